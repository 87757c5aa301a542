"""The demand model's answer: a distribution for each series and period to come."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask, pick
from shelfwise.models.demand.causes import Cause
from shelfwise.models.demand.errors import GRID
from shelfwise.models.demand.lots import Lots
from shelfwise.models.demand.noise import tail, threshold
from shelfwise.models.demand.records import Feature
from shelfwise.models.distribution import TIE, Distribution
from shelfwise.models.loops import compiled, inlined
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

    def without_past(self) -> Self:
        """Far less to copy, for those who only look ahead."""
        none = self.past_mean[:, :0]
        return replace(
            self, past_mean=none, past_sd=none, past_factor=none, past_in_season=none, causes={}
        )

    def is_slow(self, mean: Array, sd: Array) -> Mask:
        """A standing order is far more regular than any count of chance customers."""
        mean, sd = (each / self.grain for each in self.lots.everyday(mean, sd))
        return self.lots.only | ((mean < SLOW_BELOW) & ((sd**2 > mean / 2) | (mean < 0.5)))

    @cached_property
    def _errors(self) -> Array:
        share = self.pooled_weight[:, None]
        return (1 - share) * self.own + share * self.pooled

    def values(self, mean: Array, sd: Array) -> Array:
        """The demand that each point of the error grid stands for."""
        return _on_the_grid(mean, sd, self.whole)

    def distribution(self, mean: Array, sd: Array) -> Distribution:
        """Demand in a period with this mean and spread."""
        values, weights = self.distributions(mean[None], sd[None])
        return Distribution(values[0], weights[0])

    def distributions(self, mean: Array, sd: Array) -> tuple[Array, Array]:
        """The values and weights of several periods, as periods x series x atoms."""
        grain = np.where(self.is_slow(mean, sd), self.grain, np.nan)
        usual = self.lots.everyday(mean, sd)
        values, weights = _measured_or_counted(*usual, self.whole, self._errors, grain)
        if (rows := self.lots.matter).any():
            lots = self.lots.take(np.tile(np.flatnonzero(rows), len(mean)))
            shape = len(mean), rows.sum(), len(GRID)
            everyday = Distribution(*(a[:, rows].reshape(-1, len(GRID)) for a in (values, weights)))
            both = lots.added_to(everyday, mean[:, rows].ravel())
            sizes, weights[:, rows] = both.values.reshape(shape), both.weights.reshape(shape)
            values[:, rows] = np.where(self.whole[rows, None], np.rint(sizes), sizes)
        return values, weights

    def quantiles(self, mean: Array, sd: Array, chances: Array) -> Array:
        """Those of `distributions`, as chances x periods x series, without making the tables."""
        grain = np.where(self.is_slow(mean, sd), self.grain, np.nan)
        found = _quantiles(mean, sd, self.whole, self._errors, grain, (chances - TIE).clip(TIE))
        if (rows := self.lots.matter).any():
            tables = self.take(rows).distributions(mean[:, rows], sd[:, rows])
            demand = Distribution(*(table.reshape(-1, len(GRID)) for table in tables))
            for each, chance in zip(found, chances, strict=True):
                each[:, rows] = demand.quantile(chance).reshape(len(mean), rows.sum())
        return found

    def restate(self, sample: Sample, mean: Array, sd: Array) -> Sample:
        """The recent history as it would have been in a period with this mean and spread."""
        as_it_was = self.steady | self.lots.only
        past = self.past_mean, self.past_sd, self.past_in_season
        sales, stock = (_moved(a, *past, mean, sd, as_it_was) for a in (sample.sales, sample.stock))
        return Sample(sales, stock, sample.sold_out & (self.past_in_season > 0))

    def unconstrain(self, sample: Sample) -> Array:
        """Demand in the latest periods: sales, or the conditional mean where they hide it."""
        mean, sd = (a[:, -sample.sales.shape[1] :] for a in (self.past_mean, self.past_sd))
        sales = np.fmax(sample.sales, 0)
        excess, _ = tail((threshold(sales, mean, self.whole[:, None]) - mean) / sd)
        hidden = np.where(sample.observed, np.maximum(mean + sd * excess, sales), mean)
        return np.where(sample.observed & ~sample.sold_out, sales, hidden)

    def in_period(self, period: Index) -> tuple[Array, Array]:
        return pick(self.mean, period), pick(self.sd, period)


@compiled
def _moved(
    units: Array, was: Array, spread: Array, in_season: Array, mean: Array, sd: Array, stays: Mask
) -> Array:
    """Units from periods with the mean `was` and this spread, as they would be at another."""
    moved = np.empty(units.shape)
    for s in range(len(units)):
        for t in range(units.shape[1]):
            stretch = min(sd[s] / spread[s, t], _MOST_STRETCH)
            then = units[s, t]
            now = then if stays[s] else then * stretch + (mean[s] - stretch * was[s, t])
            moved[s, t] = np.nan if in_season[s, t] == 0 else 0.0 if now < 0 else now
    return moved


@inlined
def _at_point(mean: float, sd: float, whole: bool, point: float) -> float:
    value = max(mean + sd * point, 0.0)
    return np.rint(value) if whole else value


@inlined
def _fill_grid(values: Array, mean: float, sd: float, whole: bool) -> None:
    for point in range(len(GRID)):
        values[point] = _at_point(mean, sd, whole, GRID[point])


@inlined
def _fill_negative_binomial(chances: Array, mean: float, variance: float) -> None:
    mean = max(mean, 1e-9)
    excess = min(max(variance / mean - 1, 1e-6), 20.0)
    size, odds = mean / excess, excess / (1 + excess)
    chances[0] = total = chance = 1.0
    for count in range(1, len(chances)):
        chances[count] = chance = chance * ((size + count - 1) * odds / count)
        total += chance
    for count in range(len(chances)):
        chances[count] *= 1 / total


@compiled
def _on_the_grid(mean: Array, sd: Array, whole: Mask) -> Array:
    values = np.empty((len(mean), len(GRID)))
    for s in range(len(mean)):
        _fill_grid(values[s], mean[s], sd[s], whole[s])
    return values


@compiled
def _measured_or_counted(
    mean: Array, sd: Array, whole: Mask, errors: Array, grain: Array
) -> tuple[Array, Array]:
    """Values and weights: a count of customers where there is a `grain`, else by the `errors`."""
    values = np.empty((len(mean), *errors.shape))
    weights = np.empty(values.shape)
    for t in range(len(mean)):
        for s in range(len(errors)):
            if np.isnan(grain[t, s]):
                _fill_grid(values[t, s], mean[t, s], sd[t, s], whole[s])
                for point in range(len(GRID)):
                    weights[t, s, point] = errors[s, point]
            else:
                one = grain[t, s]
                _fill_negative_binomial(weights[t, s], mean[t, s] / one, (sd[t, s] / one) ** 2)
                for count in range(len(GRID)):
                    values[t, s, count] = one * count
    return values, weights


@compiled
def _quantiles(
    mean: Array, sd: Array, whole: Mask, errors: Array, grain: Array, chances: Array
) -> Array:
    found, counted = np.empty((len(chances), *mean.shape)), np.empty(len(GRID))
    points = np.empty(len(chances))
    for s in range(len(errors)):
        for each in range(len(chances)):
            points[each] = GRID[_first_to_reach(errors[s], chances[each])]
        for t in range(len(mean)):
            one = grain[t, s]
            if np.isnan(one):
                for each in range(len(chances)):
                    found[each, t, s] = _at_point(mean[t, s], sd[t, s], whole[s], points[each])
            else:
                _fill_negative_binomial(counted, mean[t, s] / one, (sd[t, s] / one) ** 2)
                for each in range(len(chances)):
                    found[each, t, s] = one * _first_to_reach(counted, chances[each])
    return found


@inlined
def _first_to_reach(weights: Array, chance: float) -> int:
    atom, reached = 0, weights[0]
    while reached < chance and atom + 1 < len(weights):
        atom += 1
        reached += weights[atom]
    return atom


@compiled
def negative_binomial(mean: Array, variance: Array, counts: int) -> Array:
    """P(D = 0), ..., P(D = counts - 1). Poisson where the variance is no more than the mean."""
    chances = np.empty((len(mean), counts))
    for s in range(len(mean)):
        _fill_negative_binomial(chances[s], mean[s], variance[s])
    return chances
