"""The loss-averse order over one or two 1-Wasserstein balls, by Proposition 2.

The source is Su, Shao, Yang and Yuan. `wasserstein_exact` solves its problem (12).
"""

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import Distribution
from shelfwise.models.risk.balls import Radii, RobustOrder
from shelfwise.models.risk.loss_aversion import expected_utility, loss_averse_order


def wasserstein_distance(first: Distribution, second: Distribution) -> Array:
    """The area between the two distribution functions, in units of demand."""
    if np.array_equal(first.values, second.values):
        values, gap = first.values, first.cumulative - second.cumulative
    else:
        values = np.hstack([first.values, second.values])
        order = np.argsort(values, axis=1, kind="stable")
        steps = np.take_along_axis(np.hstack([first.weights, -second.weights]), order, axis=1)
        values, gap = np.take_along_axis(values, order, axis=1), np.cumsum(steps, axis=1)
    return np.einsum("ij,ij->i", np.abs(gap[:, :-1]), np.diff(values, axis=1))


def wasserstein_radius(centre: Distribution, count: Array, confidence: float) -> Array:
    """z times the integral of sqrt(F (1 - F) / count): half the area of F's pointwise band.

    The paper fixes its radii at 1, which means nothing on another scale of demand.
    """
    below = centre.cumulative[:, :-1]
    spread = np.sqrt(below * (centre.cumulative[:, -1:] - below))
    area = np.einsum("ij,ij->i", spread, np.diff(centre.values, axis=1))
    return ndtri(0.5 + confidence / 2) * area / np.sqrt(count)


def widen_wasserstein(radii: Radii, distance: Array, weight: Array) -> Radii:
    """Radii at which balls `distance` apart meet. The less trusted ball grows the more."""
    gap = np.maximum(distance - radii.local - radii.external, 0)
    return Radii(radii.local + weight * gap, radii.external + (1 - weight) * gap)


def wasserstein_order(
    local: Distribution,
    external: Distribution,
    weight: Array,
    radii: Radii,
    costs: Costs,
    loss_aversion: Array,
) -> RobustOrder:
    """Maximise (1 - w) (EU_local - v r_local) + w (EU_external - v r_external).

    v is utility's steepest slope in demand. The paper has w = 1/2 in (13) and w = 0 in (14).
    This is a lower bound on the worst case, and its order does not depend on the radii.
    """
    blend = local.mix(external, weight)
    order = loss_averse_order(blend, costs, loss_aversion)
    steepest = loss_aversion * np.maximum(costs.price - costs.salvage, costs.shortage)
    penalty = steepest * ((1 - weight) * radii.local + weight * radii.external)
    return RobustOrder(order, expected_utility(order, blend, costs, loss_aversion) - penalty)
