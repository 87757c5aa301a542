"""Sales as a censored sample of demand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.models.batch import Array, Batch, Index, Mask


@dataclass(frozen=True)
class Sample(Batch):
    """Arrays of series x periods, oldest period first.

    `sales` is NaN where the period was not observed. `stock` is the quantity that was on offer,
    equal to the sales where it sold out, and NaN where it is unknown or was not observed.
    `sold_out` means that demand was at least the sales; otherwise it equalled them.
    """

    sales: Array
    stock: Array
    sold_out: Mask

    @classmethod
    def of(
        cls, sales: ArrayLike, stock: ArrayLike | None = None, sold_out: ArrayLike | None = None
    ) -> Self:
        """A sample of one series or many, from its stock, its sold-out flags, both or neither."""
        units = np.atleast_2d(np.asarray(sales, dtype=float))
        shelf = np.broadcast_to(np.asarray(np.nan if stock is None else stock, float), units.shape)
        observed = ~np.isnan(units)
        flagged = np.asarray(False if sold_out is None else sold_out, dtype=bool)
        censored = observed & ((units >= shelf) | flagged)
        return cls(units, np.where(censored | ~observed, units, shelf), censored)

    @cached_property
    def observed(self) -> Mask:
        return ~np.isnan(self.sales)

    @cached_property
    def count(self) -> Index:
        return np.count_nonzero(self.observed, axis=1)

    @cached_property
    def highest_sale(self) -> Array:
        return np.fmax.reduce(self.sales, axis=1, initial=0.0)

    @cached_property
    def boundary(self) -> Array:
        """The observable boundary: data says nothing of demand above the highest stock held.

        It is infinite where the highest sale met no known limit.
        """
        highest_stock = np.fmax.reduce(self.stock, axis=1, initial=0.0)
        unlimited = (self.sales > highest_stock[:, None]).any(axis=1)
        never_limited = np.isnan(self.stock).all(axis=1)
        return np.where(unlimited | never_limited, np.inf, highest_stock)

    def last(self, periods: int) -> Self:
        """The most recent periods."""
        recent = np.s_[:, -periods:]
        return type(self)(self.sales[recent], self.stock[recent], self.sold_out[recent])
