"""Cost and calibration in a closed loop on weekly sales with changing prices.

Run as `python -m benchmarks.promotions FILE.parquet`. The file has date, store, sku, demand, price,
promo (a flag) and feature (advertising, from 0 to 1).
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import shelfwise
from benchmarks.markdown import table

KEYS = ["date", "store", "sku"]
RATIOS = (0.5, 0.85)
# From the weeks so far, the coming week's rows and the critical ratio: `order_qty` for each row.
Rule = Callable[[pd.DataFrame, pd.DataFrame, float], pd.DataFrame]


def regression(past: pd.DataFrame, coming: pd.DataFrame, ratio: float) -> pd.DataFrame:
    """Log sales on log price, deal, advertising and store, for each product.

    A sold-out week is filled in from the normal's tail, and a week's weight halves in half a year.
    """
    orders = []
    for sku, ahead in coming.groupby("sku"):
        seen = past[past.sku == sku]
        both = pd.concat([seen, ahead])
        x = np.column_stack(
            [np.log(both.price), both.promo, both.feature, pd.get_dummies(both.store)]
        ).astype(float)
        known, new = x[: len(seen)], x[len(seen) :]
        weight = 0.5 ** ((ahead.date.iloc[0] - seen.date).dt.days.to_numpy() / 182)
        solver = np.linalg.pinv((known.T * weight) @ known) @ (known.T * weight)
        sold, cut = np.log1p(seen.units.to_numpy()), (seen.units >= seen.stock).to_numpy()
        y, unseen = sold, 0.0
        for _ in range(10):
            mean = known @ (slopes := solver @ y)
            sd = np.sqrt(np.average((y - mean) ** 2 + unseen, weights=weight))
            edge = (sold - mean) / sd
            rise = np.exp(stats.norm.logpdf(edge) - stats.norm.logsf(edge))
            y, unseen = (
                np.where(cut, mean + sd * rise, sold),
                cut * sd**2 * (1 + edge * rise - rise**2),
            )
        orders.append(ahead.assign(order_qty=np.expm1(stats.norm.ppf(ratio, new @ slopes, sd))))
    return pd.concat(orders).loc[coming.index]


def planned(past: pd.DataFrame, coming: pd.DataFrame, ratio: float) -> pd.DataFrame:
    both = pd.concat([past, coming])
    latest = both.groupby(["store", "sku"], as_index=False).price.last()
    result = shelfwise.plan(
        sales=past[[*KEYS, "units", "price"]],
        inventory=past[[*KEYS, "stock"]],
        items=latest.assign(cost=(1 - ratio) * latest.price, category="one shelf"),
        calendar=both.loc[both.promo, KEYS].assign(event="promo"),
        drivers=both.melt(KEYS, ["price", "feature"], var_name="name"),
        date=coming.date.iloc[0].date(),
        period="week",
        settings={"stale_after_days": 9999, "forecast_days": 0},
    )
    return coming.join(result.orders.set_index(["store", "sku"]), on=["store", "sku"])


def play(rows: pd.DataFrame, rule: Rule, ratio: float) -> pd.DataFrame:
    """The second half's rows with their stock. Until then, about every other week sells out."""
    weeks = np.unique(rows.date)
    past = rows[rows.date < weeks[len(weeks) // 2]]
    past = past.assign(units=past.demand, stock=np.inf)
    usual = regression(past, past.assign(date=past.date.max()), 0.5).order_qty
    stock = np.rint(usual * np.random.default_rng(0).uniform(0.85, 1.15, len(past))).clip(lower=1)
    past = past.assign(stock=stock, units=np.minimum(past.demand, stock))
    played = []
    for _, coming in rows.drop(index=past.index).groupby("date"):
        week = rule(past, coming, ratio)
        week["stock"] = week.order_qty.fillna(0).clip(lower=0).round()
        week["units"] = np.minimum(week.demand, week.stock)
        past = pd.concat([past, week[past.columns]])
        played.append(week)
    return pd.concat(played)


def cost(played: pd.DataFrame, ratio: float) -> float:
    lost, left = (played.demand - played.units).sum(), (played.stock - played.units).sum()
    return float(100 * (ratio * lost + (1 - ratio) * left) / played.demand.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    rows = pd.read_parquet(parser.parse_args().file).dropna(subset=["demand", "price"])
    rows = rows.astype({"date": "datetime64[s]", "store": "str", "sku": "str", "promo": bool})
    lines = []
    for ratio in RATIOS:
        theirs, ours = (
            play(rows.reset_index(drop=True), rule, ratio) for rule in (regression, planned)
        )
        costs = cost(theirs, ratio), cost(ours, ratio)
        shares = [
            f"{weeks.sellout_chance.mean():.1%} and {(weeks.demand >= weeks.stock).mean():.1%}"
            for weeks in (ours[~ours.promo], ours[ours.promo])
        ]
        lines.append(
            [ratio, *(f"{each:.2f}" for each in costs), f"{costs[1] / costs[0]:.3f}", *shares]
        )
    header = ["ratio", "regression", "Shelfwise", "over the regression"]
    print(table([*header, "sell-outs, predicted and real", "in promotions"], lines))


if __name__ == "__main__":
    main()
