"""From what was recorded in each slot to the demand that is learnt from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Mask, anywhere
from shelfwise.planning.history.days import Days
from shelfwise.planning.history.grid import Grid
from shelfwise.planning.history.inventory import Inventory
from shelfwise.planning.history.shelves import Shelves
from shelfwise.planning.history.till import Till
from shelfwise.planning.history.weeks import by_week, last_known
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.shard import Shard


@dataclass(frozen=True)
class Trade:
    """As in `Panel`. `demand` is `recorded` itself until something is restored or set aside."""

    recorded: Days
    demand: Days
    restored: Array
    reserved: Array
    presumed: Mask
    on_hand: Array
    received: Array
    censoring: np.ndarray

    @classmethod
    def as_recorded(cls, sales: Array, inventory: Inventory, shelves: Shelves) -> Self:
        days = Days(sales, shelves.offered, shelves.sold_out)
        none = np.broadcast_to(0.0, sales.shape)
        censoring = np.where(shelves.has_book, "stock", inventory.censoring)
        return cls(
            days, days, none, none, shelves.presumed, shelves.left, shelves.received, censoring
        )

    def with_till(self, till: Till, whole: Mask, shard: Shard) -> Self:
        recorded = self.recorded.with_inferred(till)
        demand = recorded.completed(till, whole, _takes_estimates(shard))
        return replace(
            self,
            recorded=recorded,
            demand=demand,
            restored=demand.sales - recorded.sales,
            presumed=self.presumed | till.is_likely,
            censoring=np.where(till.stands_in_for_records, "inferred", self.censoring),
        )

    def less_reservations(self, grid: Grid) -> Self:
        reserved = np.minimum(_reserved(grid), self.recorded.sales)
        return replace(self, demand=self.demand.without(reserved), reserved=reserved)

    def in_weeks(self, seen: Mask, whole: Mask) -> Self:
        demand, made_good = self.demand.in_weeks(seen, whole)
        is_plain = self.demand is self.recorded
        return replace(
            self,
            recorded=demand if is_plain else self.recorded.in_weeks(seen, whole)[0],
            demand=demand,
            restored=by_week(self.restored * seen).sum(axis=2) + made_good,
            reserved=by_week(self.reserved * seen).sum(axis=2),
            presumed=anywhere(by_week(self.presumed)),
            on_hand=last_known(by_week(self.on_hand)),
            received=by_week(self.received).sum(axis=2),
        )


def _takes_estimates(shard: Shard) -> Mask:
    """A guarantee, and the papers' own procedures, are handed sales and not estimates."""
    series, settings = shard.series, shard.settings
    chosen = series.chosen_policy.mask(series.joint_group.notna(), "shape_moments")
    policy = series.policy.fillna(chosen if settings.policy == "auto" else settings.policy)
    return (
        (policy.fillna("auto") == "auto").to_numpy() & settings.seasonal & (not settings.guarantee)
    )


def _reserved(grid: Grid) -> Array:
    rows = grid.shard.reservations
    day = rows.day.to_numpy()
    cells = grid.place(grid.shard.locate(rows), day - grid.days_into_slot(day))
    return grid.total(cells, numbers(rows, "units"))
