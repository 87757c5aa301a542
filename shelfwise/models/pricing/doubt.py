"""The demand curves that the evidence allows, and what they say of the best price and its gain."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import inv_boxcox, log_ndtr, ndtri

from shelfwise.models.batch import Array
from shelfwise.models.pricing.revenue import DemandCurve, Range

# A Korobov lattice over slope, level and bend: even, and the same for every series and run.
_DRAWS = 251
_CHANCES = (np.arange(_DRAWS) * np.array([[1], [70], [70**2]]) % _DRAWS + 0.5) / _DRAWS
_NORMALS = ndtri(_CHANCES)
_PRICES = 121
# A bend of 0 is a straight line, and 1 an exponential. The prior holds both.
_BEND, _BEND_VARIANCE = 0.5, 0.2
_BENDS, _USUAL_BEND = (-1.0, 1.5), 1.2


@dataclass(frozen=True)
class Doubt:
    """The errors of a demand curve, which turns about the mean of the `prices` behind it."""

    prices: Array
    slope_error: float
    # The variance of the log level.
    level: float
    # As in `Level`.
    bend: tuple[float, float] = (0.0, np.inf)
    # The slope that had to be exceeded for a response to be found, if there was such a test.
    hurdle: float = -np.inf


@dataclass(frozen=True)
class Curves:
    """Equally likely versions of `curve`. Each array has a row for each."""

    curve: DemandCurve
    seen: Array
    slopes: Array
    levels: Array
    bends: Array

    @classmethod
    def of(cls, curve: DemandCurve, doubt: Doubt) -> Self:
        centre = doubt.prices.mean()
        # In log demand, the square of relative price has the coefficient (bend - 1) x unit.
        unit = (curve.slope * centre / mean_demand(curve, centre)) ** 2 / 2
        precision = unit**2 / max(doubt.bend[1], 1e-12)
        variance = 1 / (precision + 1 / _BEND_VARIANCE)
        bend = variance * (precision * (1 + doubt.bend[0] / unit) + _BEND / _BEND_VARIANCE)
        # Only the sales themselves can vouch for much more bend than an exponential's.
        most = np.clip(bend + np.sqrt(variance), _USUAL_BEND, _BENDS[1])
        return cls(
            curve,
            doubt.prices,
            slopes=np.maximum(_slopes(curve.slope, doubt), 0)[:, None],
            levels=np.exp(np.sqrt(min(doubt.level, 4)) * _NORMALS[1])[:, None],
            bends=np.clip(bend + np.sqrt(variance) * _NORMALS[2], _BENDS[0], most)[:, None],
        )

    def best_prices(self, stock: float, prices: Range, leftover: float, confidence: float) -> Range:
        """From the pessimistic price's low quantile to the optimistic price's high one."""
        grid = np.geomspace(*prices, _PRICES)
        lost = np.maximum.accumulate(self._lost(grid), axis=1)
        shown = self._shown(lost, stock)
        low, high = (
            ((grid - leftover) * np.maximum(sold, 0)).argmax(axis=1)
            for sold in (shown, shown + self._hidden(lost, stock, np.inf))
        )
        tail = (1 - confidence) / 2
        # Half a step outwards, since a peak lies anywhere between its neighbours on the grid.
        ends = np.quantile(low, tail) - 0.5, np.quantile(high, 1 - tail) + 0.5
        least, most = np.interp(ends, np.arange(_PRICES), grid)
        return float(least), float(most)

    def gain(
        self, stock: float, old: float, new: float, leftover: float, confidence: float
    ) -> tuple[float, float, float]:
        """What a period earns at `new` over `old`: the middle estimate, and an interval's ends."""
        prices = np.array([old, new])
        lost = self._lost(prices)
        shown = self._shown(lost, stock)
        # The gain is piecewise linear in where hidden demand lies, so its extremes are at these.
        corners = -np.inf, *(stock / self.levels + lost).T[:, :, None]
        sold = np.maximum([shown + self._hidden(lost, stock, at) for at in corners], 0)
        gains = self.levels.T * np.diff((prices - leftover) * sold)[..., 0]
        worst, best, tail = gains.min(axis=0), gains.max(axis=0), (1 - confidence) / 2
        middle = np.median((worst + best) / 2)
        return float(middle), float(np.quantile(worst, tail)), float(np.quantile(best, 1 - tail))

    def _lost(self, prices: Array) -> Array:
        """What each price takes from base demand: slope x price, on the curve itself."""
        centre, spread = self.seen.mean(), self.seen.std()
        mean = mean_demand(self.curve, centre)

        def bow(at: Array) -> Array:
            """Box and Cox's curve, less its tangent. Past zero it falls on, as the line does."""
            fall, power = self.slopes * (at - centre) / mean, 1 - self.bends
            # A curve of negative power has a pole, below a fall of -2.
            curved = inv_boxcox(np.minimum(-fall, 1.5), power) + np.maximum(-fall - 1.5, 0)
            curved = np.where(np.isfinite(curved), curved, np.minimum(1 - fall, 0))
            return np.asarray(mean * (curved - 1 + fall))

        # The line was fitted through the prices seen, so the bow must add nothing among them.
        usual = bow(centre + spread * np.array([-1, 1])).mean(axis=1, keepdims=True)
        line = self.curve.slope * centre + self.slopes * (prices - centre)
        return np.asarray(line - bow(prices) + usual)

    def _shown(self, lost: Array, stock: float) -> Array:
        """Units sold for each unit of level, with all hidden demand at the boundary."""
        room = stock / self.levels
        return np.asarray(room - self.curve.shortfall(room + lost))

    def _hidden(self, lost: Array, stock: float, at: Array | float) -> Array:
        """What hidden demand adds to that if it lies `at` this base demand."""
        reached = np.minimum(stock / self.levels + lost, at)
        return np.asarray((1 - self.curve.below) * np.maximum(reached - self.curve.boundary, 0))


def mean_demand(curve: DemandCurve, price: float) -> float:
    """With hidden demand at the boundary. It is kept above zero, to be divided by."""
    base = float(curve.weights @ curve.values)
    return max(base - curve.slope * price, 1e-6 * base)


def _slopes(slope: float, doubt: Doubt) -> Array:
    """A slope that only just passed its test was probably lucky, and the true one is lower.

    So this inverts the chance of so high an estimate among those that pass.
    """
    error = doubt.slope_error
    if error <= 0 or slope - doubt.hurdle > 6 * error:
        return np.asarray(slope + error * _NORMALS[0])
    shifts = np.linspace(-12, 4, 161)
    margin = max((slope - doubt.hurdle) / error, 0.05)
    chances = np.exp(log_ndtr(shifts) - log_ndtr(shifts + margin))
    return np.asarray(slope + error * np.interp(_CHANCES[0], chances, shifts))
