"""Compare policies on past dates, with each other and with what was really stocked."""

import argparse
import datetime as dt

from shelfwise.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    for flag, name, text in (
        ("--from", "start", "the first plan date (default: 28 days, or 13 weeks, before the end)"),
        ("--to", "end", "the last plan date (default: that of the latest sales)"),
    ):
        parser.add_argument(flag, dest=name, metavar="DATE", type=options.iso_date, help=text)
    options.add_planning(parser)
    parser.add_argument(
        "--compare",
        metavar="POLICY",
        action="extend",
        nargs="+",
        help="policies to compare with --policy (default: a quick set)",
    )
    parser.add_argument(
        "--caution",
        metavar="WEIGHT",
        type=float,
        action="extend",
        nargs="+",
        help="cautions from 0 to 1 at which to test --policy as well",
    )
    for flag, text in (
        ("--record", "have later plans use a policy that is significantly better for a series"),
        ("--closed-loop", "let each policy run the shop; only for sales that never sold out"),
        ("--warm-up", "in a closed loop, a naive buyer stocks the days before --from"),
    ):
        parser.add_argument(flag, action="store_true", help=text)


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.backtest.request import check_mode, known_policies
    from shelfwise.cli.backtests import print_closed_loop, print_replay
    from shelfwise.cli.starting import running_flows

    settings = options.read_settings(arguments)
    mode = {name: getattr(arguments, name) for name in ("record", "closed_loop", "warm_up")}
    # Mistakes are reported before the server's slow start.
    check_mode(settings, **mode)
    known_policies(arguments.compare, settings, arguments.caution)
    with running_flows(settings):
        from shelfwise.flows.backtest import backtest_flow
        from shelfwise.flows.parameters import parameters_for

        run_id = backtest_flow(
            plan_date=arguments.end and arguments.end + dt.timedelta(settings.period_days),
            stores=arguments.stores,
            skus=arguments.skus,
            start=arguments.start,
            policies=arguments.compare,
            cautions=arguments.caution,
            **mode,
            **parameters_for(settings),
        )
    if arguments.closed_loop:
        print_closed_loop(settings, run_id)
    else:
        print_replay(settings, run_id, arguments.record)
