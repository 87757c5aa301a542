"""Plan one day's orders."""

import argparse

from shelfwise.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    options.add_date(parser)
    options.add_planning(parser)


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.cli.starting import get_a_head_start, running_flows

    get_a_head_start()

    from shelfwise.cli.summary import print_summary
    from shelfwise.warehouse.runs import Run

    settings = options.read_settings(arguments)
    plan_date = arguments.date or settings.today()
    scope = {"stores": arguments.stores, "skus": arguments.skus}
    with running_flows(settings, Run("daily", plan_date, settings, scope)):
        from shelfwise.flows.daily import daily_flow
        from shelfwise.flows.parameters import parameters_for

        run_id = daily_flow(
            plan_date=plan_date,
            **scope,
            **parameters_for(settings),
        )
    print_summary(settings, run_id)
