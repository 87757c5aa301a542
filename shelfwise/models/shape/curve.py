"""Protection curves, and the orders that they give in closed form (sections 3.2 and 4).

A protection curve has, above every level, no more area than any density in the ambiguity set. So
no demand in the set sells less than the curve does, whatever the stock.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.models.batch import Array, divide
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import TIE
from shelfwise.models.sample import Sample
from shelfwise.models.shape.density import Density, estimate_density
from shelfwise.models.shape.margins import (
    Smoothness,
    pointwise_margin,
    uniform_margin,
    uniform_margins,
)
from shelfwise.models.shape.partitions import (
    Partition,
    band_partition,
    fixed_partitions,
    pointwise_partitions,
    uniform_partitions,
)

Partitioning = Literal[
    "monotone", "semi_full", "full", "adaptive_uniform", "adaptive_pointwise", "epsilon"
]
# The directions that each fixed partitioning cuts into convex and concave stretches.
_REFINED = {"monotone": (), "semi_full": (-1,), "full": (1, -1)}


@dataclass(frozen=True)
class ProtectionCurve:
    """The worst demand in one series' ambiguity set.

    `heights` holds the curve at each partition's knots, and `masses` the least probability of each
    of the density's atoms. What they leave unplaced lies at the least demand seen, the first atom,
    but for up to `undercut`, the chance of a demand lower still, which lies at zero.
    `confidence` is that of the set's errors, and 0 where it takes the estimate as it is.
    """

    density: Density
    partitions: list[Partition]
    heights: list[Array]
    masses: Array
    undercut: float
    confidence: float

    @cached_property
    def area(self) -> float:
        """The probability that the curve places: the paper's r."""
        pairs = zip(self.heights, self.partitions, strict=True)
        return float(self.masses.sum() + sum(np.trapezoid(c, part.knots) for c, part in pairs))

    def order(self, ratio: float) -> float:
        """Propositions 4 to 6: the stock above which the curve has the area 1 - ratio."""
        start, width, near, far = self._pieces
        reached = np.cumsum(near + far)
        piece = min(int(np.searchsorted(reached, ratio - TIE)), len(start) - 1)
        near, far = near[piece], far[piece]
        need = max(ratio - (reached[piece] - near - far), 0)
        # The root of 2 near t + (far - near) t^2 = need, in the form that survives a flat piece.
        share = divide(need, near + np.sqrt(max(near**2 + (far - near) * need, 0)))
        return float(start[piece] + width[piece] * min(float(share), 1))

    def sales(self, stock: float) -> float:
        """The least E min(D, stock) in the set."""
        start, width, near, far = self._pieces
        t = np.clip(divide(stock - start, width, stock >= start), 0, 1)
        below = 2 * near * t + (far - near) * t**2
        sold = start * below + width * (near * t**2 + 2 * (far - near) * t**3 / 3)
        return float(np.sum(sold + stock * (near + far - below)))

    @cached_property
    def _pieces(self) -> Array:
        """Straight pieces in order: start, width, and half the width times each end's height.

        An atom is a piece of no width. Discrete demand has only atoms, one at each segment's ends.
        """
        unplaced = max(1 - self.area, 0)
        atoms = np.append(0, self.density.atoms)
        masses = np.append(min(self.undercut, unplaced), self.masses)
        masses[1] += unplaced - masses[0]
        pieces = [np.array([atoms, 0 * atoms, masses, 0 * atoms])]
        for part, heights in zip(self.partitions, self.heights, strict=True):
            knots, widths = part.knots, np.diff(part.knots)
            if self.density.discrete:
                pieces.append(
                    np.array([knots, 0 * knots, heights * trapezoid_weights(knots), 0 * knots])
                )
            else:
                near, far = heights[:-1] * widths / 2, heights[1:] * widths / 2
                pieces.append(np.array([knots[:-1], widths, near, far]))
        table = np.hstack(pieces)
        return table[:, np.lexsort((table[1], table[0]))]


@dataclass(frozen=True)
class ShapeOrder:
    """The maximin order of each series, its worst-case profit, and the curve behind it."""

    order: Array
    worst_case_profit: Array
    curves: list[ProtectionCurve]


def shape_order(
    sample: Sample,
    costs: Costs,
    partitioning: Partitioning = "semi_full",
    confidence: float = 0.9,
    half_width: float | None = None,
) -> ShapeOrder:
    """Problem (11): the stock with the best worst-case profit among densities of the sales' shape.

    A curve bounds sales and not lost sales, so a shortage cost is charged with mean demand held at
    its estimate.
    """
    densities = estimate_density(sample, half_width)
    curves = [protection_curve(density, partitioning, confidence) for density in densities]
    ratios = np.broadcast_to(costs.ratio, len(curves))
    order = np.array([curve.order(ratio) for curve, ratio in zip(curves, ratios, strict=True)])
    sales = np.array([curve.sales(stock) for curve, stock in zip(curves, order, strict=True)])
    demand = np.array([density.mean for density in densities])
    return ShapeOrder(order, costs.profit(order, sales, demand), curves)


