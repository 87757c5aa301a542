"""Print what a pricing run came to."""

from shelfwise.cli.summary import console, print_table
from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.warehouse.connection import connect

_MOST_ROWS = 15


def print_prices(settings: Settings, run_id: str) -> None:
    run = {"run_id": run_id}
    with connect(settings) as db:
        ((series, priced, borrowed, changes, kept),) = db.execute(
            query("run_price_counts"), run
        ).fetchall()
        advised = db.execute(query("run_price_advice"), run | {"most": _MOST_ROWS}).df()
        without = db.execute(query("run_price_statuses"), run).df()
    lent = f", and {borrowed:,} more can borrow one" if borrowed else ""
    console().print(
        f"\n{priced:,} of {series:,} series have a price from their own sales{lent}. Change "
        f"{changes:,} and keep {kept:,}. Each one's reason is in the table `prices`. "
        "No price or order has changed.",
        soft_wrap=True,
    )
    is_change = advised.pop("advice").isin(["raise", "lower"])
    if is_change.any():
        print_table("Prices to change, the largest gain first:", advised[is_change])
    if not is_change.all():
        print_table("Prices to leave as they are:", advised[~is_change])
    if (more := priced + borrowed - len(advised)) > 0:
        console().print(f"And {more:,} more.")
    if len(without):
        print_table("Series with no advice:", without)
