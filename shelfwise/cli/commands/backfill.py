"""Plan every date of a range, each from the data before it."""

import argparse

from shelfwise.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    for flag, name, text in (("--from", "start", "first"), ("--to", "end", "last")):
        parser.add_argument(
            flag,
            dest=name,
            metavar="DATE",
            type=options.iso_date,
            required=True,
            help=f"the {text} plan date",
        )
    options.add_planning(parser)
    parser.add_argument(
        "--restart", action="store_true", help="also redo what an unfinished attempt planned"
    )


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.cli.starting import running_flows
    from shelfwise.cli.summary import print_backfill

    settings = options.read_settings(arguments)
    with running_flows(settings):
        from shelfwise.flows.backfill import backfill_flow
        from shelfwise.flows.parameters import parameters_for

        backfill_flow(
            start=arguments.start,
            end=arguments.end,
            stores=arguments.stores,
            skus=arguments.skus,
            resume=not arguments.restart,
            **parameters_for(settings),
        )
    print_backfill(settings, arguments.start, arguments.end, arguments.stores, arguments.skus)
