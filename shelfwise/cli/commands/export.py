"""Write a plan's orders as CSV, Excel or Parquet."""

import argparse
import glob
from pathlib import Path

from shelfwise.cli.options import add_date, add_settings, read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    add_date(parser, default="the newest")
    add = parser.add_argument
    add("--out", metavar="FILE", type=Path, required=True, help="ends in .csv, .xlsx or .parquet")
    add("--by-supplier", action="store_true", help="a purchase order for each, as FILE-SUPPLIER")
    add(
        "--supplier",
        metavar="NAME",
        action="extend",
        nargs="+",
        default=[],
        help="only these suppliers",
    )


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.purchasing.placed import lines_cancelled, lines_placed_on
    from shelfwise.report.export import export_orders, select_suppliers
    from shelfwise.report.saved import read_plan
    from shelfwise.report.wording import counted, money
    from shelfwise.warehouse.latest import refuse_outdated

    settings = read_settings(arguments)
    if not arguments.date:
        refuse_outdated(settings)
    plan, out = read_plan(settings, arguments.date), arguments.out
    orders = select_suppliers(plan.orders, arguments.supplier)
    days = set(orders.plan_date.dt.date)
    placed, cancelled = lines_placed_on(settings, days), lines_cancelled(settings, days)
    files = export_orders(orders, out, arguments.by_supplier, placed, cancelled)
    for path, rows in files.items():
        cost = money(rows.order_cost.sum())
        print(f"Wrote {path}: {counted(len(rows), 'line')} for {plan.plan_date}, costing {cost}.")
        if arguments.by_supplier and len(placed) + len(cancelled) and rows.order_id.isna().any():
            print("  It has lines that are not approved, and that later plans will not expect.")
    if not files:
        print(f"There is nothing to order on {plan.plan_date}, so no file was written.")
    if held := int((orders.status == "held").sum()):
        print(f"Held, with no quantity: {counted(held, 'line')}. `shelfwise report` says why.")
    if arguments.by_supplier:
        written = {key for rows in files.values() for key in zip(rows.store, rows.sku, strict=True)}
        advised = orders[orders.order_qty > 0]
        if left_out := len(set(zip(advised.store, advised.sku, strict=True)) - written):
            print(f"Left out of the approved orders: {counted(left_out, 'line')} of the plan.")
        # Yesterday's order for a supplier who has none today must not be sent again.
        for path in sorted(
            set(out.parent.glob(f"{glob.escape(out.stem)}-*{out.suffix}")) - set(files)
        ):
            print(f"{path} is not from this export.")
    for caution in plan.cautions:
        print(caution)
