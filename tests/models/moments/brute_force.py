"""The worst case as a linear program on a grid of demand, and random sets to try it on."""

import numpy as np
from scipy.optimize import linprog

from shelfwise.models.costs import Costs
from shelfwise.models.moments.sets import MomentSet


def demand_grid(levels, ceiling, points=300):
    special = [*levels, *(levels * (1 - 1e-7)), ceiling]
    return np.unique(np.concatenate([np.linspace(0, levels.max(), points), special]))


def payoff(costs, stock, demand):
    sold = np.minimum(demand, stock)
    income = costs.price * sold + costs.salvage * (stock - sold)
    return income - costs.shortage * (demand - sold) - costs.cost * stock


def constraints(moments, grid):
    """Rows and limits that say `rows @ weights <= limits`."""
    rows = np.array(
        [
            row
            for k in moments.level
            for row in (grid < k, np.minimum(grid, k) / k, np.minimum(grid, k) ** 2 / k**2)
        ]
    )
    scale = moments.level[:, None] ** np.arange(3)
    limits = [(moments.upper / scale).ravel(), -(moments.lower / scale).ravel()]
    return np.vstack([rows, -rows]), np.concatenate(limits)


def grid_worst_case(moments, costs, stock, ceiling):
    """The least profit over distributions that meet every row of `moments`; NaN if none does."""
    grid = demand_grid(moments.level, ceiling)
    rows, limits = constraints(moments, grid)
    result = linprog(payoff(costs, stock, grid), rows, limits, np.ones((1, len(grid))), [1])
    return result.fun if result.success else np.nan


def grid_maximin(moments, costs, ceiling):
    """The best worst case over stock up to the top level, by LP duality on the grid."""
    grid = demand_grid(moments.level, ceiling)
    rows, limits = constraints(moments, grid)
    blocks, bounds = [], []
    # Variables: stock, a constant and the rows' prices. Profit is the lesser of two lines.
    for slope, intercept in (
        (costs.salvage - costs.cost, (costs.price - costs.salvage) * grid),
        (costs.price + costs.shortage - costs.cost, -costs.shortage * grid),
    ):
        blocks.append(np.column_stack([-slope + 0 * grid, np.ones_like(grid), -rows.T]))
        bounds.append(intercept)
    ranges = [(0, moments.level.max()), (None, None), *[(0, None)] * len(limits)]
    result = linprog([0, -1, *limits], np.vstack(blocks), np.concatenate(bounds), bounds=ranges)
    return -result.fun


def random_case(seed, levels=1, shortage=False):
    """Boxes of random widths around one random demand, with costs and a ceiling."""
    rng = np.random.default_rng(seed)
    shape = rng.choice([0.5, 2, 10])
    demand = rng.gamma(shape, 10 / shape, 200)
    level = np.sort(np.quantile(demand, rng.uniform(0.2, 1, levels)))
    sales = np.minimum(demand, level[:, None])

    def around(value):
        width = rng.choice([0.01, 0.05, 0.3])
        return value * (1 - width * rng.random(levels)), value * (1 + width * rng.random(levels))

    below = np.minimum(around((demand < level[:, None]).mean(axis=1)), 1)
    moments = MomentSet.of(
        level, around(sales.mean(axis=1)), around((sales**2).mean(axis=1)), below
    )
    penalty = rng.choice([0.3, 2, 10]) if shortage else 0
    costs = Costs.of(rng.uniform(1.1, 5), 1, rng.uniform(-0.3, 0.6), penalty)
    return moments, costs, 2 * demand.max()
