"""Weekly goods that keep, under the rules of the VN2 inventory competition.

Run as `python -m benchmarks.vn2 FOLDER`, with its sales.csv, in_stock.csv and master.csv.
An order comes in two weeks. A unit costs 0.2 to hold for a week, and a lost sale 1.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import shelfwise
from benchmarks.markdown import table

KEYS = ["store", "sku"]
ROUNDS, LEAD = 6, 2


@dataclass(frozen=True)
class Market:
    """`rows` has date, store, sku, units and in_stock, and `items` is in the order of each date."""

    rows: pd.DataFrame
    items: pd.DataFrame
    weeks: pd.DatetimeIndex

    def wide(self, column: str) -> np.ndarray:
        return self.rows[column].to_numpy().reshape(len(self.weeks), -1)


# From a week's number, and the stock and what is due in each of the next weeks: the orders.
Rule = Callable[[Market, int, np.ndarray], np.ndarray]


def read_market(folder: Path) -> Market:
    def read(name: str) -> pd.DataFrame:
        rows = pd.read_csv(folder / f"{name}.csv", dtype={"Store": str, "Product": str})
        return rows.rename(columns={"Store": "store", "Product": "sku"})

    sales, flags = (
        read(name).melt(KEYS, var_name="date", value_name=name) for name in ("sales", "in_stock")
    )
    rows = sales.merge(flags, how="left").rename(columns={"sales": "units"})
    rows = rows.assign(date=pd.to_datetime(rows.date), in_stock=rows.in_stock.ne(False))
    items = read("sales")[KEYS].merge(read("master")).rename(columns={"Department": "category"})
    items = items[[*KEYS, "category"]].assign(price=2, cost=1, holding_cost=0.2, lead_time=LEAD)
    return Market(rows, items, pd.DatetimeIndex(rows.date.unique()))


def moving_average(market: Market, week: int, stock: np.ndarray) -> np.ndarray:
    """The organiser's benchmark: four weeks' cover of a seasonal mean of 13 in-stock weeks."""
    seen = pd.DataFrame(np.where(market.wide("in_stock"), market.wide("units"), np.nan)[:week])
    number = market.weeks.isocalendar().week.to_numpy(int)
    season = seen.mean(axis=1).groupby(number[:week]).mean()
    level = seen.div(season[number[:week]].to_numpy(), axis=0).tail(13).mean().fillna(0)
    ahead = pd.date_range(market.weeks[week], periods=4, freq="7D").isocalendar().week
    return (level.to_numpy() * season[ahead].sum() - stock.sum(axis=0)).clip(0).round()


def planned(market: Market, week: int, stock: np.ndarray) -> np.ndarray:
    past, keys = market.rows[market.rows.date < market.weeks[week]], market.items[KEYS]
    counted = np.concatenate([np.full(len(past) - len(keys), np.nan), stock[0]])
    due = [
        keys.assign(arrival_date=market.weeks[week + n], units=stock[1 + n]) for n in range(LEAD)
    ]
    orders = shelfwise.plan(
        sales=past,
        inventory=past.assign(on_hand=counted),
        items=market.items,
        open_orders=pd.concat(due).query("units > 0"),
        date=market.weeks[week],
        period="week",
    ).orders
    return keys.merge(orders).order_qty.to_numpy()


def play(market: Market, rule: Rule, first: int) -> float:
    """The cost of the weeks that the rule's orders reach. The benchmark orders before `first`."""
    stock, cost = np.zeros((1 + LEAD, len(market.items))), 0.0
    for week in range(first - ROUNDS, first + ROUNDS + LEAD):
        ordering = moving_average if week < first else rule
        order = ordering(market, week, stock) if week < first + ROUNDS else 0 * stock[0]
        spare = stock[0] + stock[1] - market.wide("units")[week]
        stock = np.vstack([spare.clip(0), stock[2:], order])
        cost += np.maximum(0.2 * spare, -spare).sum() * (week >= first + LEAD)
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--weeks", nargs="+", type=int, default=[105, 119, 133, 149])
    arguments = parser.parse_args()
    market, lines = read_market(arguments.folder), []
    for first in arguments.weeks:
        theirs, ours = (play(market, rule, first) for rule in (moving_average, planned))
        lines.append(
            [market.weeks[first].date(), f"{theirs:.0f}", f"{ours:.0f}", f"{ours / theirs:.3f}"]
        )
    print(table(["from", "benchmark", "Shelfwise", "over the benchmark"], lines))


if __name__ == "__main__":
    main()
