"""The maximin order over two 1-Wasserstein balls, as one linear program for each series.

This is problem (12) of Su, Shao, Yang and Yuan, which Proposition 2 only bounds.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from shelfwise.models.batch import Array
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import Distribution
from shelfwise.models.risk.balls import Radii, RobustOrder
from shelfwise.models.risk.loss_aversion import utility

# On a scale where the highest demand is 1, and so is underage plus overage.
_TOLERANCE = 1e-5
# Keeps balls that only touch from looking disjoint to the solver.
_SLACK = 1e-9


def exact_wasserstein_order(
    local: Distribution,
    external: Distribution,
    radii: Radii,
    costs: Costs,
    loss_aversion: Array,
    ceiling: Array,
) -> RobustOrder:
    """Maximise E_local f + E_external g - a r_local - b r_external over q, f, g, a and b.

    f and g have slopes of at most a and b, and f + g <= utility(q, .). Utility is concave in
    demand, so the worst case lies on the centres' atoms, 0 and the ceiling, and that grid is
    exact. For one ball, pass it twice. NaN where the balls do not meet, or the answer fails its
    check.
    """
    answers = np.full((len(ceiling), 2), np.nan)
    for row in range(len(ceiling)):
        grid, centres = _on_one_grid(local, external, row, ceiling[row])
        one = costs.take(slice(row, row + 1))
        units, money = grid[-1] or 1.0, (one.underage + one.overage)[0]
        scaled = Costs(*(x / money for x in (one.price, one.cost, one.salvage, one.shortage)))
        reach = np.array([radii.local[row], radii.external[row]]) / units + _SLACK
        order, value = _solve(grid / units, centres, reach, scaled, loss_aversion[row])
        # Rounding must not lift an order that sits on an atom to the next whole unit.
        nearest = grid[np.abs(grid - order * units).argmin()]
        on_atom = abs(nearest / units - order) < 1e-7
        answers[row] = nearest if on_atom else order * units, value * units * money
    return RobustOrder(*answers.T)


def _on_one_grid(
    local: Distribution, external: Distribution, row: int, ceiling: float
) -> tuple[Array, Array]:
    atoms = [(d.values[row], d.weights[row], d.weights[row] > 0) for d in (local, external)]
    grid = np.unique(np.concatenate([[0, ceiling], *(values[used] for values, _, used in atoms)]))
    centres = [
        np.bincount(np.searchsorted(grid, values[used]), weights[used], len(grid))
        for values, weights, used in atoms
    ]
    return grid, np.array(centres)


def _solve(
    grid: Array, centres: Array, radii: Array, costs: Costs, loss_aversion: Array
) -> tuple[float, float]:
    size, gaps = len(grid), np.diff(grid)
    # Utility is the least of four functions that are linear in the order.
    scales = np.array([1, 1, loss_aversion, loss_aversion])[:, None]
    slopes = scales * np.array([-costs.overage, costs.underage] * 2)
    heights = scales * np.array([costs.price - costs.salvage, -costs.shortage] * 2) * grid
    each = sparse.vstack([sparse.eye_array(size)] * 4)
    step = sparse.eye_array(size - 1, size, k=1) - sparse.eye_array(size - 1, size)
    steps, limits = sparse.vstack([step, -step]), -np.tile(gaps, 2)[:, None]
    result = linprog(
        np.concatenate([[0], radii, -centres.ravel()]),
        A_ub=sparse.block_array(
            [
                [-np.repeat(slopes, size)[:, None], None, None, each, each],
                [None, limits, None, steps, None],
                [None, None, limits, None, steps],
            ]
        ),
        b_ub=np.concatenate([heights.ravel(), np.zeros(4 * (size - 1))]),
        bounds=[(0, 1), (0, None), (0, None)] + [(None, None)] * (2 * size),
    )
    if not result.success:
        return np.nan, np.nan
    # The multipliers are the worst distribution: it must lie in both balls and give the value.
    order, value = result.x[0], -result.fun
    worst = -result.ineqlin.marginals[: 4 * size].reshape(4, size).sum(axis=0)
    distances = np.abs(np.cumsum(worst - centres, axis=1))[:, :-1] @ gaps
    attained = worst @ utility(order, grid, costs, loss_aversion)
    errors = [abs(worst.sum() - 1), abs(attained - value), *(distances - radii)]
    return (order, value) if np.max(errors) < _TOLERANCE else (np.nan, np.nan)
