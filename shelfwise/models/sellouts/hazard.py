"""The chance that a sale took the last unit, where nobody recorded the stock.

The unseen stock, as a multiple of the day's usual sales, follows a Weibull law. A steep one is a
shop that makes much the same each day, and a flat one a shelf that may run out at any sale.
"""

from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Mask, divide

_STEEPNESS = (1, 2, 4, 8, 16)
# A day that sold over this many times the usual is counted as if it had sold that.
_FURTHEST = 4.0
_TINY = 1e-12


class StockHazard:
    """For each steepness, the hazard that a day's earlier sales passed, and that of its last."""

    def __init__(self, passed: Array, last: Array, days: Mask) -> None:
        self._passed, self._last, self._days = passed, last, days

    @classmethod
    def of(cls, customers: Array, usual: Array, days: Mask) -> Self:
        """`days` are those with a sale and no record."""
        reached = np.minimum(divide(customers, usual), _FURTHEST) * days
        before = reached * np.maximum(1 - divide(1, customers), 0)
        passed, total = (np.stack([x**power for power in _STEEPNESS]) for x in (before, reached))
        return cls(passed, total - passed, days)

    def fit(self, sold_out: Array) -> tuple[Array, Array]:
        """The chance for each day's last sale, and the log of the chance that no earlier one did.

        `sold_out` is the chance that each day did.
        """
        sold_out = sold_out * self._days
        count = sold_out.sum(axis=1)
        scale = divide(count, (self._passed + self._last * (1 - sold_out / 2)).sum(axis=2))
        step = scale[..., None] * self._last
        chance = np.clip(-np.expm1(-step), _TINY, 1 - 1e-6)
        survived = -scale[..., None] * self._passed
        fit = (survived + sold_out * np.log(chance) - (1 - sold_out) * step).sum(axis=2)
        best, rows = fit.argmax(axis=0), np.arange(len(count))
        return chance[best, rows] * self._days, survived[best, rows]
