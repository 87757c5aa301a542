"""`kaplan_meier`: the critical quantile of demand, estimated with sell-outs as censored."""

import numpy as np

from shelfwise.models.product_limit import kaplan_meier_order
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows


def solve(problem: Problem) -> Decision:
    level = kaplan_meier_order(problem.sample, problem.costs)
    reason = np.where(
        np.isfinite(level),
        "Balances lost sales against leftovers, going by its sales corrected for sell-outs.",
        "sell-outs hide the part of demand that decides the order",
    )
    ratio = problem.costs.ratio
    return Decision(
        level, reason, [ambiguity_rows(np.arange(len(problem)), "quantile", ratio, ratio)]
    )
