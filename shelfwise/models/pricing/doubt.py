"""The demand curves that the evidence allows, and what they say of the best price and its gain."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri

from shelfwise.models.batch import Array
from shelfwise.models.pricing.draws import Line, best_steps, gain_range, usual_shares
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.quantiles import ordered_quantile
from shelfwise.models.pricing.revenue import DemandCurve, Range

# A Korobov lattice over slope, level and bend: even, and the same for every series and run.
_DRAWS = 251
_CHANCES = (np.arange(_DRAWS) * np.array([[1], [70], [70**2]]) % _DRAWS + 0.5) / _DRAWS
_NORMALS = ndtri(_CHANCES)
_PRICES = 121
_GRID = np.linspace(0, 1, _PRICES)
_SHIFTS = np.linspace(-12, 4, 161)
_LOG_BELOW = log_ndtr(_SHIFTS)
# A bend of 0 is a straight line, and 1 an exponential. The prior holds both.
_BEND, _BEND_VARIANCE = 0.5, 0.2
_BENDS, _USUAL_BEND = (-1.0, 1.5), 1.2


@dataclass(frozen=True)
class Doubt:
    """The errors of a demand curve, which turns about the mean of the prices behind it."""

    history: PriceHistory
    slope_error: float
    # The variance of the log level.
    level: float
    # As in `Level`.
    bend: tuple[float, float] = (0.0, np.inf)
    # The slope that had to be exceeded for a response to be found, if there was such a test.
    hurdle: float = -np.inf


@dataclass(frozen=True)
class Curves:
    """Equally likely versions of `curve`, as the loops of `draws.py` take them."""

    curve: DemandCurve
    draws: Array
    line: Line

    @classmethod
    def of(cls, curve: DemandCurve, doubt: Doubt) -> Self:
        centre = doubt.history.mean_price
        mean = mean_demand(curve, centre)
        # In log demand, the square of relative price has the coefficient (bend - 1) x unit.
        unit = np.float64(curve.slope * centre / mean) ** 2 / 2
        precision = unit**2 / max(doubt.bend[1], 1e-12)
        variance = 1 / (precision + 1 / _BEND_VARIANCE)
        bend = variance * (precision * (1 + doubt.bend[0] / unit) + _BEND / _BEND_VARIANCE)
        # Only the sales themselves can vouch for much more bend than an exponential's.
        most = min(max(bend + math.sqrt(variance), _USUAL_BEND), _BENDS[1])
        falls = np.maximum(_slopes(curve.slope, doubt), 0) / mean
        powers = 1 - (bend + math.sqrt(variance) * _NORMALS[2]).clip(_BENDS[0], most)
        levels = np.exp(math.sqrt(min(doubt.level, 4)) * _NORMALS[1])
        usual = usual_shares(falls, powers, doubt.history.price_spread)
        line = Line(centre, curve.slope * centre, mean, curve.boundary, 1 - curve.below)
        return cls(curve, np.array([falls, powers, levels, usual]), line)

    def best_prices(self, stock: float, prices: Range, leftover: float, confidence: float) -> Range:
        """From the pessimistic price's low quantile to the optimistic price's high one."""
        grid = prices[0] * (prices[1] / prices[0]) ** _GRID
        grid[-1] = prices[1]
        found = best_steps(self.curve.steps, self.line, self.draws, grid, stock, leftover)
        found.sort()
        tail = (1 - confidence) / 2
        # Half a step outwards, since a peak lies anywhere between its neighbours on the grid.
        ends = ordered_quantile(found[0], tail) - 0.5, ordered_quantile(found[1], 1 - tail) + 0.5
        least, most = (ordered_quantile(grid, min(max(end / (_PRICES - 1), 0), 1)) for end in ends)
        return least, most

    def gain(
        self, stock: float, old: float, new: float, leftover: float, confidence: float
    ) -> tuple[float, float, float]:
        """What a period earns at `new` over `old`: the middle estimate, and an interval's ends."""
        gains = gain_range(self.curve.steps, self.line, self.draws, old, new, stock, leftover)
        gains.sort()
        tail = (1 - confidence) / 2
        middle, least, most = map(ordered_quantile, gains, (0.5, tail, 1 - tail))
        return middle, least, most


def mean_demand(curve: DemandCurve, price: float) -> float:
    """With hidden demand at the boundary. It is kept above zero, to be divided by."""
    base = float(curve.steps[2, -1])
    return max(base - curve.slope * price, 1e-6 * base)


def _slopes(slope: float, doubt: Doubt) -> Array:
    """A slope that only just passed its test was probably lucky, and the true one is lower.

    So this inverts the chance of so high an estimate among those that pass.
    """
    error = doubt.slope_error
    if error <= 0 or slope - doubt.hurdle > 6 * error:
        return np.asarray(slope + error * _NORMALS[0])
    margin = max((slope - doubt.hurdle) / error, 0.05)
    chances = np.exp(_LOG_BELOW - log_ndtr(_SHIFTS + margin))
    return np.asarray(slope + error * np.interp(_CHANCES[0], chances, _SHIFTS))
