"""Stock by age. The stock book, the order's simulation and the backtest all age it here."""

from typing import Self

import numpy as np

from shelfwise.models.batch import Array


class Shelf:
    """The stock of each series, through a number of periods.

    `total` is what is there now. `lasting[t]` is the most of it that can still be sold in period
    t. Taking the oldest lowers only the total, so it costs nothing to track; taking the newest
    lowers both. `life` is the periods for which a delivery can be sold, and may be infinite.
    Quantities may have a further axis of simulated paths, if `life` has one of length 1.
    """

    def __init__(self, life: Array, periods: int) -> None:
        self.now = 0
        self.total: Array = np.zeros(life.shape)
        self.lasting: Array = np.zeros((periods + 1, *life.shape))
        self.lasting[:, np.isinf(life)] = np.inf
        longest = int(min(life[np.isfinite(life)].max(initial=1), periods + 1))
        self._outlives = np.less.outer(np.arange(1, longest), life)

    @classmethod
    def holding(cls, life: Array, total: Array, lasting: Array) -> Self:
        """A shelf that starts with stock. `lasting` is series x periods, from this one on."""
        shelf = cls(life, lasting.shape[1] - 1)
        shelf.total, shelf.lasting[:] = total, lasting.T.reshape(shelf.lasting.shape)
        return shelf

    def receive(self, units: Array) -> None:
        """Add new stock."""
        self.total = self.total + units
        if len(self._outlives) and units.any():
            ahead = self._ahead(units)
            ahead += units * self._outlives[: len(ahead)]

    def take(self, wanted: Array, newest_share: Array | float = 0.0) -> Array:
        """Remove what there is of `wanted`: that share newest first, and the rest oldest."""
        taken = np.minimum(self.total, wanted)
        self.total = self.total - taken
        if len(self._outlives) and np.any(newest_share):
            ahead = self._ahead(taken)
            ahead -= newest_share * taken
            np.maximum(ahead, 0, out=ahead)
        return taken

    def end_period(self) -> Array:
        """Remove what has reached its shelf life, and return it."""
        self.now += 1
        kept = np.minimum(self.total, self.lasting[self.now])
        expired, self.total = self.total - kept, kept
        return expired

    def _ahead(self, units: Array) -> Array:
        """The part of `lasting` that stock which is here now can reach."""
        if units.size > self.lasting[0].size:
            self.lasting = np.repeat(self.lasting, units.shape[-1], axis=-1)
        return self.lasting[self.now + 1 : self.now + 1 + len(self._outlives)]
