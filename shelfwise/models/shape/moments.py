"""The ambiguity set of a protection curve and moments together (section 5, equation (19))."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from shelfwise.models.batch import Array
from shelfwise.models.distribution import TIE
from shelfwise.models.shape.curve import ProtectionCurve, trapezoid_weights
from shelfwise.models.shape.margins import normal_quantile

# Continuous demand is put on values so close that none has more than this probability.
GRAIN = 0.03


@dataclass(frozen=True)
class ShapeMomentSet:
    """Mass functions f on `values` with lower <= rows @ f <= upper. `estimate` is one of them.

    Each row has a `statistic` and the demand `level` at which it starts: "total" probability, the
    "tail" probability from that level to its partition's end, and a partition's "first_moment"
    and "second_moment", E[D^j; D in the partition]. A value at which two partitions meet is listed
    for each.
    """

    values: Array
    estimate: Array
    rows: Array
    lower: Array
    upper: Array
    statistic: np.ndarray
    level: Array

    @property
    def mean(self) -> float:
        return float(self.values @ self.estimate)

    @property
    def sd(self) -> float:
        return float(np.sqrt((self.values - self.mean) ** 2 @ self.estimate))

    def only(self, *statistics: str) -> Self:
        """The wider set that knows nothing but these statistics."""
        kept = np.isin(self.statistic, statistics)
        fields = ("rows", "lower", "upper", "statistic", "level")
        return replace(self, **{name: getattr(self, name)[kept] for name in fields})


def shape_moment_set(curve: ProtectionCurve) -> ShapeMomentSet:
    """Demand with no less probability than the curve in any partition's tail, and its moments.

    The moments are those of the estimated density, so the set is never empty. They are exact, as
    in the paper, unless the curve has a confidence, which then gives them normal intervals.
    """
    blocks = _blocks(curve)
    values, estimate, protected, sizes = np.hstack(blocks)
    tails = block_diag(*(np.triu(np.ones((block.shape[1],) * 2)) for block in blocks))
    member = block_diag(*(np.ones(block.shape[1]) for block in blocks))
    starts = np.array([block[0, 0] for block in blocks])

    moments = np.vstack([member * values, member * values**2])
    centre = moments @ estimate
    variance = np.maximum(moments**2 @ estimate - centre**2, 0)
    size = np.where(moments > 0, sizes, sizes.max()).min(axis=1)
    margin = normal_quantile(curve.confidence) * np.sqrt(variance / size)

    most = np.full(len(values), np.inf)
    if _may_undercut(curve):
        most[0] = curve.undercut
    names = ["total", "tail", "first_moment", "second_moment"]
    return ShapeMomentSet(
        values=values,
        estimate=estimate,
        rows=np.vstack([np.ones(len(values)), tails, moments]),
        lower=np.hstack([1, tails @ protected, np.maximum(centre - margin, 0)]),
        upper=np.hstack([1, most, centre + margin]),
        statistic=np.repeat(names, [1, len(values), len(blocks), len(blocks)]),
        level=np.hstack([values.min(), values, starts, starts]),
    )


def _may_undercut(curve: ProtectionCurve) -> bool:
    """Exact moments place all the probability, and leave none for a demand below any seen."""
    return curve.undercut > 0 and curve.confidence > 0


def _blocks(curve: ProtectionCurve) -> list[Array]:
    """For each atom and partition: its values, their estimated and protected masses, and sizes."""
    density = curve.density
    atoms = np.array([density.atoms, density.masses, curve.masses, density.atom_sizes])
    blocks = np.hsplit(atoms, len(density.atoms))
    if _may_undercut(curve):
        blocks.insert(0, np.array([[0], [0], [0], density.atom_sizes[:1]]))
    for part, heights in zip(curve.partitions, curve.heights, strict=True):
        needed = int(part.estimate.max() * density.step / GRAIN + TIE) + 1
        splits = 1 if density.discrete else needed
        values = np.linspace(part.knots[0], part.knots[-1], (len(part.knots) - 1) * splits + 1)
        estimate, protected = (
            np.interp(values, part.knots, polygon) * trapezoid_weights(values)
            for polygon in (part.estimate, heights)
        )
        sizes = np.interp(values, density.knots, density.sizes)
        blocks.append(np.array([values, estimate, protected, sizes]))
    return blocks
