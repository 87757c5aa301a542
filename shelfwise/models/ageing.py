"""Stock by age. The stock book, the order's simulation and the backtest all age it here.

`Shelf` takes many series at once. Compiled loops take one at a time, by the functions below it.
"""

from typing import Self

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.loops import inlined


class Shelf:
    """The stock of each series, through a number of periods.

    `total` is what is there now. `lasting[t]` is the most of it that can still be sold in period
    t. Taking the oldest lowers only the total, so it costs nothing to track; taking the newest
    lowers both. `life` is the periods for which a delivery can be sold, and may be infinite.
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
            ahead = self._ahead
            ahead += units * self._outlives[: len(ahead)]

    def take(self, wanted: Array, newest_share: Array | float = 0.0) -> Array:
        """Remove what there is of `wanted`: that share newest first, and the rest oldest."""
        taken = np.minimum(self.total, wanted)
        self.total = self.total - taken
        if len(self._outlives) and np.any(newest_share):
            ahead = self._ahead
            ahead -= newest_share * taken
            np.maximum(ahead, 0, out=ahead)
        return taken

    def end_period(self) -> Array:
        """Remove what has reached its shelf life, and return it."""
        self.now += 1
        kept = np.minimum(self.total, self.lasting[self.now])
        expired, self.total = self.total - kept, kept
        return expired

    @property
    def _ahead(self) -> Array:
        """The part of `lasting` that stock which is here now can reach."""
        return self.lasting[self.now + 1 : self.now + 1 + len(self._outlives)]


@inlined
def add_fresh(lasting: Array, now: int, life: float, units: float) -> None:
    """What `Shelf.receive` does to one series' `lasting`."""
    if units and life < np.inf:
        ahead = lasting[now + 1 : now + int(life)]
        for period in range(len(ahead)):
            ahead[period] += units


@inlined
def take_newest(lasting: Array, now: int, life: float, units: float) -> None:
    """What `Shelf.take` does to it, for the units that are taken newest first."""
    if units and life < np.inf:
        ahead = lasting[now + 1 : now + int(life)]
        for period in range(len(ahead)):
            ahead[period] = max(ahead[period] - units, 0.0)
