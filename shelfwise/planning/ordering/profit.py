"""What an order is expected to earn, and the least that it can count on."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.planning.ordering.problem import Workings
from shelfwise.policies import guarantee
from shelfwise.policies.problem import Decision


def weigh_profit(
    workings: Workings, decision: Decision, arriving: Array
) -> tuple[Array, Array, list[pd.DataFrame]]:
    """The expected and the worst-case profit of the units that arrive, and the ambiguity sets."""
    need = workings.need
    open_periods = np.count_nonzero(workings.supply.pipeline.covering, axis=1)
    stock = arriving + need.demand - need.covered.mean
    worst, is_own, ambiguity = _worst_case(workings, decision, divide(stock, open_periods))
    worst, expected = worst * open_periods, _expected_profit(workings, arriving)
    # The two must not cross. A maximin policy's own set has the last word, and else the model.
    expected = np.where(is_own, np.maximum(expected, worst), expected)
    return expected, np.minimum(worst, expected), ambiguity


def _expected_profit(workings: Workings, order: Array) -> Array:
    """The margin on all demand, less lost sales, and leftovers at what the last one costs."""
    costs, need = workings.problem.costs, workings.need
    sold = need.covered.sales(order)
    mismatch = costs.underage * (need.covered.mean - sold) + costs.overage * (order - sold)
    return (costs.price - costs.cost) * need.demand - mismatch


def _worst_case(
    workings: Workings, decision: Decision, stock: Array
) -> tuple[Array, Mask, list[pd.DataFrame]]:
    """One period's worst-case profit of `stock`, whether over the policy's own set, and the sets.

    Stock for several periods earns at least what equal shares of it would in each.
    """
    problem = workings.problem
    profit = decision.worst_case(stock) if decision.worst_case else np.full(len(stock), np.nan)
    is_own = ~np.isnan(profit)
    rows = np.flatnonzero(~is_own & (problem.sample.count > 0))
    ambiguity = list(decision.ambiguity)
    if len(rows):
        batch = problem if len(rows) == len(problem) else problem.take(rows)
        profit[rows], sets = guarantee.worst_case(batch, stock[rows])
        ambiguity += [s.assign(row=rows[s.row.to_numpy()], policy="worst_case") for s in sets]
    # With no history, demand may be nothing at all, or the ceiling.
    extremes = [
        problem.costs.profit(stock, np.minimum(d, stock), d) for d in (0 * stock, problem.ceiling)
    ]
    return np.where(np.isnan(profit), np.minimum(*extremes), profit), is_own, ambiguity
