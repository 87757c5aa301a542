"""How far the stock book may be wrong, learnt from how far its counts have found it wrong."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from shelfwise.models.batch import Array, Batch
from shelfwise.models.loops import inlined

# Wear is the units sold since a count. A unit that lies for a day adds this much to it.
IDLE_WEAR = 0.005
# Until counts say otherwise: the variance that each unit of wear adds through chance slips, and
# the share of it that may be going astray steadily.
_SLIPS, _DRIFT = 0.05, 0.02
# That belief is worth this many counts. That nothing vanishes is worth one, and this much wear.
_PRIOR_COUNTS, _PRIOR_WEAR = 2, 50
# A count that is out by more than this many usual errors is an event, such as a lost delivery.
_MOST_SHORT, _MOST_OVER = 10, 3


@inlined
def usual_error(wear: Any) -> Any:
    """The standard deviation of a typical book's error."""
    return np.sqrt(_SLIPS * wear + (_DRIFT * wear) ** 2)


@dataclass(frozen=True)
class Accuracy(Batch):
    """Units that vanish for each unit of wear, and the book's error as a multiple of the usual."""

    shrinkage: Array
    scale: Array

    @classmethod
    def learn(cls, error: Array, wear: Array) -> Self:
        """From series x slots of counts less the book, and the wear by then. NaN is no count."""
        row, slot = np.nonzero(wear > 0)
        series, wear, error = len(wear), wear[row, slot], error[row, slot]
        tests, usual = np.bincount(row, minlength=series), usual_error(wear)
        error = np.clip(error, -_MOST_SHORT * usual, _MOST_OVER * usual)
        short, worn = (np.bincount(row, each, series) for each in (-error, wear))
        shrinkage = (short / (worn + _PRIOR_WEAR)).clip(0) * tests / (tests + 1)
        squares = np.bincount(row, ((error + shrinkage[row] * wear) / usual) ** 2, series)
        variance = (squares + _PRIOR_COUNTS) / (tests + _PRIOR_COUNTS)
        return cls(shrinkage, np.sqrt(variance))

    def judge(self, book: Array, wear: Array) -> tuple[Array, Array]:
        """The stock that is probably there, which may be below zero, and its standard deviation."""
        return book - self.shrinkage * wear, self.scale * usual_error(wear)
