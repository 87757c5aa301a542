"""Plan a sample bakery chain, to see what Shelfwise does."""

import argparse
import datetime as dt
import shlex
from dataclasses import replace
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
    from shelfwise.cli.purchasing import print_approval
    from shelfwise.cli.starting import running_flows
    from shelfwise.cli.summary import print_summary, print_table, shown
    from shelfwise.demo.shop import build_shop
    from shelfwise.purchasing.approve import approve
    from shelfwise.sql import query
    from shelfwise.warehouse.connection import connect

    print(
        "The sample is a real bakery chain's demand, from the ddop package (BSD-3-Clause).\n"
        'Its stock, prices and costs are simulated, and so is all of the stores "lab" and "deli".',
        flush=True,
    )
    settings = build_shop(arguments.dir)
    with running_flows(settings):
        from shelfwise.flows.daily import daily_flow
        from shelfwise.flows.parameters import parameters_for
        from shelfwise.flows.pricing import pricing_flow

        today, parameters = settings.today(), parameters_for(settings)
        daily_flow(plan_date=today - dt.timedelta(1), **parameters)
        approval = approve(settings)
        run_id = daily_flow(plan_date=today, **parameters)
        pricing_id = pricing_flow(plan_date=today, stores=["lab"], **parameters)
    print("\nYesterday was planned and approved, and then today was planned.")
    print_approval(replace(approval, notes=[]), most=3)
    with connect(settings) as db:
        tables = {title: db.sql(query(name)).df() for name, title in _TABLES.items()}
    for title, rows in tables.items():
        print_table(title, rows)
    print('\nPricing, on the simulated prices of the store "lab":', flush=True)
    print_prices(settings, pricing_id)
    print_summary(settings, run_id)
    db_flag = f"--db {shlex.quote(shown(settings.db))}"
    print(
        f"\nNext:\n  shelfwise desk {db_flag}    # review and approve the orders in a browser\n"
        f"  shelfwise explain {db_flag} lab starved\n"
        f"  shelfwise report {db_flag} --out report.html\n"
        f"  shelfwise approve {db_flag}"
    )


_TABLES = {
    "demo_stock": "The deli counts every four weeks. Its books carry the stock and the orders:",
    "demo_orders": "Orders, for one bakery store and the simulated series:",
    "demo_diagnostics": "Diagnostics. A missing `high` is open above: the history cannot tell.",
}
