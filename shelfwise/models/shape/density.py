"""The density of demand, estimated from censored sales (section 3.3.1).

The paper's estimator is f(z) = (F(z + h) - F(z - h)) / 2h for a half width h, and its derivatives
are the same difference taken again. We read f at knots 2h apart and join them by lines. That
polygon is a true density whose slopes and bends are exactly the paper's derivatives, so it belongs
to every ambiguity set that is built from it.
"""

from dataclasses import dataclass

import numpy as np

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array
from shelfwise.models.distribution import TIE, Distribution
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample

# Sales this many knots from the median stay atoms, so that one wild sale cannot coarsen the rest.
REACH = 100


@dataclass(frozen=True)
class Density:
    """One series' demand: a polygon through (`knots`, `heights`), and `masses` at `atoms`.

    The atoms hold what has no shape: zero sales, the mass hidden at the highest sell-out, far
    outliers, and the outer half of each end's rounding. The first atom is the least demand.
    Sales are recorded to the nearest `unit`. `sizes` and `atom_sizes` are the numbers of periods
    that could have shown demand at each knot and atom; sell-outs make them fall.
    """

    knots: Array
    heights: Array
    sizes: Array
    atoms: Array
    masses: Array
    atom_sizes: Array
    unit: float

    @property
    def step(self) -> float:
        """The distance between knots: twice the half width."""
        return float(self.knots[1] - self.knots[0]) if len(self.knots) else 0.0

    @property
    def discrete(self) -> bool:
        """True where every possible sale is a knot, so that the heights trace a mass function."""
        return self.step <= self.unit * (1 + TIE)

    @property
    def slopes(self) -> Array:
        """The first derivative, on each segment."""
        return self._difference(1)

    @property
    def bends(self) -> Array:
        """The second derivative, at each inner knot."""
        return self._difference(2)

    @property
    def mean(self) -> float:
        start, near, far = self.knots[:-1], self.heights[:-1], self.heights[1:]
        segments = self.step * (start * (near + far) / 2 + self.step * (near + 2 * far) / 6)
        return float(segments.sum() + self.atoms @ self.masses)

    def _difference(self, order: int) -> Array:
        change = np.diff(self.heights, order)
        # Equal counts must read as flat, whatever the rounding.
        change[np.abs(change) < TIE * self.heights.max(initial=0)] = 0
        return change / self.step**order


def estimate_density(sample: Sample, half_width: float | None = None) -> list[Density]:
    """The density of each series, with Kaplan-Meier in place of the empirical distribution.

    `half_width` is in units of demand, and is adjusted so that the knots span the sales. Unset, it
    is the normal-reference rule for a frequency polygon: 2h = 2.15 sd n^(-1/5).
    """
    if half_width is not None and not 0 < half_width < np.inf:
        raise ShelfwiseError(f"half_width is {half_width}. Give a positive number, or omit it.")
    if not sample.count.all():
        raise ShelfwiseError("A series has no observed period, and so no density. Leave it out.")
    curve = kaplan_meier(sample)
    demand = curve.distribution()
    return [
        _estimate(demand.values[row], demand.weights[row], curve.values[row, :count], half_width)
        for row, count in enumerate(sample.count)
    ]


def _estimate(values: Array, weights: Array, sales: Array, half_width: float | None) -> Density:
    """`sales` ascend. The last of `weights` is the mass that sell-outs hide."""
    shaped = (values > 0) & (weights > 0)
    shaped[-1] = False
    step = 2 * half_width if half_width else _reference_step(values[shaped], weights[shaped])
    if shaped.any():
        distinct, shares = _merge(values[shaped], weights[shaped])
        median = Distribution.of(distinct, shares).quantile(0.5)[0]
        shaped &= np.abs(values - median) <= (REACH + 0.5) * max(step, _unit(distinct))
    distinct, shares = _merge(values[shaped], weights[shaped])
    unit = _unit(distinct)
    loose = ~shaped & (weights > 0)
    if len(distinct) < 2:
        knots = heights = np.empty(0)
        atoms, masses = _merge(values[weights > 0], weights[weights > 0])
    else:
        knots, heights = _polygon(distinct, shares, step, unit)
        atoms, masses = _merge(
            np.append(values[loose], knots[[0, -1]]),
            np.append(weights[loose], heights[[0, -1]] * unit / 2),
        )
    at_or_above = np.cumsum(weights[::-1])[::-1]

    def size(levels: Array) -> Array:
        levels = levels * (1 - TIE)
        at_risk = len(sales) - np.searchsorted(sales, levels)
        return at_risk / at_or_above[np.searchsorted(values, levels)]

    return Density(knots, heights, size(knots), atoms, masses, size(atoms), unit)


def _polygon(values: Array, weights: Array, step: float, unit: float) -> tuple[Array, Array]:
    span = values[-1] - values[0]
    finest = int(span / unit + 1e-6)
    segments = finest if step < 1.5 * unit else max(round(span / step), 1)
    knots = np.linspace(values[0], values[-1], segments + 1)
    # Each sale is spread over its unit, or cells would hold two whole values and three by turns.
    ramps = np.maximum.accumulate((values[:, None] + [-unit / 2, unit / 2]).ravel())
    reached = np.repeat(np.append(0, np.cumsum(weights)), 2)[1:-1]
    edges = np.hstack([ramps[0], (knots[:-1] + knots[1:]) / 2, ramps[-1]])
    return knots, np.diff(np.interp(edges, ramps, reached)) / np.diff(edges)


def _reference_step(values: Array, weights: Array) -> float:
    if not len(values):
        return 0.0
    demand = Distribution.of(values, weights)
    quartiles = demand.quantile(0.75)[0] - demand.quantile(0.25)[0]
    return float(2.15 * min(demand.sd[0], quartiles / 1.349) * len(values) ** -0.2)


def _merge(values: Array, weights: Array) -> tuple[Array, Array]:
    """Ascending distinct values, with their summed weights."""
    order = np.argsort(values, kind="stable")
    values, weights = values[order], weights[order]
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > TIE * values)
    return values[starts], np.add.reduceat(weights, starts)


def _unit(distinct: Array) -> float:
    return float(np.diff(distinct).min()) if len(distinct) > 1 else 0.0
