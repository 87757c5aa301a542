"""`censoring_probability`: the maximin order on two moments and the chance of selling out."""

from shelfwise.policies.moments import solve_maximin
from shelfwise.policies.problem import Decision, Problem


def solve(problem: Problem) -> Decision:
    return solve_maximin(problem, max_levels=1)
