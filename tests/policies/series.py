"""Plans for a few series that are given as lists of demand."""

import numpy as np
import pandas as pd

import shelfwise

DAY = pd.Timestamp("2026-03-02")
# Name: demand and stock.
AWKWARD = {
    "all zero": ([0] * 30, 5),
    "constant": ([7] * 30, 9),
    "always sold out": ([9] * 30, 6),
    "one period": ([4], 10),
    "decimal": (np.random.default_rng(0).gamma(4, 0.3, 30), 1.6),
    "slow": (np.random.default_rng(1).poisson(0.6, 30), 2),
    "changing stock": (np.random.default_rng(2).poisson(20, 30), 17 + np.arange(30) % 9),
}


def plan_series(policy, series, item=(), external=None, flags=False, **settings):
    """`series` maps a sku, or (store, sku), to its demand and stock. The critical ratio is 0.7."""
    frames = []
    for key, (demand, stock) in series.items():
        store, sku = key if isinstance(key, tuple) else ("main", key)
        dates = pd.date_range(end=DAY - pd.Timedelta(days=1), periods=len(demand))
        columns = {"units": np.minimum(demand, stock), "in_stock": np.less(demand, stock)}
        frames.append(
            pd.DataFrame({"date": dates, "store": store, "sku": sku, "stock": stock, **columns})
        )
    rows, keys = pd.concat(frames), ["date", "store", "sku"]
    return shelfwise.plan(
        sales=rows[[*keys, "units"]],
        inventory=rows[[*keys, "in_stock" if flags else "stock"]],
        items=pd.DataFrame({"sku": rows.sku.unique(), "price": 10, "cost": 3, **dict(item)}),
        external_demand=external and pd.DataFrame([{"source": "survey", "sku": "a", **external}]),
        date=DAY,
        policy=policy,
        settings={"seasonal": False, **settings},
    )
