"""Stretches of demand on which the density keeps one shape (sections 3.2, 4.2 and 4.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.shape.density import Density
from shelfwise.models.shape.margins import (
    Smoothness,
    drifts,
    pointwise_margin,
    pointwise_margins,
    uniform_margins,
)

# The first knot of a stretch, its last knot, its direction and its bend.
Run = tuple[int, int, int, int]


@dataclass(frozen=True)
class Partition:
    """The ambiguity set on one stretch: equations (1) to (6), or (12) to (18) with errors.

    `direction` is 1 where the density does not fall, -1 where it does not rise, and 0 where
    neither is known. `bend` is 1 for convex, -1 for concave and 0 for unknown. The truth lies
    within `error` of the `estimate` at each knot, and within `mass_error` of its area.
    """

    knots: Array
    estimate: Array
    error: Array
    mass_error: float
    direction: int
    bend: int

    @property
    def shape(self) -> str:
        direction = {1: "rising", -1: "falling", 0: "unshaped"}[self.direction]
        return direction + {1: "_convex", -1: "_concave", 0: ""}[self.bend]

    @property
    def mass(self) -> tuple[float, float]:
        """Bounds on the stretch's probability, the paper's P."""
        area = float(np.trapezoid(self.estimate, self.knots))
        return max(area - self.mass_error, 0.0), min(area + self.mass_error, 1.0)

    @property
    def anchor(self) -> tuple[float, float]:
        """Bounds on the paper's l or u: the first height if convex, and otherwise the last."""
        end = 0 if self.bend > 0 else -1
        height, error = float(self.estimate[end]), float(self.error[end])
        return max(height - error, 0.0), height + error


def fixed_partitions(density: Density, refined: tuple[int, ...]) -> list[Partition]:
    """Monotone stretches, with those whose direction is in `refined` cut where their bend turns."""
    exact = np.zeros(len(density.knots))
    return [_partition(density, run, exact, 0.0) for run in _shaped_runs(density, refined)]


def uniform_partitions(
    density: Density, confidence: float, smoothness: Smoothness | None
) -> list[Partition]:
    """Proposition 7: trust a derivative's sign where its size passes the uniform error."""
    margins, partitions = uniform_margins(density, confidence, smoothness), []
    for run in _trusted_runs(density, margins.slopes, margins.bends):
        knots = slice(run[0], run[1] + 1)
        mass_error = float(np.trapezoid(margins.heights[knots], density.knots[knots]))
        partitions.append(_partition(density, run, margins.heights, mass_error))
    return partitions


def pointwise_partitions(
    density: Density, confidence: float, smoothness: Smoothness | None
) -> list[Partition]:
    """Proposition 8: each estimate vouches for the half width around it, less the drift there."""
    margins, drift = pointwise_margins(density, confidence), drifts(density, smoothness)
    areas = np.append(0, np.cumsum(density.heights[:-1] + density.heights[1:])) * density.step / 2
    below = areas + (density.atoms <= density.knots[:, None]) @ density.masses
    below_error, partitions = pointwise_margin(below, density.sizes, confidence), []
    for run in _trusted_runs(density, margins.slopes + drift.slopes, margins.bends + drift.bends):
        first, last, direction, _ = run
        # A shaped stretch reads the density at one knot, and an unshaped one between knots too.
        error = margins.heights + (0 if direction else drift.heights)
        mass_error = float(below_error[first] + below_error[last])
        partitions.append(_partition(density, run, error, mass_error))
    return partitions


def band_partition(density: Density, epsilon: Array) -> Partition:
    """Section 4.3: one stretch of known probability, within `epsilon` of the estimate."""
    return Partition(density.knots, density.heights, epsilon, 0.0, direction=0, bend=0)


def _partition(density: Density, run: Run, error: Array, mass_error: float) -> Partition:
    first, last, direction, bend = run
    part = slice(first, last + 1)
    knots, heights = density.knots[part], density.heights[part]
    return Partition(knots, heights, error[part], mass_error, direction, bend)


def _shaped_runs(density: Density, refined: tuple[int, ...]) -> Iterator[Run]:
    """The longest stretches, taken from the left, on which no derivative changes sign."""
    slopes, bends = np.sign(density.slopes).tolist(), np.sign(density.bends).tolist()

    def run(first: int, last: int, direction: float, bend: float) -> Run:
        # A flat or straight stretch fits either sign, and is its own protection curve.
        sign = int(direction) or -1
        return first, last, sign, (int(bend) or 1) if sign in refined else 0

    first, direction, bend = 0, slopes[0], 0.0
    for knot, (slope, turn) in enumerate(zip(slopes[1:], bends, strict=True), start=1):
        if slope * direction < 0 or (direction in refined and turn * bend < 0):
            yield run(first, knot, direction, bend)
            first, direction, bend = knot, slope or direction, 0.0
        else:
            direction, bend = direction or slope, bend or turn
    yield run(first, len(slopes), direction, bend)


def _trusted_runs(density: Density, slope_errors: Array, bend_errors: Array) -> Iterator[Run]:
    """Stretches of segments with the same signs, where a sign within its error counts as 0.

    A segment bends only if the knots at both its ends agree, and it has a direction.
    """
    direction = np.sign(density.slopes) * (np.abs(density.slopes) > slope_errors)
    inner = np.sign(density.bends) * (np.abs(density.bends) > bend_errors)
    turns = np.pad(inner, 1, mode="edge") if len(inner) else np.zeros(2)
    bend = turns[1:] * (turns[1:] == turns[:-1]) * (direction != 0)
    # A long fall with no bend would keep only its last height, and so lose by being confirmed.
    plain_fall = (direction[1:] < 0) & (bend[1:] == 0)
    changes = np.flatnonzero((np.diff(direction) != 0) | (np.diff(bend) != 0) | plain_fall) + 1
    for first, last in pairwise([0, *changes.tolist(), len(direction)]):
        yield first, last, int(direction[first]), int(bend[first])
