"""Cost and calibration of the default policy in a closed loop on real demand.

Run as `python -m benchmarks.ordering [FILE.parquet ...]`.
"""

import argparse
import datetime as dt
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import shelfwise.demo
from benchmarks.markdown import table
from shelfwise.backtest.closed_loop import closed_loop, summarise
from shelfwise.backtest.request import Feed, Frames, Request
from shelfwise.backtest.rules import RULES
from shelfwise.errors import ShelfwiseError
from shelfwise.planning.inputs.survey import prepare
from shelfwise.settings import Settings

BAKERY = Path(shelfwise.demo.__file__).with_name("bakery.parquet")
RATIOS = (0.3, 0.6, 0.85)
KEYS = ["date", "store", "sku"]
EVENTS = ["closed", "holiday", "promo"]


def read_demand(path: Path) -> pd.DataFrame:
    try:
        rows = pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise ShelfwiseError(f"Cannot read {path} ({error}). Name a Parquet file.") from error
    if missing := [name for name in (*KEYS, "demand") if name not in rows]:
        raise ShelfwiseError(f"{path} has no column {', '.join(missing)}. Add or rename it.")
    flags = {event: rows[event].eq(True) if event in rows else False for event in EVENTS}
    return rows.assign(date=pd.to_datetime(rows.date, format="ISO8601"), **flags)


def simulate(
    rows: pd.DataFrame, ratio: float, days: int, policies: list[str], cautions: Sequence[float] = ()
) -> pd.DataFrame:
    """Fresh goods at a price of 1: a lost sale costs `ratio`, and a leftover the rest."""
    sales = rows[~rows.closed].rename(columns={"demand": "units"})[[*KEYS, "units"]]
    items = sales[["store", "sku"]].drop_duplicates().assign(price=1.0, cost=1 - ratio)
    calendar = pd.concat(rows.loc[rows[event], KEYS].assign(event=event) for event in EVENTS)
    inputs = Frames(*prepare(sales=sales, items=items, calendar=calendar))
    feed = Feed(sales.date.min().date(), sales.date.max().date(), one_weekday=False)
    start = feed.last - dt.timedelta(days - 1)
    request = Request.of(feed, Settings(), start, policies=policies, cautions=cautions)
    shard = request.chain_in_hindsight(inputs).whole
    return summarise(closed_loop(inputs, request, shard, warm_up=True)).set_index("policy")


def report(paths: list[Path], days: int, policies: list[str]) -> str:
    lines = []
    for path in paths:
        rows = read_demand(path)
        for ratio in RATIOS:
            result = simulate(rows, ratio, days, policies)
            rules = result.cost[list(RULES)]
            for policy, own in result.drop(index=list(RULES)).iterrows():
                costs = [f"{cost:.2f}" for cost in (*rules, own.cost, own.cost / rules.min())]
                shares = [f"{share:.1f}%" for share in (own.predicted_sellouts, own.sellouts)]
                lines.append([path.stem, ratio, f"`{policy}`", *costs, *shares])
    header = [
        *("data", "ratio", "policy"),
        *(name.removeprefix("rule: ") for name in RULES),
        *("policy's cost", "over best rule", "sell-outs predicted", "realised"),
    ]
    method = (
        f"Cost of waste and lost sales for 100 units of demand, at a price of 1, over the last "
        f"{days} days. Until then a naive buyer stocks the recent mean."
    )
    return f"{method}\n\n{table(header, lines)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        default=[BAKERY],
        help="date, store, sku, demand, [closed, holiday, promo] (default: the bakery sample)",
    )
    parser.add_argument("--days", type=int, default=182, help="days to score (default: 182)")
    parser.add_argument("--policies", nargs="+", default=["auto"], help="to run beside `auto`")
    arguments = parser.parse_args()
    try:
        print(report(arguments.files, arguments.days, arguments.policies))
    except ShelfwiseError as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
