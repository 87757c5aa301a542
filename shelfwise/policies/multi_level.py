"""`multi_level`: the maximin order on what sales show at several stock levels."""

from shelfwise.policies.moments import solve_maximin
from shelfwise.policies.problem import Decision, Problem


def solve(problem: Problem) -> Decision:
    return solve_maximin(problem, problem.settings.max_levels)
