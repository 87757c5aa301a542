"""Days that come round by name: the first of the month, or the day after Good Friday.

Most such days are like any other and a few are very different, so an effect is kept only as far
as it stands out from the noise: for the chain, then for a product, then for a series.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.models.demand.evidence import Evidence, Reading
from shelfwise.models.demand.records import Records
from shelfwise.models.loops import compiled

# The variance of a log effect that is absent, slight or strong.
_SIZES = np.array([0.0, 0.01, 0.5])
# One day counts towards what all share up to this rise, so that a bulk day drags no other.
_SHARED = 0.2


@dataclass(frozen=True)
class Odds:
    """The chance of each of those sizes, and how often a day must have come to count at all."""

    chain: tuple[float, ...]
    product: tuple[float, ...]
    series: tuple[float, ...]
    least_seen: int


MONTH_DAYS = Odds((0.96, 0.03, 0.01), (0.994, 0.003, 0.003), (0.999, 0.0005, 0.0005), 3)
HOLIDAYS = Odds((0.2, 0.55, 0.25), (0.7, 0.2, 0.1), (0.9, 0.08, 0.02), 1)


@dataclass(frozen=True)
class NamedDays:
    """`names` numbers each period's name, or is -1. The effects are names x series."""

    records: Records
    names: Index
    odds: Odds
    effects: Array
    variance: Array

    @classmethod
    def opening(cls, records: Records, names: Index, odds: Odds) -> Self:
        # The spare last row is for periods with no name.
        nothing = np.zeros((max(names[: records.periods].max(), 0) + 2, 1))
        return cls(records, np.where(names < len(nothing), names, -1), odds, nothing, nothing)

    @cached_property
    def factor(self) -> Array:
        return np.exp(self.effects)[self.names]

    @property
    def doubt(self) -> Array:
        return self.variance[self.names[self.records.periods :]]

    def refit(self, reading: Reading, lesson: Array | None) -> tuple[Self, Array]:
        records, past = self.records, np.s_[: self.records.periods]
        precision, names = reading.evidence.precision, self.names[past]
        total = _unclipped(
            reading.evidence.total,
            precision,
            records.sales,
            records.sold_out,
            reading.track.expected,
            np.broadcast_to(np.exp(self.effects), (len(self.effects), len(records.grain))),
            names,
        )
        if reading.refitted is not reading.factor:
            total *= reading.factor[past] / reading.refitted[past]
        own = Evidence(total, precision)
        products = own.by_product(records)
        if lesson is None:
            discord = self._discord(products)
            lesson = np.array(self._standing_out(products.overall(), 0.0, self.odds.chain, discord))
        effects, variance = lesson
        shared, doubt = self._standing_out(products, effects, self.odds.product)
        effects, variance = (
            effects + shared[:, records.product],
            variance + doubt[:, records.product],
        )
        if len(records.product_starts) < len(records.product):
            has_peers = np.bincount(records.product)[records.product] > 1
            local, doubt = self._standing_out(own, effects, self.odds.series)
            effects, variance = effects + local * has_peers, variance + doubt * has_peers
        return replace(self, effects=effects, variance=variance), lesson

    @cached_property
    def _member(self) -> Array:
        """Names x periods of the history."""
        return (self.names[: self.records.periods] == np.arange(len(self.effects))[:, None]) * 1.0

    def _discord(self, products: Evidence) -> Array:
        """The variance of the chain's log effect that comes from its products' disagreeing."""
        total, precision = self._member @ products.total, self._member @ products.precision
        mean = divide(*(a.sum(axis=1, keepdims=True) for a in (total, precision)))
        count = np.count_nonzero(precision, axis=1, keepdims=True)
        squares = ((total - mean * precision) ** 2).sum(axis=1, keepdims=True)
        return divide(squares * count, (count - 1) * total.sum(axis=1, keepdims=True) ** 2)

    def _standing_out(
        self,
        days: Evidence,
        known: Array | float,
        odds: tuple[float, ...],
        least_noise: Array | float = 0.0,
    ) -> tuple[Array, Array]:
        """Each name's log effect on each column, beyond the `known` one, and its variance."""
        shape = len(self.effects), days.total.shape[1]
        scale = np.broadcast_to(np.exp(-known), shape)
        precision, count, excess, squares = _by_name(days.total, days.precision, scale, self.names)
        rise = divide(excess, precision)
        # What all days share belongs to the level, as when it lags a trend.
        shared = (precision * rise.clip(-_SHARED, _SHARED)).sum(axis=0)
        shared = divide(shared, precision.sum(axis=0))
        squares += shared * (shared * precision - 2 * excess)
        rise -= shared * (precision > 0)
        # Days stray together, by more than their series' noise; and one freak day is no pattern.
        explained = precision * rise**2
        within = squares.sum(axis=0) - (explained * (count > 1))[:-1].sum(axis=0)
        usual = np.maximum(divide(within, count.sum(axis=0), 1), 1)
        scatter = divide(squares - explained, count - 1)
        ratio = np.maximum(1 + rise, 0.05)
        noise = divide(np.maximum(usual * ratio, scatter), precision * ratio, 1e9)
        seen = count >= self.odds.least_seen
        seen[-1] = False
        return _shrunk(np.log(ratio), np.maximum(noise, least_noise), seen, np.array(odds))


