"""The maximin order over several censoring levels, as one conic program (Theorem 5).

The dual of the worst case puts a price on each statistic. The priced statistics add up to a
quadratic in demand between each pair of levels, and to a constant above the top one, and must
lie below the profit. Profit is the lesser of two lines that are linear in the stock, so the stock
is one more variable: the paper's search over stock and its maximum over segments are not needed.

A quadratic on a segment is B0 (1 - t)^2 + 2 B1 t (1 - t) + B2 t^2 for t in [0, 1]. It is never
negative exactly when B0, B2 >= 0 and B1 >= -sqrt(B0 B2), which is a second-order cone.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, divide
from shelfwise.models.costs import Costs
from shelfwise.models.moments.compiled import CompiledProblem, Solver
from shelfwise.models.moments.sets import MomentSet

# An answer is trusted when its certified profit is this near the solver's bound on the best.
# The unit is the top level times the sum of the underage and overage costs.
TOLERANCE = 1e-4
# Intervals of no width leave the solver no interior.
SLACK = 1e-7


@dataclass(frozen=True)
class MultiLevelOrder:
    """`profit` is the worst case of `order`. Both are NaN unless the status is "solved"."""

    status: Literal["solved", "empty", "failed"]
    order: float = np.nan
    profit: float = np.nan


def multi_level_order(
    moments: MomentSet,
    costs: Costs,
    ceiling: float = 0.0,
    solver: Solver = "clarabel",
    stock: float | None = None,
) -> MultiLevelOrder:
    """One series' maximin stock, up to its top level, over demand that meets every row.

    Pass `stock` for the worst case of that stock instead. `ceiling` caps demand, and matters only
    with a shortage cost. The profit is recomputed from the solver's prices, so it is a true lower
    bound whatever the solver's accuracy.
    """
    if (np.diff(moments.level, prepend=0) <= 0).any():
        raise ShelfwiseError("Censoring levels must be positive and ascend. Sort the set's rows.")
    top = moments.level[-1]
    terms = Terms.of(moments, costs, ceiling, stock)
    data = terms.flat()
    answer = _compiled(len(moments.level), len(data)).solve(data, solver)
    if answer.status != "solved":
        return MultiLevelOrder("empty" if answer.status == "unbounded" else "failed")
    order = float(np.clip(answer.solution[0], 0, 1))
    prices = answer.solution[1:]
    if not abs(terms.certify(order, prices) + answer.bound) <= TOLERANCE:
        return MultiLevelOrder("failed")
    chosen = _snap(order * top, moments.level) if stock is None else stock
    money = top * (costs.underage + costs.overage).item()
    return MultiLevelOrder("solved", chosen, float(terms.certify(chosen / top, prices) * money))


def _snap(order: float, levels: Array) -> float:
    """An interior-point answer stops just short of 0 or a level, which rounding would magnify."""
    corners = np.append(levels, 0)
    nearest = corners[np.abs(corners - order).argmin()]
    return float(nearest if abs(nearest - order) <= TOLERANCE * levels[-1] else order)


@dataclass(frozen=True)
class Terms:
    """The program's data, with the top level and underage + overage both scaled to 1.

    Polynomials are held as (B0, B1, B2) on the first axis, for each segment on the next.
    """

    statistics: Array  # 3 x segments x statistics
    intercepts: Array  # 2 lines x 3 x segments
    slopes: Array  # of the 2 lines, in the stock
    lower: Array
    upper: Array

    @classmethod
    def of(cls, moments: MomentSet, costs: Costs, ceiling: float, stock: float | None) -> "Terms":
        top = moments.level[-1]
        level = moments.level / top
        edges = np.concatenate([[0], level, [max(ceiling / top, 1)]])
        start, end = edges[:-1], edges[1:]
        demand = np.array([start, (start + end) / 2, end])
        square = np.array([start**2, start * end, end**2])
        # Each level's statistics are in units of that level, so all lie in [0, 1].
        statistics = np.ones((3, len(start), len(level), 3))
        statistics[..., 1] = demand[..., None] / level
        statistics[..., 2] = square[..., None] / level**2
        statistics[:, start[:, None] >= level] = (0, 1, 1)

        ratio = costs.ratio.item()
        penalty = (costs.shortage / (costs.underage + costs.overage)).item()
        intercepts = np.array([(1 - penalty) * demand, -penalty * demand])
        slopes = np.array([ratio - 1, ratio])
        if stock is not None:
            intercepts, slopes = intercepts + slopes[:, None, None] * stock / top, 0 * slopes
        unit = moments.level[:, None] ** np.arange(3)
        lower, upper = (moments.lower / unit).ravel(), (moments.upper / unit).ravel()
        return cls(
            statistics.reshape(3, len(start), -1), intercepts, slopes, lower - SLACK, upper + SLACK
        )

    def flat(self) -> Array:
        return np.concatenate([part.ravel() for part in vars(self).values()])

    def certify(self, order: float, prices: Array) -> float:
        """Weak duality: the priced statistics at their worst, plus the least profit above them."""
        gap = self.intercepts + self.slopes[:, None, None] * order - self.statistics @ prices
        first, middle, last = gap.transpose(1, 0, 2)
        ends = np.minimum(first, last)
        dip = middle + divide((first - middle) * (last - middle), first + last - 2 * middle)
        least = np.where(middle < ends, dip, ends).min()
        return float(least + np.minimum(prices * self.lower, prices * self.upper).sum())


def formulate(levels: int, data: Any) -> tuple[Any, Any]:
    """The cvxpy problem on `Terms.flat` or a parameter for it, and its (stock, prices) variable."""
    import cvxpy as cp

    points = 3 * (levels + 1)
    cuts = np.cumsum([0, points * 3 * levels, points, points, 1, 1, 3 * levels, 3 * levels])
    statistics, left, right, falls, rises, lower, upper = (data[a:b] for a, b in pairwise(cuts))
    choice, constant = cp.Variable(1 + 3 * levels), cp.Variable()
    order, prices = choice[0], choice[1:]
    priced = cp.reshape(statistics, (points, 3 * levels), order="C") @ prices + constant
    constraints = [order >= 0, order <= 1]
    for profit in (left + falls[0] * order, right + rises[0] * order):
        gap = cp.reshape(profit - priced, (3, levels + 1), order="C")
        under = cp.Variable(levels + 1)
        cone = cp.SOC(gap[0] + gap[2], cp.vstack([2 * under, gap[0] - gap[2]]))
        constraints += [under <= gap[1], cone]
    worth = cp.sum(cp.minimum(cp.multiply(lower, prices), cp.multiply(upper, prices)))
    return cp.Problem(cp.Minimize(-constant - worth), constraints), choice


@cache
def _compiled(levels: int, size: int) -> CompiledProblem:
    import cvxpy as cp

    return CompiledProblem(*formulate(levels, cp.Parameter(size, value=np.zeros(size))))
