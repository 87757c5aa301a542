"""Days that come round by name: the first of the month, or the day after Good Friday.

Most such days are like any other and a few are very different, so an effect is kept only as far
as it stands out from the noise: for the chain, then for a product, then for a series.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Index, divide
from shelfwise.models.demand.evidence import Evidence, Reading
from shelfwise.models.demand.records import Records

# The variance of a log effect that is absent, slight or strong.
_SIZES = np.array([0.0, 0.01, 0.5])[:, None, None]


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
        records, track = self.records, reading.track
        # The filter clips the very surprises that are looked for here.
        precision = reading.evidence.precision
        total = np.where(
            records.sold_out, reading.evidence.total, precision * records.sales / track.expected
        )
        past = np.s_[: records.periods]
        if reading.refitted is not reading.factor:
            total *= reading.factor[past] / reading.refitted[past]
        names, own = self.names[past], Evidence(total * self.factor[past], precision)
        if lesson is None:
            discord = self._discord(own.by_product(records))
            lesson = np.array(self._standing_out(own.overall(), self.odds.chain, discord))
        effects, variance = lesson
        own = Evidence(own.total * np.exp(-effects)[names], precision)
        shared, doubt = self._standing_out(own.by_product(records), self.odds.product)
        effects, variance = (
            effects + shared[:, records.product],
            variance + doubt[:, records.product],
        )
        if len(records.product_starts) < len(records.product):
            own = Evidence(own.total * np.exp(-shared)[:, records.product][names], precision)
            has_peers = np.bincount(records.product)[records.product] > 1
            local, doubt = self._standing_out(own, self.odds.series)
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
        self, days: Evidence, odds: tuple[float, ...], least_noise: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """Each name's log effect on each column, and its variance."""
        member, weight = self._member, days.precision
        excess = days.total - weight
        precision, count = member @ weight, member @ (weight > 0)
        rise = divide(member @ excess, precision)
        # Days stray together, by more than their series' noise; and one freak day is no pattern.
        squares = excess**2 / np.maximum(weight, 1e-12)
        within = squares.sum(axis=0) - (precision * rise**2 * (count > 1)).sum(axis=0)
        usual = np.maximum(divide(within, np.count_nonzero(weight, axis=0), 1), 1)
        scatter = divide(member @ squares - precision * rise**2, count - 1)
        ratio = np.maximum(1 + rise, 0.05)
        noise = divide(np.maximum(usual * ratio, scatter), precision * ratio, 1e9)
        seen = count >= self.odds.least_seen
        noise, estimate = np.where(seen, np.maximum(noise, least_noise), 1e9), np.log(ratio)

        total = _SIZES + noise
        fit = -(estimate**2 / total + np.log(total)) / 2
        chance = np.array(odds)[:, None, None] * np.exp(fit - fit.max(axis=0))
        chance /= chance.sum(axis=0)
        kept = _SIZES / total
        mean = (chance * kept).sum(axis=0) * estimate
        square = (chance * kept * (noise + kept * estimate**2)).sum(axis=0)
        return mean * seen, (square - mean**2) * seen
