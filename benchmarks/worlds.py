"""Simulated shops whose law of demand is known, for checking what a plan says of itself."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

import shelfwise
from shelfwise.models.batch import Array
from shelfwise.planning.result import Plan

FIRST_DAY = pd.Timestamp("2026-01-05")
# Goods that keep: ordered weekly, and delivered two days later.
KEEPS = {"holding_cost": 0.02, "lead_time": 2, "review_period": 7}


@dataclass(frozen=True)
class World:
    """`sells` is the range of the series' mean demand in a day."""

    sells: tuple[float, float] = (30, 150)
    days: int = 112
    # Demand is Poisson around a gamma-distributed rate, whose deviation is this share of its mean.
    swing: float = 0.2
    # Each customer takes this many.
    lump: int = 1
    # Deviations of the log mean: between weekdays, of a daily step, and of the whole trend.
    weekdays: float = 0.0
    wander: float = 0.0
    trend: float = 0.0
    # The stock held, in deviations above the mean, and how much that varies by day.
    shelf: float = 0.8
    shelf_varies: float = 0.7
    item: dict[str, Any] = field(default_factory=dict)

    @property
    def terms(self) -> dict[str, Any]:
        return {"price": 5.0, "cost": 2.0, **self.item}

    def means(self, series: int, days: int, rng: np.random.Generator) -> Array:
        """Series x days."""
        log = rng.uniform(*np.log(self.sells), (series, 1))
        log = log + rng.normal(0, self.weekdays, (series, 7))[:, np.arange(days) % 7]
        log += rng.normal(0, self.wander, (series, days)).cumsum(axis=1)
        return np.exp(log + rng.normal(0, self.trend, (series, 1)) * np.linspace(0, 1, days))

    def demand(self, mean: Array, rng: np.random.Generator) -> Array:
        rate = mean * rng.gamma(self.swing**-2, self.swing**2, mean.shape)
        return 1.0 * self.lump * rng.poisson(rate / self.lump)

    def stock(self, mean: Array, rng: np.random.Generator) -> Array:
        sd = np.sqrt(self.lump * mean + (self.swing * mean) ** 2)
        return np.ceil(mean + sd * rng.normal(self.shelf, self.shelf_varies, mean.shape)).clip(1)

    def plan(self, demand: Array, stock: Array, left: Array | None = None, **settings: Any) -> Plan:
        """The plan for the day after a history. `left` is the stock at its end."""
        series, days = demand.shape
        skus = [f"{number:04}" for number in range(series)]
        dates = pd.date_range(FIRST_DAY, periods=days + 1)
        keys = pd.MultiIndex.from_product([skus, dates[:-1]], names=["sku", "date"]).to_frame(False)
        inventory = keys.assign(stock=stock.ravel())
        if left is not None:
            inventory.loc[keys.date == dates[-2], "on_hand"] = left
        return shelfwise.plan(
            sales=keys.assign(units=np.minimum(demand, stock).ravel()),
            inventory=inventory,
            items=pd.DataFrame({"sku": skus, **self.terms}),
            date=dates[-1],
            settings={"forecast_days": 0, **settings},
        )


WORLDS = {
    "steady": World(),
    "fixed shelf": World(shelf_varies=0),
    "mostly sold out": World(shelf=-0.7, shelf_varies=0),
    "thin margin": World(item={"cost": 4.0}),
    "shortage cost": World(item={"shortage_cost": 6.0}, shelf=1.5),
    "high shortage cost": World(item={"shortage_cost": 30.0}, shelf=4),
    "weekdays": World(weekdays=0.3),
    "trend": World(trend=0.25),
    "wandering": World(wander=0.025),
    "3 weeks": World(days=21, shelf=2),
    "6 days": World(days=6, shelf=2),
    "slow": World(sells=(0.7, 6)),
    "slow, 3 weeks": World(sells=(0.7, 6), days=21),
    "lumpy": World(sells=(4, 20), lump=6, shelf=2),
    "keeps": World(shelf=6, item=KEEPS),
    "keeps, weekdays, wandering": World(shelf=6, weekdays=0.3, wander=0.025, item=KEEPS),
    "keeps, slow": World(sells=(0.5, 4), shelf=6, item=KEEPS),
    "keeps, 3 weeks": World(days=21, shelf=6, item=KEEPS),
}
