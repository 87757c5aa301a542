"""The demand model's answer: a distribution for each series and period to come."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammaln

from shelfwise.models.batch import Array, Batch, Index, Mask, divide, pick
from shelfwise.models.demand.causes import Cause
from shelfwise.models.demand.errors import GRID
from shelfwise.models.demand.level import tail, threshold
from shelfwise.models.demand.lots import Lots
from shelfwise.models.demand.records import Feature
from shelfwise.models.distribution import Distribution
from shelfwise.models.sample import Sample

# Below this many customers a period, demand is counted rather than measured.
SLOW_BELOW = 10.0
# A period that was far quieter than today cannot speak for today's tail.
_MOST_STRETCH = 4.0


@dataclass(frozen=True)
class Forecast(Batch):
    """Arrays of series x periods, in the user's units."""

    # For each period of the horizon, as if the store were open.
    mean: Array
    sd: Array
    # For the recent past: what was expected, its spread, and the part that the calendar explains.
    past_mean: Array
    past_sd: Array
    past_factor: Array
    factor: Array
    # Weights on `errors.GRID`: the series' own errors, its peers', and the peers' share in a blend.
    own: Array
    pooled: Array
    pooled_weight: Array
    # The relative variance of the level.
    doubt: Array
    whole: Mask
    # What one customer buys, where demand can be counted in customers; NaN elsewhere.
    grain: Array
    # No weekday, season or trend shows.
    steady: Mask
    # The level leans on peers, for want of history.
    borrowed: Mask
    # The share of an error that carries into every later period.
    persistence: float
    # For each period of the horizon: the relative variance of the mean, from every fitted part.
    mean_doubt: Array
    # The chance that it is in season, over the recent past and over the horizon.
    past_in_season: Array
    in_season: Array
    # It sold only around this time last year, which is too little to call a season.
    may_return: Mask
    lots: Lots
    causes: dict[Feature, Cause]

    def take(self, rows: Mask | Index | slice) -> Self:
        causes = {feature: cause.take(rows) for feature, cause in self.causes.items()}
        return replace(super().take(rows), causes=causes)

    def is_slow(self, mean: Array, sd: Array) -> Mask:
        """A standing order is far more regular than any count of chance customers."""
        mean, sd = (each / self.grain for each in self.lots.everyday(mean, sd))
        return self.lots.only | ((mean < SLOW_BELOW) & ((sd**2 > mean / 2) | (mean < 0.5)))

    def values(self, mean: Array, sd: Array) -> Array:
        """The demand that each point of the error grid stands for."""
        values = np.maximum(mean[:, None] + sd[:, None] * GRID, 0)
        return np.where(self.whole[:, None], np.rint(values), values)

    def distribution(self, mean: Array, sd: Array) -> Distribution:
        """Demand in a period with this mean and spread."""
        share = self.pooled_weight[:, None]
        slow, whole_mean = self.is_slow(mean, sd), mean
        mean, sd = self.lots.everyday(mean, sd)
        values, weights = self.values(mean, sd), (1 - share) * self.own + share * self.pooled
        grain = self.grain[slow]
        values[slow] = grain[:, None] * np.arange(len(GRID))
        weights[slow] = negative_binomial(mean[slow] / grain, (sd[slow] / grain) ** 2, len(GRID))
        if (rows := self.lots.matter).any():
            everyday = Distribution(values[rows], weights[rows])
            both = self.lots.take(rows).added_to(everyday, whole_mean[rows])
            values[rows] = np.where(self.whole[rows, None], np.rint(both.values), both.values)
            weights[rows] = both.weights
        return Distribution(values, weights)

    def restate(self, sample: Sample, mean: Array, sd: Array) -> Sample:
        """The recent history as it would have been in a period with this mean and spread."""
        stretch = np.minimum(sd[:, None] / self.past_sd, _MOST_STRETCH)
        shift = mean[:, None] - stretch * self.past_mean
        as_it_was = self.steady | self.lots.only
        stretch[as_it_was], shift[as_it_was] = 1, 0
        shift[self.past_in_season == 0] = np.nan
        sales, stock = (np.maximum(a * stretch + shift, 0) for a in (sample.sales, sample.stock))
        return Sample(sales, stock, sample.sold_out & (self.past_in_season > 0))

    def unconstrain(self, sample: Sample) -> Array:
        """Demand in the latest periods: sales, or the conditional mean where they hide it."""
        mean, sd = (a[:, -sample.sales.shape[1] :] for a in (self.past_mean, self.past_sd))
        sales = np.nan_to_num(sample.sales)
        excess, _ = tail((threshold(sales, mean, self.whole[:, None]) - mean) / sd)
        hidden = np.where(sample.observed, np.maximum(mean + sd * excess, sales), mean)
        return np.where(sample.observed & ~sample.sold_out, sales, hidden)

    def in_period(self, period: Index) -> tuple[Array, Array]:
        return pick(self.mean, period), pick(self.sd, period)


def negative_binomial(mean: Array, variance: Array, counts: int) -> Array:
    """P(D = 0), ..., P(D = counts - 1). Poisson where the variance is no more than the mean."""
    mean = np.maximum(mean, 1e-9)[:, None]
    excess = np.clip(divide(variance[:, None], mean) - 1, 1e-6, 20)
    size, k = mean / excess, np.arange(counts)
    log_steps = np.log((size + k[:-1]) * (excess / (1 + excess)))
    log_weights = np.pad(np.cumsum(log_steps, axis=1), ((0, 0), (1, 0))) - gammaln(k + 1)
    weights = np.exp(log_weights)
    return weights / weights.sum(axis=1, keepdims=True)
