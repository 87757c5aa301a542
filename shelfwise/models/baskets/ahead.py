"""Demand after a line's cover: period by period through a window, and at one rate beyond it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Batch, divide, pick


@dataclass(frozen=True)
class Ahead(Batch):
    # Lines x periods: the running total, from 0.
    total: Array
    # A period's demand past the window, and the stock that it draws on first.
    rate: Array
    spare: Array

    @classmethod
    def of(cls, demand: Array, rate: Array) -> Self:
        return cls(np.pad(demand.cumsum(axis=1), ((0, 0), (1, 0))), rate, 0 * rate)

    @property
    def window(self) -> int:
        return self.total.shape[1] - 1

    def less(self, arrivals: Array) -> Self:
        """What deliveries leave unmet. The last column of `arrivals` is all past the window."""
        come = np.pad(arrivals.cumsum(axis=1), ((0, 0), (1, 0)))
        unmet = np.maximum.accumulate(self.total - come[:, :-1], axis=1)
        return type(self)(unmet, self.rate, unmet[:, -1] + come[:, -1] - self.total[:, -1])

    def within(self, periods: Array) -> Array:
        """The demand of so many whole periods."""
        inside = np.clip(periods, 0, self.window).astype(np.intp)
        beyond = self.rate * (periods - self.window).clip(0) - self.spare
        return pick(self.total, inside) + beyond.clip(0)

    def time_to_sell(self, stock: Array) -> Array:
        """For lines x quantities. It is infinite for what never sells."""
        if not len(stock):
            return stock
        whole, rows = self.total[:, -1:], np.arange(len(self.total))[:, None]
        # Rows are laid end to end, so that one search serves them all.
        shares = (divide(self.total, whole) + 2 * rows).ravel()
        periods = np.tile(np.arange(self.window + 1.0), len(rows))
        inside = np.interp(divide(stock, whole).clip(0, 1) + 2 * rows, shares, periods)
        beyond = divide(stock - whole + self.spare[:, None], self.rate[:, None], np.inf)
        return np.where(stock > whole, self.window + beyond, inside * (stock > 0))
