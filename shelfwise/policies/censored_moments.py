"""`censored_moments`: the maximin order on intervals for the first two moments of sales."""

from shelfwise.policies.moments import solve_maximin
from shelfwise.policies.problem import Decision, Problem


def solve(problem: Problem) -> Decision:
    return solve_maximin(problem, max_levels=1, probability=False)
