"""Write a plan as one HTML page that works offline."""

import argparse
from pathlib import Path

from shelfwise.cli.options import add_date, add_settings, read_settings
from shelfwise.errors import ShelfwiseError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    add_date(parser, default="the newest")
    parser.add_argument(
        "--out", metavar="FILE.html", type=Path, default="report.html", help="default: report.html"
    )
    parser.add_argument(
        "--charts", metavar="N", type=int, default=300, help="most series to chart (default: 300)"
    )


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.cli.summary import console
    from shelfwise.report.page import write_report
    from shelfwise.report.saved import read_plan

    if arguments.charts < 0:
        raise ShelfwiseError("--charts cannot be negative. Pass 0 for none.")
    plan = read_plan(read_settings(arguments), arguments.date)
    with console().status("Drawing the charts"):
        charted = write_report(plan, arguments.out, arguments.charts)
    print(
        f"Wrote {arguments.out}: the plan for {plan.plan_date}, with {len(plan.orders):,} series "
        f"and charts for {charted:,}.",
        *plan.cautions,
        sep="\n",
    )
