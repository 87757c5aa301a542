"""Recommend the prices that earn most from one day's stock."""

import argparse

from shelfwise.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    options.add_date(parser)
    options.add_planning(parser)
    parser.add_argument(
        "--stock",
        metavar="UNITS",
        type=float,
        help="the units of each series to price (default: what will be on the shelf)",
    )


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.cli.prices import print_prices
    from shelfwise.cli.starting import running_flows
    from shelfwise.pricing.stock import checked_stock

    settings = options.read_settings(arguments)
    stock = None if arguments.stock is None else checked_stock(arguments.stock)
    with running_flows(settings):
        from shelfwise.flows.parameters import parameters_for
        from shelfwise.flows.pricing import pricing_flow

        run_id = pricing_flow(
            plan_date=arguments.date or settings.today(),
            stores=arguments.stores,
            skus=arguments.skus,
            stock=stock,
            **parameters_for(settings),
        )
    print_prices(settings, run_id)
