"""What the level's errors say of the things that multiply it, and the form of such a part."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.level import Track
from shelfwise.models.demand.records import Records
from shelfwise.models.loops import compiled


@dataclass(frozen=True)
class Evidence:
    """Precision-weighted measurements of a multiplier: `total / precision` estimates it."""

    total: Array
    precision: Array

    @classmethod
    def of(cls, track: Track, periods: slice) -> "Evidence":
        """What each period says of the ratio of demand to its forecast: one Newton step."""
        parts = track.expected, track.variance, track.doubt, track.information, track.surprise
        return cls(*_newton_step(*(part[periods] for part in parts)))

    def towards(self, prior: Array | float, spread: Array | float) -> Array:
        """The posterior mean, from a prior with variance `spread`."""
        return (prior + spread * self.total) / (1 + spread * self.precision)

    def doubt(self, prior_doubt: Array | float, spread: Array | float) -> Array:
        """The variance of `towards`, where the prior's own mean is in doubt too."""
        kept = 1 / (1 + spread * self.precision)
        return kept * spread + kept**2 * prior_doubt

    def spread(self, prior: Array | float) -> Array:
        """How far the columns truly stray from `prior`: their variance, less the noise."""
        share = self.precision / (1 + 0.02 * self.precision)
        excess = (divide(self.total, self.precision) - prior) ** 2 - divide(1, self.precision)
        return np.maximum(divide((share * excess).sum(axis=0), share.sum(axis=0)), 0)

    def by_product(self, records: Records) -> "Evidence":
        return Evidence(records.by_product(self.total), records.by_product(self.precision))

    def overall(self) -> "Evidence":
        return Evidence(*(a.sum(axis=-1, keepdims=True) for a in (self.total, self.precision)))

    def around(self, current: Array) -> "Evidence":
        """Evidence on a correction to `current`, restated as evidence on the multiplier itself."""
        return Evidence(self.total / current, self.precision / current**2)


@compiled
def _newton_step(
    expected: Array, variance: Array, doubt: Array, information: Array, surprise: Array
) -> tuple[Array, Array]:
    total, precision = np.empty(expected.shape), np.empty(expected.shape)
    for t in range(len(expected)):
        for s in range(expected.shape[1]):
            mean = expected[t, s]
            scale = mean / (variance[t, s] + doubt[t, s] * mean * mean)
            precision[t, s] = weight = scale * mean * information[t, s]
            total[t, s] = weight + scale * surprise[t, s]
    return total, precision


@dataclass(frozen=True)
class Reading:
    """One pass of the level through the history, with all multipliers at `factor`."""

    records: Records
    track: Track
    factor: Array
    # The same, after those that have been refitted since.
    refitted: Array

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence.of(self.track, np.s_[: self.records.periods])


class Part(Protocol):
    """One idea that multiplies the level. Its arrays broadcast to periods x series."""

    @property
    def factor(self) -> Array:
        """For the history and then the horizon."""

    @property
    def doubt(self) -> Array:
        """The relative variance of the factor, over the horizon."""

    def refit(self, reading: Reading, lesson: Any) -> tuple[Self, Any]:
        """A better fit, and what the chain teaches. With no `lesson`, the batch is the chain."""
