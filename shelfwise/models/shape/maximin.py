"""The maximin order over curves and moments, for one item or several, as one linear program.

The paper enumerates orders. Profit is concave in the order and linear in the mass function, so the
two players may move in either sequence: demand picks the mass function that minimises the best
profit against it. That best lies at a demand value, which makes the program linear, and its duals
are weights on those values whose mean is the maximin order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array
from shelfwise.models.costs import Costs
from shelfwise.models.shape.moments import ShapeMomentSet

# The most by which an answer may break a constraint or miss its value, with both scaled to 1.
TOLERANCE = 1e-6


class SolveError(ShelfwiseError):
    """The solver gave no answer that passed the checks. The message is a clause on why."""


class EmptySetError(SolveError):
    """No distribution meets all the constraints."""


@dataclass(frozen=True)
class Constraints:
    """lower <= rows @ x <= upper, for x >= 0 that begins with each item's mass function."""

    rows: Any
    lower: Array
    upper: Array

    @classmethod
    def of(cls, sets: Sequence[ShapeMomentSet]) -> Self:
        """Each item's own constraints, side by side."""
        rows, lower, upper = zip(*(_conditioned(each) for each in sets), strict=True)
        blocks = [sparse.csr_array(block) for block in rows]
        return cls(sparse.block_diag(blocks, format="csr"), np.hstack(lower), np.hstack(upper))


@dataclass(frozen=True)
class MaximinOrder:
    """An order for each item, and the worst-case profit of them all together."""

    order: Array
    worst_case_profit: float


def shape_moments_order(demand: ShapeMomentSet, costs: Costs) -> MaximinOrder:
    """Problem (20) for one item, over all orders. Raises `SolveError` if it cannot be trusted.

    As in `shape_order`, a shortage cost is charged with mean demand held at its estimate.
    """
    return maximin([demand], costs, Constraints.of([demand]))


def worst_case_sales(demand: ShapeMomentSet, stock: float) -> float:
    """Problem (22), summed over the partitions: the least E min(D, stock) in the set."""
    sold = np.minimum(demand.values, stock)
    scale = sold.max() or 1.0
    return float(_minimise(sold / scale, Constraints.of([demand]))[0] * scale)


def maximin(sets: Sequence[ShapeMomentSet], costs: Costs, within: Constraints) -> MaximinOrder:
    """The orders with the best worst total profit, checked by solving for that worst case anew."""
    if len(costs.price) != len(sets):
        raise ShelfwiseError(
            f"There are {len(sets)} items and {len(costs.price)} costs. Give one for each item."
        )
    gain, overage = costs.underage + costs.overage, costs.overage
    # Counting from the least demand keeps a steady fast seller's small differences visible.
    floors = np.array([each.values.min() for each in sets])
    excess = [each.values - floor for each, floor in zip(sets, floors, strict=True)]
    scale = max(g * values.max() for g, values in zip(gain, excess, strict=True)) or 1.0

    def profits(item: int, stocks: Array) -> Array:
        sold = np.minimum(excess[item], stocks[:, None])
        return (gain[item] * sold - overage[item] * stocks[:, None]) / scale

    # One more variable for each item, its best profit, which no candidate order may pass.
    items, width = range(len(sets)), within.rows.shape[1]
    candidates = [np.unique(values) for values in excess]
    earned = sparse.block_diag([profits(item, candidates[item]) for item in items], format="csr")
    earned.resize(earned.shape[0], width)
    owner = sparse.block_diag([np.ones((len(stocks), 1)) for stocks in candidates])
    game = Constraints(
        sparse.block_array([[earned, -owner], [within.rows, None]], format="csr"),
        np.append(np.full(earned.shape[0], -np.inf), within.lower),
        np.append(np.zeros(earned.shape[0]), within.upper),
    )
    value, duals = _minimise(np.append(np.zeros(width), np.ones(len(sets))), game)
    weights = duals[: earned.shape[0]]
    # Weight that is missing belongs to the first candidate, whose profit of 0 is also a bound.
    above = np.maximum(owner.T @ (weights * np.hstack(candidates)), 0)

    realised = np.hstack([profits(item, above[[item]])[0] for item in items])
    worst, _ = _minimise(np.pad(realised, (0, width - len(realised))), within)
    if abs(worst - value) > 10 * TOLERANCE:
        raise SolveError("the solver's order did not earn the profit that it promised")
    means = np.array([each.mean for each in sets])
    certain = costs.underage @ floors - costs.shortage @ means
    return MaximinOrder(floors + above, float(worst * scale + certain))


def _conditioned(demand: ShapeMomentSet) -> tuple[Array, Array, Array]:
    """The same set, with rows scaled to 1 and the equations made orthonormal.

    Where demand varies little about a high mean, its moments' rows are all but parallel.
    """
    scale = np.where(demand.rows.any(axis=1), demand.rows.max(axis=1), 1)
    rows, lower, upper = demand.rows / scale[:, None], demand.lower / scale, demand.upper / scale
    equal = lower == upper
    left, sizes, basis = np.linalg.svd(rows[equal], full_matrices=False)
    kept = sizes > TOLERANCE
    target = (lower[equal] @ left)[kept] / sizes[kept]
    return (
        np.vstack([rows[~equal], basis[kept]]),
        np.append(lower[~equal], target),
        np.append(upper[~equal], target),
    )


def _minimise(objective: Array, within: Constraints) -> tuple[float, Array]:
    """The least value, and the duals of the rows that have an upper bound and are not equations."""
    from scipy.optimize import linprog

    rows, lower, upper = sparse.csr_array(within.rows), within.lower, within.upper
    equal = lower == upper
    capped, floored = np.isfinite(upper) & ~equal, (lower > -np.inf) & ~equal
    answer = linprog(
        objective,
        A_ub=sparse.vstack([rows[capped], -rows[floored]]),
        b_ub=np.append(upper[capped], -lower[floored]),
        A_eq=rows[equal],
        b_eq=lower[equal],
        # With presolve, some tight sets came back too inexact to pass the checks.
        options={"presolve": False},
    )
    if answer.status == 2:
        raise EmptySetError("no demand has both the shape and the moments that were estimated")
    if answer.status != 0:
        raise SolveError("the solver stopped without an answer")
    reached = rows @ answer.x
    if not np.hstack([lower - reached, reached - upper, -answer.x]).max() <= TOLERANCE:
        raise SolveError("the solver's worst case broke its constraints")
    return float(answer.fun), -answer.ineqlin.marginals[: capped.sum()]
