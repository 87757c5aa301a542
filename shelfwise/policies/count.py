"""`count`: the critical quantile of a negative binomial, for goods with few customers."""

import numpy as np

from shelfwise.models.risk.loss_aversion import loss_averse_order
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows


def solve(problem: Problem) -> Decision:
    demand, slow = problem.outlook.demand, problem.outlook.slow
    level = loss_averse_order(demand, problem.costs, problem.loss_aversion)
    reason = np.where(
        slow,
        "Its sales are few enough to count, so the level weighs the chance of each one.",
        "it is not a slow seller",
    )
    rows = np.arange(len(problem))
    moments = {"count_mean": demand.mean, "count_variance": demand.sd**2}
    ambiguity = [ambiguity_rows(rows, name, value, value) for name, value in moments.items()]
    return Decision(np.where(slow, level, np.nan), reason, ambiguity)
