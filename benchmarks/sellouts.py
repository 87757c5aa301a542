"""What the times of sales are worth, on data in which demand is known.

    python -m benchmarks.sellouts loop LINES.parquet      # date, time, sku, units
    python -m benchmarks.sellouts hidden HOURS.parquet    # date, store, sku, units_00.., out_00..

`loop` lets each view of the past run a shop, and gives its cost. `hidden` hides the later hours of
days that were fully stocked, and sets the estimate of lost sales against what was hidden.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import shelfwise
from benchmarks.markdown import table

KEYS = ["date", "store", "sku"]
_NO_FORECASTS = {"forecast_days": 0}


def served(lines: pd.DataFrame, stock: pd.Series) -> pd.DataFrame:
    """The lines that a shelf could serve. They are in order of time, and `stock` is by `KEYS`."""
    shelf = lines[KEYS].merge(stock.rename("shelf").reset_index(), how="left").shelf.to_numpy()
    sold_so_far = lines.groupby(KEYS).units.cumsum().clip(upper=shelf)
    units = sold_so_far - sold_so_far.groupby([lines[key] for key in KEYS]).shift(fill_value=0)
    return lines.assign(units=units)[units > 1e-9]


def run_shop(lines: pd.DataFrame, view: str, ratio: float, past: int, days: int) -> float:
    """Waste and lost sales for 100 units of demand. The shop starts by stocking its recent mean."""
    demand = lines.groupby(KEYS).units.sum().unstack(["store", "sku"], fill_value=0)
    demand = demand.iloc[: past + days]
    stock = demand.rolling(28, min_periods=1).mean().round().clip(lower=1)
    items = pd.DataFrame({"sku": lines.sku.unique(), "price": 1.0, "cost": 1 - ratio})
    for date in demand.index[past:]:
        shelves = stock[stock.index < date].stack(["store", "sku"])
        sales = lines[lines.date < date]
        if view != "all demand":
            sales = served(sales, shelves)
        orders = shelfwise.plan(
            sales=sales if "times" in view else sales.drop(columns="time"),
            inventory=shelves.rename("stock").reset_index() if "stock" in view else None,
            items=items,
            date=date,
            settings={**_NO_FORECASTS, "stale_after_days": 366},
        ).orders
        stock.loc[date] = orders.set_index(["store", "sku"]).order_qty.reindex(stock.columns)
    spare = (stock.fillna(0) - demand).to_numpy()[past:]
    cost = np.where(spare > 0, (1 - ratio) * spare, -ratio * spare).sum()
    return 100 * cost / demand.to_numpy()[past:].sum()


def loop(path: Path, past: int, days: int) -> str:
    lines = pd.read_parquet(path).sort_values(["date", "time"], ignore_index=True)
    lines = lines if "store" in lines else lines.assign(store="main")
    ratios, views = (0.4, 0.75), ("all demand", "stock and times", "times", "stock", "totals")
    costs = np.array([[run_shop(lines, v, ratio, past, days) for ratio in ratios] for v in views])
    against = np.exp(np.log(costs / costs[0]).mean(axis=1))
    rows = [
        [view, *(f"{cost:.1f}" for cost in own), f"{share:.2f}"]
        for view, own, share in zip(views, costs, against, strict=True)
    ]
    return table(["the shop sees", *(f"ratio {r}" for r in ratios), "against all demand"], rows)


def hidings(
    lines: pd.DataFrame, days: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame, pd.Series]]:
    """Each way to hide sales: the lines left, and the time of each sell-out."""
    random, index = np.random.default_rng(0), pd.MultiIndex.from_frame(days[KEYS])
    hour = pd.Series(pd.to_timedelta(random.integers(11, 20, len(days)), "h"), index)
    hour = hour[random.random(len(days)) < 0.3]
    cut = lines[KEYS].merge(hour.rename("cut").reset_index(), how="left").cut
    yield "30% of days, from a random hour", lines[~(lines.time >= cut)], hour

    usual = days.groupby(["store", "sku"]).units.transform("mean").to_numpy()
    stock = pd.Series((usual * random.uniform(0.9, 1.3, len(days))).round(1).clip(0.1), index)
    left = served(lines, stock)
    last = left.groupby(KEYS).agg(units=("units", "sum"), time=("time", "max"))
    yield "after a shelf of about the mean", left, last.time[last.units > stock[last.index] - 1e-6]


def hidden(path: Path) -> str:
    everything = pd.read_parquet(path)
    is_stocked = ~everything[[f"out_{hour:02}" for hour in range(6, 22)]].any(axis=1)
    days, hours = everything[is_stocked], {f"units_{hour:02}": hour for hour in range(24)}
    lines = days.rename(columns=hours).melt(KEYS, [*hours.values()], "time", "sold")
    lines = lines[lines.sold > 0].sort_values(["date", "time"], ignore_index=True)
    lines["time"] = pd.to_timedelta(lines.time.astype(int), "h")
    lines["units"] = lines.pop("sold").astype(float).round(3)
    given = {
        "items": pd.DataFrame({"sku": days.sku.unique(), "price": 2.0, "cost": 1.0}),
        # The days that really ran out are left out, since their demand is not known.
        "calendar": everything.loc[~is_stocked, KEYS].assign(event="closed"),
        "date": everything.date.max() + pd.Timedelta(days=1),
        "settings": _NO_FORECASTS,
    }
    blanks, rows = everything[KEYS].assign(units=0.0), []
    for how, left, ran_out in hidings(lines, days):
        totals = (part.groupby(["store", "sku"]).units.sum() for part in (lines, left))
        truth = pd.Series.sub(*totals, fill_value=0)
        record = days[KEYS].merge(ran_out.rename("sold_out_at").reset_index(), how="left")
        record["in_stock"] = record.sold_out_at.isna()
        flags, sales = record.drop(columns="sold_out_at"), pd.concat([left, blanks])
        views = {
            "times and sold_out_at": (sales, record),
            "times and flags": (sales, flags),
            "times": (sales, None),
            "sold_out_at": (sales.drop(columns="time"), record),
            "flags": (sales.drop(columns="time"), flags),
        }
        for view, (sold, inventory) in views.items():
            found = shelfwise.plan(sales=sold, inventory=inventory, **given).diagnostics
            lost = found.set_index(["store", "sku"]).lost_sales.reindex(truth.index).fillna(0)
            share, error = lost.sum() / truth.sum(), (lost - truth).abs().sum() / truth.sum()
            rows.append([how, view, f"{share:.0%}", f"{error:.0%}"])
    return table(["hidden", "the shop sees", "found", "error by series"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("test", choices=["loop", "hidden"])
    parser.add_argument("data", type=Path)
    parser.add_argument("--past", type=int, default=112, help="open days before the first order")
    parser.add_argument("--days", type=int, default=70, help="open days of orders")
    given = parser.parse_args()
    print(loop(given.data, given.past, given.days) if given.test == "loop" else hidden(given.data))


if __name__ == "__main__":
    main()
