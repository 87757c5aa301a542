"""The share of real series that `auto` sends down each route, after a naive buyer's stock.

Run as `python -m benchmarks.routes [FILE.parquet ...]`.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import shelfwise
from benchmarks.markdown import table
from benchmarks.ordering import BAKERY, EVENTS, KEYS, read_demand

ROUTES = ["wasserstein", "count", "minimax_regret", "kl", "censoring_probability", "rolling"]
RATIOS = (0.3, 0.6, 0.85)


def routes(rows: pd.DataFrame, days: int | None) -> pd.Series:
    """Each series' route at each ratio, from its last `days` days or from all."""
    date = rows.date.max() + pd.Timedelta(days=1)
    calendar = pd.concat(rows.loc[rows[event], KEYS].assign(event=event) for event in EVENTS)
    rows = rows[~rows.closed].sort_values("date")
    demand = rows.groupby(["store", "sku"]).demand
    recent = demand.transform(lambda sold: sold.rolling(28, min_periods=1).mean().shift())
    rows = rows.assign(stock=recent.fillna(rows.demand).round().clip(lower=1))
    rows = rows.assign(units=np.minimum(rows.demand, rows.stock))
    rows = rows[rows.date >= date - pd.Timedelta(days=days)] if days else rows
    return pd.concat(
        shelfwise.plan(
            sales=rows[[*KEYS, "units"]],
            inventory=rows[[*KEYS, "stock"]],
            items=rows[["sku"]].drop_duplicates().assign(price=1.0, cost=1 - ratio),
            calendar=calendar,
            date=date,
        ).orders.policy
        for ratio in RATIOS
    )


def report(paths: list[Path]) -> str:
    lines = []
    for path in paths:
        for days in (None, 10):
            shares = routes(read_demand(path), days).value_counts(normalize=True)
            cells = [f"{shares.get(route, 0):.0%}" for route in ROUTES]
            lines.append([path.stem, f"{days} days" if days else "all", *cells])
    return table(["data", "history", *(f"`{route}`" for route in ROUTES)], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, default=[BAKERY], help="as for `ordering`")
    try:
        print(report(parser.parse_args().files))
    except shelfwise.ShelfwiseError as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
