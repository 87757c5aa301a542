"""Bootstrap intervals on the statistics of sales at a stock level (section 3.1)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from shelfwise.models.batch import Array, Batch, Mask, divide
from shelfwise.models.distribution import TIE, Distribution
from shelfwise.models.moments.sets import MomentSet, statistics
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample

Interval = Literal["percentile", "bootstrap_t"]

# Resamples are drawn this many at a time, and series are taken a few at a time, to bound memory.
DRAW = 200
CELLS = 50_000
# Sums of multiples of this are exact, so the shape of a matrix product cannot change a result.
GRAIN = 2.0**-32


@dataclass(frozen=True)
class Bootstrap(Batch):
    """The sample's own statistics (series x 3), and their sorted replicates on a third axis."""

    level: Array
    estimate: Array
    replicates: Array

    def at(self, confidence: Array | float) -> MomentSet:
        """Equal-tailed intervals. They always hold the estimate, and at 0 nothing else."""
        confidence = np.broadcast_to(confidence, self.level.shape).astype(float)
        rows, resamples = np.arange(len(self.level)), self.replicates.shape[2]
        tail = np.maximum(((1 - confidence) * resamples / 2 + TIE).astype(int) - 1, 0)
        most = self.level[:, None] ** np.arange(3)
        lower, upper = (
            np.where(confidence[:, None] > 0, self.replicates[rows, :, rank], self.estimate)
            for rank in (tail, -1 - tail)
        )
        box = MomentSet(self.level, lower.clip(0, most), upper.clip(0, most), confidence)
        return box.holding(self.estimate)

    def well_posed(self, confidence: Array | float, probability: bool = True) -> MomentSet:
        """The set at `confidence`, or at the highest whole percent below that passes the lemmas.

        The intervals are nested and a sample's own values always pass, so bisection finds it.
        """
        passes, fails = np.zeros(len(self.level)), np.full(len(self.level), 101.0)
        while (fails - passes > 1).any():
            middle = (passes + fails) // 2
            good = self.at(np.minimum(middle / 100, confidence)).well_posed(probability)
            passes, fails = np.where(good, middle, passes), np.where(good, fails, middle)
        found = self.at(np.minimum(passes / 100, confidence))
        return found if probability else found.without_probability()


def bootstrap_moments(
    sample: Sample,
    level: Array,
    resamples: int = 1000,
    interval: Interval = "percentile",
    local: Distribution | None = None,
) -> Bootstrap:
    """Resample each series' periods, and recompute its statistics at `level`.

    A period that sold out below the level hides min(D, level), so it passes its weight to those
    that sold more, as in Kaplan-Meier. With no such period this is the paper's plain bootstrap.
    The draws depend on the number of periods alone. Pass the sample's Kaplan-Meier distribution
    as `local` if it is already at hand.
    """
    local = local or kaplan_meier(sample).distribution()
    estimate, replicates = np.zeros((len(level), 3)), np.zeros((len(level), 3, resamples))
    for size in np.unique(sample.count[sample.count > 0]):
        alike = np.flatnonzero(sample.count == size)
        step = max(CELLS // max(size, resamples), 1)
        for rows in np.split(alike, range(step, len(alike), step)):
            values = local.values[rows, :size]
            weights = _weights(local.weights[rows, :size], values >= level[rows, None])
            terms = statistics(values, level[rows])
            estimate[rows], replicates[rows] = _replicate(terms, weights, resamples, interval)
    replicates.sort(axis=2)
    return Bootstrap(level, np.minimum(estimate, level[:, None] ** np.arange(3)), replicates)


def _weights(jumps: Array, reached: Mask) -> Array:
    """Kaplan-Meier's jumps below the level, and the rest shared by the periods that reached it."""
    sharing = reached.copy()
    sharing[:, -1] = True
    below = np.where(sharing, 0, jumps)
    share = (1 - below.sum(axis=1)) / sharing.sum(axis=1)
    weights = _on_grain(np.where(sharing, share[:, None], below) * jumps.shape[1])
    return weights[:, None, :]


def _replicate(
    terms: Array, weights: Array, resamples: int, interval: Interval
) -> tuple[Array, Array]:
    """The weighted means of `terms`, and values whose quantiles are their confidence limits."""
    size = terms.shape[2]
    estimate = (terms * weights).sum(axis=2, keepdims=True) / weights.sum(axis=2, keepdims=True)
    scale = terms.max(axis=2, keepdims=True)
    errors = _on_grain((terms - estimate) * divide(1, scale) * weights)
    total = _resampled_sums(weights, resamples)
    shift = _resampled_sums(errors, resamples) / np.where(total > 0, total, np.inf)
    if interval == "bootstrap_t":
        squares, cross, norm = (
            _resampled_sums(_on_grain(product), resamples)
            for product in (errors**2, errors * weights, weights**2)
        )
        spread = np.sqrt(np.maximum(squares - 2 * shift * cross + shift**2 * norm, GRAIN))
        standard_error = np.sqrt((errors**2).sum(axis=2, keepdims=True)) / size
        shift = -shift * total / spread * standard_error
    return estimate[:, :, 0], estimate + shift * scale


def _on_grain(values: Array) -> Array:
    return np.rint(values / GRAIN) * GRAIN


def _resampled_sums(terms: Array, resamples: int) -> Array:
    flat = terms.reshape(-1, terms.shape[2])
    draws = range(-(-resamples // DRAW))
    sums = np.hstack([flat @ _counts(terms.shape[2], draw).astype(float) for draw in draws])
    return sums[:, :resamples].reshape(*terms.shape[:2], resamples)


@lru_cache(maxsize=512)
def _counts(size: int, draw: int) -> NDArray[np.uint8]:
    """How often each period (row) comes up in each resample (column)."""
    periods = np.random.default_rng([size, draw]).integers(size, size=(size, DRAW))
    cells = np.bincount((periods * DRAW + np.arange(DRAW)).ravel(), minlength=size * DRAW)
    return cells.reshape(size, DRAW).astype(np.uint8)
