"""`scarf`: the maximin order on the mean and variance of sales, taken as those of demand."""

from functools import partial

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.costs import Costs
from shelfwise.models.moments.closed_form import scarf_order, scarf_worst_case
from shelfwise.policies.moments import NO_EVIDENCE, NOTHING_IS_SAFE, ignored_sell_outs
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows


def solve(problem: Problem) -> Decision:
    mean = _average(problem, problem.sample.sales)
    variance = _average(problem, (problem.sample.sales - mean[:, None]) ** 2)
    level = scarf_order(mean, variance, problem.costs)

    reason = [
        f"The level with the best worst-case profit over all demand that averages {average:,.1f} "
        f"with a standard deviation of {sd:,.1f}."
        for average, sd in zip(mean, np.sqrt(variance), strict=True)
    ]
    rows, second = np.arange(len(problem)), variance + mean**2
    refused = (level == 0) & (mean > 0)
    return Decision(
        level=level,
        reason=np.where(refused, f"{NOTHING_IS_SAFE}.", reason).astype(object),
        ambiguity=[
            ambiguity_rows(rows, "mean", mean, mean, 0.0),
            ambiguity_rows(rows, "second_moment", second, second, 0.0),
        ],
        warning=np.where(refused, NO_EVIDENCE, ignored_sell_outs(problem)),
        worst_case=partial(_worst_case, mean, variance, problem.costs),
    )


def _worst_case(mean: Array, variance: Array, costs: Costs, stock: Array) -> Array:
    return costs.profit(stock, scarf_worst_case(mean, variance, stock).sales(stock), mean)


def _average(problem: Problem, values: Array) -> Array:
    # A running sum, so that unobserved periods cannot change the rounding.
    return np.nancumsum(values, axis=1)[:, -1] / problem.sample.count
