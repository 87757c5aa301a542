"""`cohen`: the benchmark that de-censors sales by assuming normal demand.

Fitted by censored likelihood, that is the `normal` policy under the name of its source.
"""

from shelfwise.policies.parametric import normal
from shelfwise.policies.problem import Decision, Problem


def solve(problem: Problem) -> Decision:
    return normal(problem)