@compiled
def _unclipped(
    total: Array,
    precision: Array,
    sales: Array,
    sold_out: Mask,
    expected: Array,
    current: Array,
    names: Index,
) -> Array:
    """Evidence on the whole effect. The filter clips the very surprises that are looked for."""
    whole = np.empty(total.shape)
    for t in range(len(total)):
        factor = current[names[t]]
        for s in range(total.shape[1]):
            exact, hidden = precision[t, s] * sales[t, s] / expected[t, s], total[t, s]
            whole[t, s] = (hidden if sold_out[t, s] else exact) * factor[s]
    return whole


@compiled
def _by_name(total: Array, precision: Array, scale: Array, names: Index) -> tuple[Array, ...]:
    """Names x columns: the precision, the periods, their excess, and its weighted square."""
    weights, count = np.zeros(scale.shape), np.zeros(scale.shape)
    excesses, squares = np.zeros(scale.shape), np.zeros(scale.shape)
    for t in range(len(total)):
        name = np.uintp(names[t] % len(scale))
        for s in range(total.shape[1]):
            weights[name, s] += precision[t, s]
            count[name, s] += precision[t, s] > 0
        for s in range(total.shape[1]):
            excess = total[t, s] * scale[name, s] - precision[t, s]
            excesses[name, s] += excess
            squares[name, s] += excess * excess / max(precision[t, s], 1e-12)
    return weights, count, excesses, squares


@compiled
def _shrunk(estimate: Array, noise: Array, seen: Mask, odds: Array) -> tuple[Array, Array]:
    """The posterior mean and variance of an effect that has one of `_SIZES`, with these odds."""
    mean, variance = np.zeros(estimate.shape), np.zeros(estimate.shape)
    for name in range(len(seen)):
        for s in range(seen.shape[1]):
            if not seen[name, s]:
                continue
            square, error = estimate[name, s] ** 2, noise[name, s]
            # The largest size fits no worse than any other, but for its width.
            best, weight, kept, second = square / (_SIZES[-1] + error), 0.0, 0.0, 0.0
            for size in range(len(_SIZES)):
                precision = 1 / (_SIZES[size] + error)
                fit = np.exp((best - square * precision) / 2) if size + 1 < len(_SIZES) else 1.0
                chance, share = odds[size] * np.sqrt(precision) * fit, _SIZES[size] * precision
                weight, kept = weight + chance, kept + chance * share
                second += chance * share * (error + share * square)
            mean[name, s] = kept / weight * estimate[name, s]
            variance[name, s] = second / weight - mean[name, s] ** 2
    return mean, variance
