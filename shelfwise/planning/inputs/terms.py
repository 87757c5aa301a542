"""The items' terms as typed arrays, read once. `catalogue` has already checked them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.costs import Costs
from shelfwise.planning.inputs.catalogue import EVERY_DAY, LONGEST_WAIT
from shelfwise.planning.inputs.frames import numbers

# Where an item that keeps has no holding cost, a year on the shelf costs this share of its cost.
_YEARLY_HOLDING = 0.25
# For each set of order days and each weekday: the days until the next of them.
_SETS, _WEEKDAYS, _AHEAD = np.ogrid[: EVERY_DAY + 1, :7, :7]
_WAITS = ((_SETS >> (_WEEKDAYS + _AHEAD) % 7) & 1).argmax(axis=2)


@dataclass(frozen=True)
class Terms(Batch):
    """One entry for each series. Times are in whole periods, and NaN is a term not given."""

    costs: Costs
    # Leftovers carry over to the next delivery, at this cost for a unit and a period.
    keeps: Mask
    holding: Array
    shelf_life: Array
    lead_time: Index
    review_period: Index
    # A bit for each weekday that takes orders, Monday lowest.
    weekdays: Index
    pack_size: Array
    min_order: Array
    max_stock: Array
    loss_aversion: Array
    freshest_first: Array
    min_stock: Array
    service_level: Array
    # The periods from the plan date to the end of `last_date`. The last may be part of a week.
    periods_left: Array
    # The cost was not given, and comes from the setting `default_margin`.
    cost_is_assumed: Mask

    @property
    def ends(self) -> Array:
        """The first period that lies wholly after `last_date`; infinite where there is none."""
        return np.where(np.isnan(self.periods_left), np.inf, np.ceil(self.periods_left))

    @property
    def longest_cover(self) -> Index:
        """The most periods that can pass between two orders."""
        return np.max(
            [self.cover_from(weekday) * self.orders_on(weekday) for weekday in range(7)], 0
        )

    def life(self, cover: Index | float) -> Array:
        """The periods for which a delivery sells: its shelf life, else for ever or the cover."""
        otherwise = np.where(self.keeps, np.inf, cover)
        return np.where(np.isnan(self.shelf_life), otherwise, self.shelf_life)

    def orders_on(self, weekday: Index | int) -> Mask:
        return (self.weekdays >> (weekday % 7)) & 1 == 1

    def cover_from(self, weekday: int) -> Index:
        """The periods from an order on this weekday to the next one."""
        return self.review_period + _WAITS[self.weekdays, (weekday + self.review_period) % 7]

    @classmethod
    def of(cls, series: pd.DataFrame, period_days: int) -> Self:
        def term(name: str) -> Array:
            return numbers(series, name)

        def periods(name: str, least: int) -> Index:
            # A held series may have any value, and must not stretch the others' horizon.
            given = np.nan_to_num(term(name), nan=least)
            return np.ceil(np.clip(given, least, LONGEST_WAIT)).astype(int)

        cost, holding, life = term("cost"), term("holding_cost"), np.floor(term("shelf_life"))
        keeps = ~np.isnan(holding) | (life > 1)
        holding = np.where(holding > 0, holding, cost * _YEARLY_HOLDING * period_days / 365)
        return cls(
            costs=Costs(term("price"), cost, term("salvage"), term("shortage_cost")),
            keeps=keeps,
            holding=np.where(keeps, np.maximum(holding, 1e-12), 0),
            shelf_life=np.maximum(life, 1),
            lead_time=periods("lead_time", 0),
            review_period=periods("review_period", 1),
            weekdays=series.weekdays.to_numpy() | (0b1111111 * (period_days > 1)),
            pack_size=term("pack_size"),
            min_order=term("min_order"),
            max_stock=term("max_stock"),
            loss_aversion=term("loss_aversion"),
            freshest_first=np.nan_to_num(term("freshest_first")).clip(0, 1),
            min_stock=term("min_stock"),
            service_level=term("service_level"),
            periods_left=(term("final_day") + 1) / period_days,
            cost_is_assumed=series.cost_is_assumed.to_numpy(bool),
        )
