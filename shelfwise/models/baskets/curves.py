"""What each line gains from its packs: concave, and straight between whole-numbered knots."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, divide, pick
from shelfwise.models.loops import compiled


@dataclass(frozen=True)
class Curves(Batch):
    """Lines x knots of packs, ascending from 0 to the most allowed, and the gain of a pack between.

    Knots may repeat. A line takes no packs or at least `least`, which is then its second knot.
    """

    knots: Index
    slopes: Array
    least: Index

    @classmethod
    def of(cls, knots: Index, slopes: Array, least: Index) -> Self:
        """From slopes that may rise here and there. No pack is worth more than the one before."""
        falling = np.minimum.accumulate(np.where(np.diff(knots) > 0, slopes, np.inf), axis=1)
        return cls(knots, np.where(np.isinf(falling), 0, falling), least)

    @classmethod
    def stack(cls, parts: Sequence["Curves"]) -> Self:
        return cls(
            stack_rows([part.knots for part in parts]),
            stack_rows([part.slopes for part in parts]),
            np.concatenate([part.least for part in parts]),
        )

    @cached_property
    def gains(self) -> Array:
        return np.pad(np.cumsum(np.diff(self.knots) * self.slopes, axis=1), ((0, 0), (1, 0)))

    @property
    def most(self) -> Index:
        return self.knots[:, -1]

    def best(self, price: Array) -> tuple[Index, Array]:
        """The packs that gain more than `price` each, and their gain."""
        return _best(self.knots, self.slopes, self.gains, price)

    def gain(self, packs: Array | Index, lines: Index | None = None) -> Array:
        """Of all lines, or of some."""
        lines = np.arange(len(self.knots)) if lines is None else lines
        return _gain(self.knots, self.slopes, self.gains, lines, np.asarray(packs, float))

    def next_slope(self, packs: Index) -> Array:
        """The gain of one more pack, or minus infinity where none is allowed."""
        piece = np.count_nonzero(self.knots[:, 1:-1] <= packs[:, None], axis=1)
        return np.where(packs < self.most, pick(self.slopes, piece), -np.inf)

    def pieces(self, start: Index, stop: Index) -> tuple[Index, Index, Index, Array]:
        """The line, first pack, size and slope of each straight piece from `start` to `stop`."""
        rows = np.flatnonzero(stop > start)
        edges = np.clip(self.knots[rows], start[rows, None], stop[rows, None])
        sizes = np.diff(edges)
        row, piece = np.nonzero(sizes)
        return rows[row], edges[row, piece], sizes[row, piece], self.slopes[rows[row], piece]

    def up_to(self, packs: Array) -> Self:
        """Cut off after `packs`, though never before the peak or the least that is allowed."""
        most = np.maximum.reduce([packs, self.best(0 * packs)[0], self.least]).astype(np.intp)
        return type(self)(np.minimum(self.knots, most[:, None]), self.slopes, self.least)

    def peaking_at(self, packs: Index) -> Self:
        """Flattened where it must be for `packs`, which is a knot, to gain most."""
        # Enough to break a tie, and too little to outweigh any real gain.
        trace = 1e-7 * np.abs(self.slopes).max(axis=1, keepdims=True) + 1e-12
        before = self.knots[:, :-1] < packs[:, None]
        slopes = np.where(before, np.maximum(self.slopes, trace), np.minimum(self.slopes, -trace))
        return self.of(self.knots, slopes, self.least)


@compiled
def _best(knots: Index, slopes: Array, gains: Array, price: Array) -> tuple[Index, Array]:
    packs, gain = np.empty(len(price), np.intp), np.empty(len(price))
    for line in range(len(price)):
        knot = 0
        for piece in range(slopes.shape[1]):
            knot += slopes[line, piece] > price[line]
        packs[line], gain[line] = knots[line, knot], gains[line, knot]
    return packs, gain


@compiled
def _gain(knots: Index, slopes: Array, gains: Array, lines: Index, packs: Array) -> Array:
    gain = np.empty(len(lines))
    for at, line in enumerate(lines):
        piece = 0
        while piece + 1 < slopes.shape[1] and knots[line, piece + 1] < packs[at]:
            piece += 1
        gain[at] = gains[line, piece] + (packs[at] - knots[line, piece]) * slopes[line, piece]
    return gain


def lay_knots(wanted: Array, least: Index, most: Index) -> Index:
    """Knots at the whole packs nearest to lines x `wanted`, within what each line allows."""
    most = np.where(most < least, 0, most)
    least = np.minimum(least, most)[:, None]
    inner = np.clip(np.rint(wanted), least, most[:, None]).astype(np.intp)
    return without_repeats(np.sort(np.hstack([0 * least, least, inner, most[:, None]]), axis=1))


def without_repeats(knots: Index) -> Index:
    """The same knots in as few columns as will hold them. Short rows repeat their last."""
    column = np.pad(np.cumsum(np.diff(knots) > 0, axis=1, dtype=np.intp), ((0, 0), (1, 0)))
    packed = np.repeat(knots[:, -1:], max(column.max(initial=0), 1) + 1, axis=1)
    np.put_along_axis(packed, column, knots, axis=1)
    return packed


def stack_rows(tables: Sequence[np.ndarray]) -> np.ndarray:
    """One table under another. A narrow one repeats its last column."""
    width = max(table.shape[1] for table in tables)
    return np.vstack([t[:, np.minimum(np.arange(width), t.shape[1] - 1)] for t in tables])


def slopes_of(knots: Index, values: Array) -> Array:
    return divide(np.diff(values), np.diff(knots))


def pieces_holding(knots: Index, finer: Index) -> Index:
    """For each piece between the `finer` knots, the piece between `knots` that holds its start."""
    # Rows are laid end to end, so that one search serves them all.
    span = np.maximum(knots[:, -1], finer[:, -1]) + 1
    offset, width = (np.cumsum(span) - span)[:, None], knots.shape[1]
    found = np.searchsorted((knots + offset).ravel(), finer[:, :-1] + offset, side="right")
    return np.minimum(found - 1 - width * np.arange(len(knots))[:, None], width - 2)
