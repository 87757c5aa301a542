"""Discrete demand distributions, one for each series."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, pick

# Sums of weights that should meet a probability exactly can fall short by rounding.
TIE = 1e-9


@dataclass(frozen=True)
class Distribution(Batch):
    """Arrays of series x atoms. Values are finite and ascend; weights sum to one.

    Values may repeat and weights may be zero, which is how rows are padded to one length.
    """

    values: Array
    weights: Array

    @classmethod
    def of(cls, values: Array, weights: Array) -> Self:
        """A distribution from atoms in any order, with weights on any scale."""
        values, weights = np.broadcast_arrays(*np.atleast_2d(values, weights))
        order = np.argsort(values, axis=1, kind="stable")
        values, weights = (np.take_along_axis(a, order, axis=1) for a in (values, weights))
        return cls(values.astype(float), weights / weights.sum(axis=1, keepdims=True))

    @cached_property
    def cumulative(self) -> Array:
        return np.cumsum(self.weights, axis=1)

    @cached_property
    def mean(self) -> Array:
        return (self.values * self.weights).sum(axis=1)

    @cached_property
    def sd(self) -> Array:
        return np.sqrt(((self.values - self.mean[:, None]) ** 2 * self.weights).sum(axis=1))

    def quantile(self, probability: Array | float) -> Array:
        """The least value v with P(D <= v) >= probability."""
        target = np.maximum(np.reshape(probability, (-1, 1)) - TIE, TIE)
        short = np.count_nonzero(self.cumulative < target, axis=1)
        return pick(self.values, np.minimum(short, self.values.shape[1] - 1))

    def below(self, level: Array) -> Array:
        """P(D < level)."""
        return (self.weights * (self.values < level[:, None])).sum(axis=1)

    def sales(self, stock: Array) -> Array:
        """E min(D, stock)."""
        return (np.minimum(self.values, stock[:, None]) * self.weights).sum(axis=1)

    def mix(self, other: "Distribution", weight: Array) -> "Distribution":
        """The mixture that draws from `other` with probability `weight`."""
        share = weight[:, None]
        if np.array_equal(self.values, other.values):
            return Distribution(self.values, (1 - share) * self.weights + share * other.weights)
        return Distribution.of(
            np.hstack([self.values, other.values]),
            np.hstack([(1 - share) * self.weights, share * other.weights]),
        )

    def with_rows(self, rows: Mask, other: "Distribution") -> "Distribution":
        """A copy in which the chosen rows are those of `other`, in order."""
        if not rows.any():
            return self
        width = max(self.values.shape[1], other.values.shape[1])
        mine, theirs = self._padded(width), other._padded(width)
        mine.values[rows], mine.weights[rows] = theirs.values, theirs.weights
        return mine

    def _padded(self, width: int) -> "Distribution":
        extra = (0, 0), (0, width - self.values.shape[1])
        return Distribution(np.pad(self.values, extra, "edge"), np.pad(self.weights, extra))
