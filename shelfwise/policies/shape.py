"""The order that does best against the worst demand with the shape of the sales."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import TIE
from shelfwise.models.shape.curve import ProtectionCurve, protection_curve
from shelfwise.models.shape.density import Density, estimate_density
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows
from shelfwise.settings import Settings

# A statistic, its lower and upper bounds, the confidence used, and its demand level.
Bound = tuple[str, float, float, float, float]

_ADAPTIVE = "has as much of the shape of past sales as their number can confirm"
_TRUSTED = {
    "monotone": "rises and falls in frequency where past sales do",
    "semi_full": "peaks where past sales do and tails off as they do",
    "full": "rises, falls and bends in frequency where past sales do",
    "adaptive_uniform": _ADAPTIVE,
    "adaptive_pointwise": _ADAPTIVE,
    "epsilon": "stays close in frequency to past sales",
}


def solve(problem: Problem) -> Decision:
    curves = fit_curves(problem)
    ratios = problem.costs.ratio
    level = np.array([curve.order(ratio) for curve, ratio in zip(curves, ratios, strict=True)])
    unplaced = np.array([1 - curve.area for curve in curves])
    return Decision(
        level,
        reason=f"Earns the most against the worst demand that {trusted(problem.settings)}.",
        ambiguity=[bounds_table([list(curve_bounds(curve)) for curve in curves])],
        warning=np.where(
            unplaced > ratios - TIE,
            "The sales confirm too little of demand's shape to stock more than the least demand "
            "seen; try another shape_partition.",
            "",
        ),
        worst_case=worst_case(problem, curves, [curve.sales for curve in curves]),
    )


def worst_case(
    problem: Problem, curves: list[ProtectionCurve], sales: list[Callable[[float], float]]
) -> Callable[[Array], Array]:
    """Worst-case profit, from each series' least sales. Mean demand is held at its estimate."""
    return partial(_profit, sales, np.array([c.density.mean for c in curves]), problem.costs)


def _profit(
    sales: list[Callable[[float], float]], mean: Array, costs: Costs, stock: Array
) -> Array:
    sold = [np.nan if np.isnan(q) else sell(q) for sell, q in zip(sales, stock, strict=True)]
    return costs.profit(stock, np.array(sold), mean)


def fit_curves(problem: Problem) -> list[ProtectionCurve]:
    return [_fit(density, problem.settings) for density in estimate_density(problem.sample)]


def trusted(settings: Settings) -> str:
    """What the ambiguity set assumes of demand, as a clause."""
    return _TRUSTED[settings.shape_partition]


def curve_bounds(curve: ProtectionCurve) -> Iterator[Bound]:
    """The set behind a curve. A partition's level is its start; it ends where the next begins."""
    density, confidence = curve.density, curve.confidence
    yield "curve_area", curve.area, curve.area, confidence, np.nan
    yield "probability_below", 0.0, curve.undercut, confidence, density.atoms[0]
    for atom, least in zip(density.atoms, curve.masses, strict=True):
        yield "point_probability", least, 1.0, confidence, atom
    if curve.partitions:
        yield "half_width", density.step / 2, density.step / 2, np.nan, np.nan
        yield "partitioned_demand", density.knots[0], density.knots[-1], np.nan, np.nan
    for part in curve.partitions:
        start = part.knots[0]
        if not part.direction:
            yield "density_error", 0.0, part.error.max(), confidence, start
        if part.direction > 0 or part.bend:
            yield f"{part.shape}_probability", *part.mass, confidence, start
        if part.direction < 0 or part.bend:
            yield f"{part.shape}_density", *part.anchor, confidence, start


def bounds_table(bounds: Sequence[Sequence[Bound]]) -> pd.DataFrame:
    """Every series' bounds as one frame, which costs far less than a frame for each."""
    rows = np.repeat(np.arange(len(bounds)), [len(each) for each in bounds])
    names = [bound[0] for each in bounds for bound in each]
    numbers = np.reshape([bound[1:] for each in bounds for bound in each], (-1, 4))
    return ambiguity_rows(rows, "", *numbers.T).assign(statistic=names)


def _fit(density: Density, settings: Settings) -> ProtectionCurve:
    epsilon = None
    if settings.shape_partition == "epsilon" and settings.shape_epsilon is not None:
        # One setting serves slow and fast sellers alike only as a share of each one's peak.
        epsilon = settings.shape_epsilon * density.heights.max(initial=0)
    return protection_curve(density, settings.shape_partition, settings.confidence, epsilon=epsilon)
