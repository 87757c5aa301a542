"""Sales, stock and sell-outs on their way to a sample, and each change that is made to them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Mask, anywhere
from shelfwise.models.loops import compiled
from shelfwise.models.sample import Sample
from shelfwise.planning.history.till import Till
from shelfwise.planning.history.weeks import by_week, last_known, sum_weeks


@dataclass(frozen=True)
class Days:
    """Series x slots. `offered` is NaN where it is not known."""

    sales: Array
    offered: Array
    sold_out: Mask

    @property
    def is_empty(self) -> Mask:
        return self.sold_out & (self.sales == 0)

    def with_inferred(self, till: Till) -> Self:
        return replace(self, sold_out=self.sold_out | till.is_likely)

    def completed(self, till: Till, whole: Mask, chosen: Mask) -> Self:
        """The chosen series with the demand that they missed, as if their shelves had lasted."""
        missed = till.missed * chosen[:, None]
        # Fractions of a unit carry over to later days, so that rounding loses none.
        carried = np.diff(np.floor(np.cumsum(missed, axis=1) + 0.5), axis=1, prepend=0)
        missed = np.where(whole[:, None], carried, missed.round(6))
        lasted = self.sold_out & till.complete & chosen[:, None]
        # Demand is now told beyond the shelf, so no shelf bounds the series' other days either.
        offered = np.where(anywhere(lasted | (missed > 0))[:, None], np.nan, self.offered)
        return type(self)(self.sales + missed, offered, self.sold_out & ~lasted)

    def without(self, reserved: Array) -> Self:
        return replace(self, sales=self.sales - reserved, offered=self.offered - reserved)

    def in_weeks(self, seen: Mask, whole: Mask) -> tuple[Self, Array]:
        """And the units that were added for the sold-out days of a week that mostly lasted."""
        spare = last_known(by_week(np.where(seen, self.offered - self.sales, np.nan)))
        sales, sold_out, made_good = sum_weeks(self.sales * seen, self.sold_out & seen, seen, whole)
        return type(self)(sales, sales + spare, sold_out), made_good

    def sample(self, trading: Mask) -> Sample:
        """An empty shelf that sold nothing says nothing of demand."""
        return Sample(*_where_seen(self.sales, self.offered, self.sold_out, trading))


@compiled
def _where_seen(
    sales: Array, offered: Array, sold_out: Mask, trading: Mask
) -> tuple[Array, Array, Mask]:
    sold, stock = np.empty(sales.shape), np.empty(sales.shape)
    hidden = np.empty(sales.shape, np.bool_)
    for s in range(len(sales)):
        for t in range(sales.shape[1]):
            units, shelf, is_out = sales[s, t], offered[s, t], sold_out[s, t]
            seen = trading[s, t] & (not (is_out & (units == 0)))
            sold[s, t] = units if seen else np.nan
            stock[s, t] = (units if is_out else shelf) if seen else np.nan
            hidden[s, t] = is_out & seen
    return sold, stock, hidden
