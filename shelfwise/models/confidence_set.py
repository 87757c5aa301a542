"""The demand that a history cannot rule out, as its lowest and its highest member.

Three things are in doubt. The periods seen are a sample. Sell-outs thin that sample towards the
top, and end it at the observable boundary. And the forecast's own mean may be wrong.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri, stdtrit

from shelfwise.models.batch import Array, Batch, Index, divide
from shelfwise.models.distribution import TIE, Distribution
from shelfwise.models.loops import compiled
from shelfwise.models.product_limit import ProductLimit
from shelfwise.models.sample import Sample

# The demand model's prior on a series' spread is worth about this many periods.
_PRIOR_FREEDOM = 3
# A sample of fewer periods says less of demand's shape than the model does.
_ENOUGH = 14


@dataclass(frozen=True)
class ConfidenceSet(Batch):
    """Every demand whose expected sales lie within `reach` standard errors of `demand`'s."""

    demand: Distribution
    # Series x values: the periods that speak for each, and the standard error of E min(D, value).
    periods: Array
    error: Array
    # Series x values: how much more `demand` sells of each value than the sample itself did.
    optimism: Array
    # The standard deviation of the log of the forecast's mean, beyond what sampling explains.
    drift: Array
    boundary: Array
    ceiling: Array
    reach: Array

    @classmethod
    def around(
        cls,
        demand: Distribution,
        sample: Sample,
        curve: ProductLimit,
        mean_doubt: Array,
        ceiling: Array,
        confidence: float,
    ) -> Self:
        """`curve` is the Kaplan-Meier estimate of `sample`, which is at the level of `demand`.

        `mean_doubt` is the relative variance of the forecast's mean, from every cause.
        """
        seen = sample.count > 0
        periods, optimism = _against_the_sample(
            demand.values, demand.weights, curve.values, curve.survival, curve.at_risk, curve.top
        )
        periods[~seen], optimism[sample.count < _ENOUGH] = np.inf, 0
        sampling = divide(divide(demand.sd, demand.mean) ** 2, _information(sample), np.inf)
        freedom = np.where(seen, sample.count - 1 + _PRIOR_FREEDOM, np.inf)
        return cls(
            demand=demand,
            periods=periods,
            error=_greenwood(demand.values, demand.weights, periods),
            optimism=optimism,
            drift=np.sqrt(np.maximum(mean_doubt - np.where(seen, sampling, 0), 0)),
            boundary=np.where(seen, sample.boundary, np.inf),
            ceiling=ceiling,
            reach=stdtrit(freedom, 0.5 + confidence / 2),
        )

    def extreme(self, side: int, stock: Array) -> Distribution:
        """The lowest demand (`side` -1) or the highest (1), as the sales of `stock` judge it.

        The two errors are independent, so they share one ellipse and do not add up. Demand above
        the boundary is put at the boundary, or at the ceiling.
        """
        values, weights = self.demand.values, self.demand.weights
        stock = np.minimum(stock, self.boundary)
        by_sampling, sold = _up_to(stock, values, weights, self.error)
        by_drift = self.drift * sold
        both = np.hypot(by_sampling, by_drift)
        # Where neither touches this stock's sales, they may yet touch another's.
        sampling, drift = (self.reach * divide(part, both, 1) for part in (by_sampling, by_drift))

        shift = side * sampling[:, None]
        moved = _selling(values, weights, shift * self.error)
        if side < 0:
            # A sample that missed the quiet periods looks both better and surer than the truth. So
            # the error is that of the lower demand, as in a score interval.
            error = np.maximum(self.error, _greenwood(values, moved, self.periods))
            moved = _selling(values, weights, shift * error - self.optimism)
        edge = self.boundary[:, None]
        unseen = edge if side < 0 else np.maximum(values, self.ceiling[:, None])
        stretch = np.exp(side * drift * self.drift)[:, None]
        return Distribution(np.where(values > edge, unseen, values) * stretch, moved)


