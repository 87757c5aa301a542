"""Print what a pricing run came to."""

from shelfwise.cli.summary import console, print_table
from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.warehouse.connection import connect

_MOST_ROWS = 15


def print_prices(settings: Settings, run_id: str) -> None:
    with connect(settings) as db:
        statuses = db.execute(query("run_price_statuses"), {"run_id": run_id}).df()
        prices = db.execute(query("run_prices"), {"run_id": run_id, "most": _MOST_ROWS}).df()
    unpriced, total = statuses[statuses.status != "priced"], statuses.series.sum()
    console().print(
        f"\n{total - unpriced.series.sum():,} of {total:,} series have a price. Each one's reason "
        "is in the table `prices`. No order has changed.",
        soft_wrap=True,
    )
    if len(prices):
        print_table("Prices, by revenue. The best one lies between `low` and `high`.", prices)
    if len(unpriced):
        print_table("Series with no price:", unpriced)
