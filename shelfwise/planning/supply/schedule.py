"""When orders can be placed and when they arrive, where a supplier has days off or closures."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfwise.models.batch import Batch, Index, Mask
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.supply.supplier_days import EVERY_DAY, SupplierDays


@dataclass(frozen=True)
class Schedule(Batch):
    """Times are in periods from the plan date."""

    days: SupplierDays
    lead_time: Index
    review_period: Index
    # A bit for each weekday that takes orders.
    weekdays: Index
    period_days: int

    @classmethod
    def of(cls, shard: Shard) -> Self:
        terms, days, step = shard.terms, shard.supplier_days, shard.settings.period_days
        # A shop that orders once a week or less may well do so on the supplier's day off.
        follows_week = (terms.weekdays == EVERY_DAY) & (terms.review_period < 7) & (step == 1)
        weekdays = np.where(follows_week, days.working, terms.weekdays)
        return cls(days, terms.lead_time, terms.review_period, weekdays, step)

    def is_closed(self, period: Index) -> Mask:
        """A week is closed only if all of its working days are."""
        if self.period_days == 1:
            return self.days.all_week().first_open(period) != period
        return self._first_open(period) != period

    def takes_orders(self, period: Index) -> Mask:
        weekday = (self.days.today.weekday() + period * self.period_days) % 7
        return ((self.weekdays >> weekday) & 1 == 1) & ~self.is_closed(period)

    def arrival(self, placed: Index, delays: Index) -> Index:
        """Series x `delays`: when an order comes that is so many open periods late."""
        step = self.period_days
        due = self.days.due(placed * step, self.lead_time, step)[:, None] // step
        late = self.days.after(due, delays) if step == 1 else due + delays
        return self._first_open(np.maximum(late, placed[:, None]))

    def next_order(self, placed: Index) -> Index:
        """The first chance to order after a review period, for a delivery later than this one."""
        on_time = np.zeros((len(placed), 1), int)
        first, found = self.arrival(placed, on_time)[:, 0], placed + self.review_period
        rows = np.arange(len(placed))
        while len(rows):
            some, period = self.take(rows), found[rows]
            is_later = some.arrival(period, on_time[rows])[:, 0] > first[rows]
            rows = rows[~(some.takes_orders(period) & is_later)]
            found[rows] += 1
        return found

    def first_order(self) -> Index:
        """The first chance to order, from today on."""
        found = 0 * self.lead_time
        while (waits := ~self.takes_orders(found)).any():
            found = found + waits
        return found

    def _first_open(self, period: Index) -> Index:
        return self.days.first_open(period * self.period_days) // self.period_days