@compiled
def _up_to(stock: Array, values: Array, weights: Array, error: Array) -> tuple[Array, Array]:
    """Over the values within the stock: the largest error, and their part of the mean."""
    largest, sold = np.zeros(len(stock)), np.zeros(len(stock))
    for s in range(len(stock)):
        most = total = 0.0
        for k in range(values.shape[1]):
            if values[s, k] <= stock[s]:
                most, total = max(most, error[s, k]), total + values[s, k] * weights[s, k]
        largest[s], sold[s] = most, total
    return largest, sold


@compiled
def _selling(values: Array, weights: Array, more: Array) -> Array:
    """The weights of the demand that sells `more` of each value. Its sales' slope is P(D > v)."""
    moved = np.empty(weights.shape)
    for s in range(len(values)):
        cumulative = reached = 0.0
        for k in range(values.shape[1] - 1):
            cumulative += weights[s, k]
            step = values[s, k + 1] - values[s, k]
            below = cumulative - (more[s, k + 1] - more[s, k]) / step
            below = max(reached, min(below, 1.0) if step > 0 else 0.0)
            moved[s, k], reached = below - reached, below
        moved[s, -1] = 1 - reached
    return moved


@compiled
def _against_the_sample(
    values: Array, weights: Array, sales: Array, survival: Array, at_risk: Index, top: Array
) -> tuple[Array, Array]:
    """At each value: Peto's sample size, and how much more the demand sells than the sample did.

    That size is the periods whose stock let demand show so far. Above a highest sale that did not
    sell out, it stays as it was.
    """
    periods, optimism = np.empty(values.shape), np.empty(values.shape)
    for s in range(len(values)):
        # Of each law, what lies below this value: its part of the mean, and the chance left.
        sold, left, sample_sold, sample_left = 0.0, 1.0, 0.0, 1.0
        passed, size = 0, at_risk[s, 0] if at_risk[s, 0] else np.inf
        for k in range(values.shape[1]):
            value = values[s, k]
            while passed < sales.shape[1] and sales[s, passed] < value:
                sample_sold += sales[s, passed] * (sample_left - survival[s, passed])
                sample_left = survival[s, passed]
                passed += 1
                if passed < sales.shape[1] and at_risk[s, passed] and sample_left > 0:
                    size = min(size, at_risk[s, passed] / sample_left)
            unseen = value > top[s] and survival[s, -1] > 0
            periods[s, k] = 1.0 if unseen or size == np.inf else size
            gap = sold + value * left - (sample_sold + min(value, top[s]) * sample_left)
            optimism[s, k] = max(gap, 0.0)
            sold, left = sold + value * weights[s, k], left - weights[s, k]
    return periods, optimism


@compiled
def _greenwood(values: Array, weights: Array, periods: Array) -> Array:
    """The standard error of E min(D, v) at each value v, by Greenwood's formula.

    With every period uncensored, that is the deviation of min(D, v) over the root of their number.
    """
    error = np.zeros(values.shape)
    for s in range(len(values)):
        # Sums over the lower values of their risk, times the sales since them to the power 0, 1, 2.
        none = once = twice = cumulative = 0.0
        for k in range(values.shape[1] - 1):
            cumulative += weights[s, k]
            above = max(1 - cumulative, 0.0)
            if above > TIE:
                none += weights[s, k] / (periods[s, k] * above * (above + weights[s, k]))
            gain = (values[s, k + 1] - values[s, k]) * above
            twice += gain * (2 * once + gain * none)
            once += gain * none
            error[s, k + 1] = np.sqrt(twice)
    return error


def _information(sample: Sample) -> Array:
    """How many uncensored periods would say as much of a normal mean."""
    share = divide(np.count_nonzero(sample.sold_out, axis=1), sample.count).clip(TIE, 1 - TIE)
    cut = -ndtri(share)
    density = np.exp(-(cut**2) / 2) / np.sqrt(2 * np.pi)
    return sample.count * (1 - share + density * (density / share - cut))
