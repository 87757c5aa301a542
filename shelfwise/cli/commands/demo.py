"""Plan a sample bakery chain, to see what Shelfwise does."""

import argparse
import shlex
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dir",
        type=Path,
        default=Path("shelfwise-demo"),
        help="the folder for its files (default: shelfwise-demo)",
    )


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.cli.prices import print_prices
    from shelfwise.cli.progress import running_flows
    from shelfwise.cli.summary import print_summary, print_table, shown
    from shelfwise.demo.shop import build_shop
    from shelfwise.sql import query
    from shelfwise.warehouse.connection import connect

    print(
        "The sample is a real bakery chain's demand, from the ddop package (BSD-3-Clause).\n"
        'Its stock, prices and costs are simulated, and so is all of the store "lab".',
        flush=True,
    )
    settings = build_shop(arguments.dir)
    with running_flows(settings):
        from shelfwise.flows.daily import daily_flow
        from shelfwise.flows.parameters import parameters_for
        from shelfwise.flows.pricing import pricing_flow

        parameters = {"plan_date": settings.today(), **parameters_for(settings)}
        run_id = daily_flow(**parameters)
        pricing_id = pricing_flow(stores=["lab"], **parameters)
    with connect(settings) as db:
        tables = {title: db.sql(query(name)).df() for name, title in _TABLES.items()}
    for title, rows in tables.items():
        print_table(title, rows)
    print('\nPricing, on the simulated prices of the store "lab":', flush=True)
    print_prices(settings, pricing_id)
    print_summary(settings, run_id)
    db_flag = f"--db {shlex.quote(shown(settings.db))}"
    print(
        f"\nNext:\n  shelfwise explain {db_flag} lab starved\n"
        f"  shelfwise report {db_flag} --out report.html"
    )


_TABLES = {
    "demo_orders": "Orders, for one bakery store and the simulated series:",
    "demo_diagnostics": "Diagnostics. A missing `high` is open above: the history cannot tell.",
}