def protection_curve(
    density: Density,
    partitioning: Partitioning = "semi_full",
    confidence: float = 0.9,
    *,
    epsilon: float | None = None,
    smoothness: Smoothness | None = None,
) -> ProtectionCurve:
    """Partition a density, and find the worst case on each stretch.

    The three fixed partitionings take the estimate's shape as true. Of them only "monotone" uses
    `confidence`, for the chance of a demand below any seen. The adaptive two keep only what holds
    at `confidence`; at 0 that is all, as in "full". "epsilon" admits any density within `epsilon`
    of the estimate: unless given, the uniform error.
    `smoothness` bounds the true density's first three derivatives, if they are known.
    """
    _check(partitioning, confidence, epsilon)
    asked = confidence
    if partitioning in _REFINED or (partitioning == "epsilon" and epsilon is not None):
        confidence = 0.0
    if not len(density.knots):
        parts = []
    elif partitioning == "epsilon":
        uniform = uniform_margins(density, confidence, smoothness).heights
        parts = [band_partition(density, uniform + (epsilon or 0))]
    elif confidence == 0:
        parts = fixed_partitions(density, _REFINED.get(partitioning, _REFINED["full"]))
    elif partitioning == "adaptive_uniform":
        parts = uniform_partitions(density, confidence, smoothness)
    else:
        parts = pointwise_partitions(density, confidence, smoothness)
    worst = _worst_in_band if partitioning == "epsilon" else _worst_of_shape
    masses = _worst_atoms(density, partitioning == "adaptive_pointwise", confidence)
    # A monotone curve leaves much unplaced, and may stock no more than the least demand seen.
    undercut = _undercut(density, asked if partitioning == "monotone" else confidence)
    heights = [worst(part) for part in parts]
    return ProtectionCurve(density, parts, heights, masses, undercut, confidence)


def trapezoid_weights(knots: Array) -> Array:
    """The trapezoid rule: a polygon's area is its heights times these."""
    widths = np.diff(knots, prepend=knots[0], append=knots[-1])
    return (widths[:-1] + widths[1:]) / 2


def _check(partitioning: str, confidence: float, epsilon: float | None) -> None:
    known = get_args(Partitioning)
    if partitioning not in known:
        hint = did_you_mean(partitioning, known)
        raise ShelfwiseError(f"There is no partitioning {partitioning!r}. {hint}")
    if not 0 <= confidence < 1:
        raise ShelfwiseError(f"confidence is {confidence}. Give at least 0 and less than 1.")
    if epsilon is not None and not (partitioning == "epsilon" and 0 <= epsilon < np.inf):
        raise ShelfwiseError(
            f"epsilon is {epsilon} with the partitioning {partitioning!r}. "
            "Give at least 0 with the partitioning 'epsilon', or omit it."
        )


def _undercut(density: Density, confidence: float) -> float:
    """The greatest chance of a demand below any seen that n periods could all have missed."""
    missed = 1 - (1 - confidence) ** (1 / density.atom_sizes[0])
    return float(missed) if density.atoms[0] > 0 else 0.0


def _worst_atoms(density: Density, pointwise: bool, confidence: float) -> Array:
    """Each atom's least probability."""
    masses, sizes = density.masses, density.atom_sizes
    if pointwise:
        slack = pointwise_margin(masses, sizes, confidence)
    else:
        slack = uniform_margin(sizes, confidence)
    slack[0] = max(slack[0], _undercut(density, confidence))
    return np.maximum(masses - slack, 0)


def _worst_of_shape(part: Partition) -> Array:
    """Tables 1 and 2: the line through the anchor that has the least area allowed.

    Errors can put the anchor and the area at odds with the shape, and Table 2's line then dips
    below zero or leans the wrong way. Each is first moved to the nearest value that the shape
    allows.
    """
    width, count = part.knots[-1] - part.knots[0], len(part.knots)
    average, (low, high) = part.mass[0] / width, part.anchor
    match part.shape:
        case "unshaped":
            return np.maximum(part.estimate - part.error, 0)
        case "falling":
            return np.full(count, low)
        case "rising":
            return np.full(count, average)
        case "rising_convex":
            average = max(average, low)
            start = min(high, average)
            return np.linspace(start, 2 * average - start, count)
        case "rising_concave":
            average = max(average, low / 2)
            end = max(low, average)
            return np.linspace(2 * average - end, end, count)
        case "falling_concave":
            return np.linspace(2 * max(average, low) - low, low, count)
    return _steepest_fall(part)


def _steepest_fall(part: Partition) -> Array:
    """The line of a falling convex stretch, stopped at zero, which the paper's can cross."""
    weight, distance = trapezoid_weights(part.knots), part.knots - part.knots[0]
    low, high = part.anchor
    mass = max(part.mass[0], low * weight[0])
    start = min(high, mass / weight[0])
    # The slope that gives this area if the line stops at each knot in turn; the steepest is right.
    slopes = (start * np.cumsum(weight)[1:] - mass) / np.cumsum(weight * distance)[1:]
    return np.maximum(start - slopes.max() * distance, 0)


def _worst_in_band(part: Partition) -> Array:
    """The band's lower edge, with the area that it lacks poured in from the left."""
    weight = trapezoid_weights(part.knots)
    low = np.maximum(part.estimate - part.error, 0)
    room = (part.estimate + part.error - low) * weight
    lacking = (part.estimate - low) @ weight
    return low + np.clip(lacking - (np.cumsum(room) - room), 0, room) / weight
