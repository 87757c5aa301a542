"""Ambiguity sets: intervals on what sales at one stock level say about demand."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, Batch, Mask, divide
from shelfwise.models.distribution import TIE

STATISTICS = ("probability_below", "mean", "second_moment")


@dataclass(frozen=True)
class MomentSet(Batch):
    """Each row holds every demand D whose three statistics at k = `level` lie in their bounds.

    The columns of `lower` and `upper` are P(D < k), E min(D, k) and E min(D, k)^2.
    """

    level: Array
    lower: Array
    upper: Array
    confidence: Array

    @classmethod
    def of(
        cls,
        level: ArrayLike,
        mean: tuple[ArrayLike, ArrayLike],
        second_moment: tuple[ArrayLike, ArrayLike],
        probability_below: tuple[ArrayLike, ArrayLike] = (0, 1),
    ) -> Self:
        """A set from (lower, upper) pairs of numbers or arrays, broadcast together."""
        columns = np.atleast_1d(level, *probability_below, *mean, *second_moment)
        table = np.column_stack(np.broadcast_arrays(*columns)).astype(float)
        lower, upper = table[:, 1::2], table[:, 2::2]
        if not np.isfinite(table).all() or (table < 0).any() or (lower > upper).any():
            raise ShelfwiseError(
                "A moment set needs a finite, non-negative level and bounds. Give each pair as "
                "(lower, upper), and for uncensored demand use a level that it never reaches."
            )
        moments = cls(table[:, 0], lower, upper, np.full(len(table), np.nan))
        if moments._empty().any():
            raise ShelfwiseError(
                "No demand has sales within these bounds. Widen them, and check that the second "
                "moment is the mean of squared sales and not their variance."
            )
        return moments

    @property
    def least_share(self) -> Array:
        """The least share of demand at or above the level: the paper's gamma."""
        return np.maximum(1 - self.upper[:, 0], 0)

    @property
    def least_mean(self) -> Array:
        """The lower bound on the mean, or more where another bound calls for it."""
        needed = np.maximum(divide(self.lower[:, 2], self.level), self.least_share * self.level)
        return np.maximum(self.lower[:, 1], needed)

    def without_probability(self) -> Self:
        """The wider set that bounds the two moments alone."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[:, 0], upper[:, 0] = 0, 1
        return replace(self, lower=lower, upper=upper)

    def holding(self, statistics: Array) -> Self:
        """The set with each interval stretched just enough to hold the given statistic."""
        lower, upper = np.minimum(self.lower, statistics), np.maximum(self.upper, statistics)
        return replace(self, lower=lower, upper=upper)

    def well_posed(self, probability: bool = True) -> Mask:
        """Lemma 1, and with `probability` Lemma 2: no corner of the box is impossible.

        The variance is never negative, sales never pass the level, and the sell-outs alone
        never sell more than the mean.
        """
        least_below, least_mean, least_second = self.lower.T
        _, most_mean, most_second = self.upper.T
        slack = 1 + TIE
        lemma_1 = (most_mean**2 <= least_second * slack) & (
            most_second <= self.level * least_mean * slack
        )
        lemma_2 = (1 - least_below - TIE) * self.level <= least_mean
        return lemma_1 & (lemma_2 | (not probability))

    def _empty(self) -> Mask:
        share, mean, level = self.least_share, self.least_mean, self.level
        second = share * level**2 + divide((mean - share * level) ** 2, 1 - share)
        room = np.minimum(self.upper[:, 1], level)
        return (mean > room * (1 + TIE)) | (second > self.upper[:, 2] * (1 + TIE))


def statistics(values: Array, level: Array) -> Array:
    """What each value of demand adds to the three statistics: series x 3 x values."""
    sales = np.minimum(values, level[:, None])
    return np.stack([values < level[:, None], sales, sales**2], axis=1)
