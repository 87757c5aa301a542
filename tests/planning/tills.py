"""A till's lines, from customers who come at random through the day."""

import numpy as np
import pandas as pd

from tests.planning.history import day

DAYS = 84
HOUR = pd.Timedelta(hours=1)


def customers(sku, mean, hours=(8, 18), seed=0, days=DAYS, store="s"):
    """One unit each, evenly over the hours, on the days before the plan date."""
    random = np.random.default_rng(seed)
    offsets = np.repeat(np.arange(-days, 0), random.poisson(mean, days))
    seconds = random.integers(hours[0] * 3600, hours[1] * 3600, len(offsets))
    lines = pd.DataFrame({"date": day(0) + pd.to_timedelta(offsets, "D"), "store": store})
    lines = lines.assign(sku=sku, units=1.0, time=pd.to_timedelta(seconds, "s"))
    return lines.sort_values(["date", "time"], ignore_index=True)


def served(lines, stock):
    return lines[lines.groupby("date").cumcount() < stock]


def crowd(store="s"):
    """Five products that never run out."""
    return pd.concat(customers(f"z{n}", 15, seed=100 + n, store=store) for n in range(5))


def sell_outs(lines, stock):
    """The log that a shop would keep: each day, and when its last unit went."""
    last = lines[lines.groupby("date").cumcount() == stock - 1].rename(
        columns={"time": "sold_out_at"}
    )
    days = lines[["date", "store", "sku"]].drop_duplicates()
    return days.merge(last.drop(columns="units"), how="left")
