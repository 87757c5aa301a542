"""Discrete demand distributions, one for each series."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask
from shelfwise.models.loops import summing

# Sums of weights that should meet a probability exactly can fall short by rounding.
TIE = 1e-9
_BLOCK = 32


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

    @property
    def is_even(self) -> bool:
        """All atoms share one weight, which is stored once."""
        return not any(self.weights.strides)

    @cached_property
    def cumulative(self) -> Array:
        return np.cumsum(self.weights, axis=1)

    @cached_property
    def mean(self) -> Array:
        return self.sales(np.array([np.inf]))

    @cached_property
    def sd(self) -> Array:
        return np.sqrt(_variance(*self._beside(self.mean)))

    def quantile(self, probability: Array | float) -> Array:
        """The least value v with P(D <= v) >= probability."""
        return _quantile(*self._beside(np.maximum(np.ravel(probability) - TIE, TIE)))

    def below(self, level: Array) -> Array:
        """P(D < level)."""
        return _below(*self._beside(level))

    def sales(self, stock: Array) -> Array:
        """E min(D, stock)."""
        return _sales(*self._beside(stock))

    def _beside(self, figures: Array) -> tuple[Array, Array, Array]:
        """Values, weights and figures, a row of each. Weights that all share stay one row."""
        values, weights = self.values, self.weights
        if values.shape != weights.shape or len(figures) != len(values):
            shape = np.broadcast_shapes(values.shape, weights.shape, (len(figures), 1))
            values, weights = (np.broadcast_to(table, shape) for table in (values, weights))
            figures = np.broadcast_to(figures, shape[:1])
        return values, weights if weights.strides[0] else weights[:1], figures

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
        mine = self.padded(width)
        if mine is self:
            mine = Distribution(self.values.copy(), self.weights.copy())
        mine.put(rows, other.padded(width))
        return mine

    def padded(self, width: int) -> "Distribution":
        if width == self.values.shape[1]:
            return self
        extra = (0, 0), (0, width - self.values.shape[1])
        return Distribution(np.pad(self.values, extra, "edge"), np.pad(self.weights, extra))


@summing
def _sales(values: Array, weights: Array, stock: Array) -> Array:
    sales = np.empty(len(values))
    for s in range(len(values)):
        total, row = 0.0, min(s, len(weights) - 1)
        for atom in range(values.shape[1]):
            value = values[s, atom]
            total += (value if value < stock[s] else stock[s]) * weights[row, atom]
        sales[s] = total
    return sales


@summing
def _below(values: Array, weights: Array, level: Array) -> Array:
    chance = np.empty(len(values))
    for s in range(len(values)):
        total, row = 0.0, min(s, len(weights) - 1)
        for atom in range(values.shape[1]):
            total += weights[row, atom] * (values[s, atom] < level[s])
        chance[s] = total
    return chance


@summing
def _variance(values: Array, weights: Array, mean: Array) -> Array:
    variance = np.empty(len(values))
    for s in range(len(values)):
        total, row = 0.0, min(s, len(weights) - 1)
        for atom in range(values.shape[1]):
            total += (values[s, atom] - mean[s]) ** 2 * weights[row, atom]
        variance[s] = total
    return variance


@summing
def _quantile(values: Array, weights: Array, probability: Array) -> Array:
    quantile, atoms = np.empty(len(values)), values.shape[1]
    for s in range(len(values)):
        atom, reached, row = 0, 0.0, min(s, len(weights) - 1)
        # Whole blocks that fall short are passed over at once.
        while atom + _BLOCK < atoms:
            block = 0.0
            for each in range(_BLOCK):
                block += weights[row, np.uintp(atom + each)]
            if not reached + block < probability[s]:
                break
            atom, reached = atom + _BLOCK, reached + block
        reached += weights[row, atom]
        while reached < probability[s] and atom + 1 < atoms:
            atom += 1
            reached += weights[row, atom]
        quantile[s] = values[s, atom]
    return quantile
