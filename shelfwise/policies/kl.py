"""`kl`: the loss-averse order for the worst mix of demand scenarios that the evidence allows."""

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.distribution import Distribution
from shelfwise.models.risk.balls import Radii, external_count
from shelfwise.models.risk.kl import Scenarios, kl_order, kl_radius, widen_kl
from shelfwise.policies.balls import chosen_radii, external_weight, reasons, record
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows


def solve(problem: Problem) -> Decision:
    return solve_between(problem, problem.local, problem.external, external_weight(problem))


def solve_between(
    problem: Problem, local: Distribution, external: Distribution, weight: Array
) -> Decision:
    """The order between any two views of demand. `weight` is the external one's: 0 ignores it."""
    settings = problem.settings
    count = np.maximum(problem.sample.count, 1.0)
    scenarios = Scenarios.between(local, external, weight, count)
    number = scenarios.count
    estimated = Radii(
        kl_radius(number, count, settings.confidence),
        kl_radius(number, external_count(count, weight), settings.confidence),
    )
    asked = chosen_radii(settings, estimated, weight)
    radii = widen_kl(scenarios, asked, weight)
    level = kl_order(scenarios, radii, problem.costs, problem.loss_aversion).order
    widened = (radii.local > asked.local) | (radii.external > asked.external)
    opening = "A cautious level: the best for the worst demand that fits"
    reason = reasons(problem, opening, weight, widened)
    reason[np.isnan(level)] = "the search over the KL balls gave no verified answer"
    sizes = ambiguity_rows(np.arange(len(problem)), "kl_scenarios", 1.0 * number, 1.0 * number)
    return Decision(level, reason, [*record("kl", settings, asked, radii, weight), sizes])
