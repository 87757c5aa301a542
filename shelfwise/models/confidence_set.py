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
        values, estimate = demand.values, curve.distribution()
        # The number of sales below each value.
        rank = np.array([row.searchsorted(v) for row, v in zip(curve.values, values, strict=True)])
        periods = np.where(seen[:, None], _periods_behind(values, rank, curve), np.inf)
        optimism = _sales(demand, values, np.arange(values.shape[1])) - _sales(
            estimate, values, rank
        )
        sampling = divide(divide(demand.sd, demand.mean) ** 2, _information(sample), np.inf)
        freedom = np.where(seen, sample.count - 1 + _PRIOR_FREEDOM, np.inf)
        return cls(
            demand=demand,
            periods=periods,
            error=_greenwood(demand, periods),
            optimism=np.maximum(optimism, 0) * (sample.count >= _ENOUGH)[:, None],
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
        under = values <= stock[:, None]
        by_sampling = (self.error * under).max(axis=1)
        by_drift = self.drift * (values * weights * under).sum(axis=1)
        both = np.hypot(by_sampling, by_drift)
        # Where neither touches this stock's sales, they may yet touch another's.
        sampling, drift = (self.reach * divide(part, both, 1) for part in (by_sampling, by_drift))

        shift = side * sampling[:, None]
        moved = self._selling(shift * self.error)
        if side < 0:
            # A sample that missed the quiet periods looks both better and surer than the truth. So
            # the error is that of the lower demand, as in a score interval.
            error = np.maximum(self.error, _greenwood(moved, self.periods))
            moved = self._selling(shift * error - self.optimism)
        edge = self.boundary[:, None]
        unseen = edge if side < 0 else np.maximum(values, self.ceiling[:, None])
        return Distribution(
            np.where(values > edge, unseen, values) * np.exp(side * drift * self.drift)[:, None],
            moved.weights,
        )

    def _selling(self, more: Array) -> Distribution:
        """The demand that sells `more` of each value. The slope of its sales is P(D > value)."""
        values = self.demand.values
        steps = np.diff(values, axis=1)
        below = self.demand.cumulative[:, :-1] - divide(np.diff(more, axis=1), steps)
        below = np.maximum.accumulate(np.where(steps > 0, below, 0).clip(0, 1), axis=1)
        return Distribution(values, np.diff(below, axis=1, prepend=0, append=1))


def _sales(demand: Distribution, stocks: Array, rank: Index) -> Array:
    """E min(D, stock) for series x stocks, where `rank` of the values are below each stock."""
    rank = np.broadcast_to(rank, stocks.shape)
    sold, below = (
        np.take_along_axis(np.pad(np.cumsum(part, axis=1), ((0, 0), (1, 0))), rank, axis=1)
        for part in (demand.values * demand.weights, demand.weights)
    )
    is_past_all = stocks > demand.values[:, -1:]
    return np.where(is_past_all, demand.mean[:, None], sold + stocks * (1 - below))


def _periods_behind(values: Array, rank: Index, curve: ProductLimit) -> Array:
    """Peto's sample size at each value: the periods whose stock let demand show that far."""
    before = np.hstack([np.ones_like(curve.survival[:, :1]), curve.survival[:, :-1]])
    sizes = np.pad(divide(curve.at_risk, before), ((0, 0), (0, 1)))
    # Above a highest sale that did not sell out, the size stays as it was.
    sizes = np.minimum.accumulate(np.where(sizes > 0, sizes, np.inf), axis=1)
    found = np.take_along_axis(sizes, rank, axis=1)
    unseen = (values > curve.top[:, None]) & (curve.unseen > 0)[:, None]
    return np.where(unseen | np.isinf(found), 1, found)


def _greenwood(demand: Distribution, periods: Array) -> Array:
    """The standard error of E min(D, v) at each value v, by Greenwood's formula.

    With every period uncensored, that is the deviation of min(D, v) over the root of their number.
    """
    values, weights = demand.values, demand.weights
    above = np.maximum(1 - demand.cumulative, 0)
    sales = np.cumsum(values * weights, axis=1) + values * above
    risk = np.where(above > TIE, divide(weights / periods, above * (above + weights)), 0)
    # Sales are counted back from the mean, so that the far tail's large risks do not round badly.
    short = demand.mean[:, None] - sales
    none, once, twice = (np.cumsum(risk * short**power, axis=1) for power in range(3))
    variance = twice - 2 * short * once + short**2 * none
    return np.sqrt(np.maximum.accumulate(np.maximum(variance, 0), axis=1))


def _information(sample: Sample) -> Array:
    """How many uncensored periods would say as much of a normal mean."""
    share = divide(np.count_nonzero(sample.sold_out, axis=1), sample.count).clip(TIE, 1 - TIE)
    cut = -ndtri(share)
    density = np.exp(-(cut**2) / 2) / np.sqrt(2 * np.pi)
    return sample.count * (1 - share + density * (density / share - cut))
