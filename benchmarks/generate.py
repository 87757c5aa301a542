"""A seeded chain of fresh goods: slow and fast sellers, weekdays, drift and sell-outs."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

from shelfwise.settings import Settings
from shelfwise.warehouse.inputs import connect_for_load

DAYS, STORES = 365, 50
PLAN_DATE = dt.date(2026, 1, 5)
_SERIES_AT_A_TIME = 5000


def chain_frames(series: int, first: int = 0) -> dict[str, pd.DataFrame]:
    """Sales, inventory and items of `series` series, numbered from `first`."""
    rng, number = np.random.default_rng(first), first + np.arange(series)
    product, store = np.divmod(number, STORES)
    own_product = product - product[0]
    week = rng.lognormal(0, 0.2, (own_product[-1] + 1, 7))[own_product][:, np.arange(DAYS) % 7]
    size = rng.lognormal(2, 1, own_product[-1] + 1)[own_product] * rng.lognormal(0, 0.4, series)
    usual = size[:, None] * week * np.exp(rng.normal(0, 0.015, (series, DAYS)).cumsum(axis=1))
    demand = rng.poisson(usual * rng.gamma(20, 1 / 20, usual.shape))
    stock = np.ceil(usual * rng.uniform(0.8, 1.6, usual.shape))

    keys = pd.DataFrame(
        {"store": [f"store {n:02}" for n in store], "sku": [f"{n:07}" for n in product]}
    )
    rows = keys.take(np.repeat(np.arange(series), DAYS)).reset_index(drop=True)
    rows["date"] = np.tile(pd.date_range(end=PLAN_DATE, periods=DAYS + 1)[:-1], series)
    return {
        "sales": rows.assign(units=np.minimum(demand, stock).ravel()),
        "inventory": rows.assign(stock=stock.ravel()),
        "items": keys.assign(
            price=1.0, cost=0.2 + 0.1 * (product % 5), category=[f"c{n % 40}" for n in product]
        ),
    }


def with_baskets(frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The same chain, with terms and limits that bind.

    Each of 37 suppliers has a minimum, a fee and free delivery in each store. Each store has a
    budget, and one product in 50 is scarce.
    """
    rng, sold = np.random.default_rng(0), frames["sales"].units.to_numpy().reshape(-1, DAYS)
    items = frames["items"].assign(
        supplier=lambda rows: "v" + (rows.sku.astype(int) % 37).astype(str)
    )
    usual = items.assign(units=sold[:, -28:].mean(axis=1)).eval("value = units * cost")
    terms = usual.groupby(["supplier", "store"], as_index=False).value.sum()
    value = terms.pop("value")
    suppliers = terms.assign(
        min_value=value * rng.uniform(0.5, 1.3, len(terms)),
        delivery_fee=0.05 * value,
        free_from=value * rng.uniform(0.9, 1.6, len(terms)),
    )
    budgets = (0.95 * usual.groupby("store").value.sum()).reset_index(name="at_most")
    scarce = (0.8 * usual.groupby("sku").units.sum()[::50]).reset_index(name="at_most")
    limits = pd.concat([budgets.assign(measure="cost"), scarce.assign(measure="units")])
    return frames | {"items": items, "suppliers": suppliers, "limits": limits}


def write_chain(path: Path, series: int) -> Path:
    with connect_for_load(Settings(db=path), ["sales", "inventory", "items"]) as db:
        for first in range(0, series, _SERIES_AT_A_TIME):
            for name, frame in chain_frames(min(_SERIES_AT_A_TIME, series - first), first).items():
                db.register("generated", frame)
                db.execute(f"INSERT INTO {name} BY NAME FROM generated")
    return path
