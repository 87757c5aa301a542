"""`empirical`: the benchmark that takes sales for demand."""

import numpy as np

from shelfwise.models.moments.benchmarks import empirical_order
from shelfwise.policies.moments import ignored_sell_outs
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows


def solve(problem: Problem) -> Decision:
    level = empirical_order(problem.sample, problem.costs)
    reason = [
        f"Would have covered its sales in at least {ratio:.0%} of past periods."
        for ratio in problem.costs.ratio
    ]
    quantile = ambiguity_rows(np.arange(len(problem)), "sales_quantile", level, level, 0.0)
    return Decision(level, reason, [quantile], warning=ignored_sell_outs(problem))
