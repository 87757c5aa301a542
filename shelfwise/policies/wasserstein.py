"""`wasserstein`: the loss-averse order from Kaplan-Meier and an external view of demand."""

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.distribution import Distribution
from shelfwise.models.risk.balls import Radii, external_count
from shelfwise.models.risk.wasserstein import (
    wasserstein_distance,
    wasserstein_order,
    wasserstein_radius,
    widen_wasserstein,
)
from shelfwise.policies.balls import chosen_radii, external_weight, reasons, record
from shelfwise.policies.problem import Decision, Problem


def solve(problem: Problem) -> Decision:
    return solve_between(problem, problem.local, problem.external, external_weight(problem))


def solve_between(
    problem: Problem, local: Distribution, external: Distribution, weight: Array
) -> Decision:
    """The order between any two views of demand. `weight` is the external one's: 0 ignores it."""
    settings, costs, aversion = problem.settings, problem.costs, problem.loss_aversion
    count = np.maximum(problem.sample.count, 1.0)
    estimated = Radii(
        wasserstein_radius(local, count, settings.confidence),
        wasserstein_radius(external, external_count(count, weight), settings.confidence),
    )
    asked = chosen_radii(settings, estimated, weight)
    distance = wasserstein_distance(local, external) * ((weight > 0) & (weight < 1))
    radii = widen_wasserstein(asked, distance, weight)
    if settings.wasserstein_exact:
        from shelfwise.models.risk.wasserstein_exact import exact_wasserstein_order

        # A lone ball is passed twice.
        first, second = local.mix(external, np.floor(weight)), local.mix(external, np.ceil(weight))
        best = exact_wasserstein_order(first, second, radii, costs, aversion, problem.ceiling)
        opening = "The best level for the worst demand that is close to"
        reason = reasons(problem, opening, weight, radii.local > asked.local)
        reason[np.isnan(best.order)] = "the exact Wasserstein program gave no verified answer"
    else:
        best = wasserstein_order(local, external, weight, radii, costs, aversion)
        # The radii do not move this order, so their widening is no part of its reason.
        opening = "Balances lost sales against leftovers, going by"
        reason = reasons(problem, opening, weight, np.zeros(len(problem), dtype=bool))
    return Decision(best.order, reason, record("wasserstein", settings, asked, radii, weight))
