"""The loss-averse order over one or two Kullback-Leibler balls.

Source: problem (11) and Proposition 1 of Su, Shao, Yang and Yuan.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtri

from shelfwise.models.batch import Array, Batch, Index, divide
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import TIE, Distribution
from shelfwise.models.risk.balls import Radii, RobustOrder
from shelfwise.models.risk.kl_ball import kl_divergence, meeting_point, worst_weights
from shelfwise.models.risk.loss_aversion import utility, utility_kinks

# Each round of the search for the order keeps a quarter of its range.
_ROUNDS = 8
_QUARTERS = np.array([[0.25], [0.5], [0.75]])


@dataclass(frozen=True)
class Scenarios(Batch):
    """Ranges of demand whose probabilities are in doubt, and the two balls' centres over them.

    `values` is series x atoms, and `member` gives each atom's scenario. `within` is an atom's
    probability given its scenario. `local` and `external` are series x scenarios; for one ball
    they are the same.
    """

    values: Array
    member: Index
    within: Array
    local: Array
    external: Array

    @classmethod
    def at(cls, values: Array, local: Array, external: Array) -> Self:
        """The paper's scenarios, each a single level of demand."""
        values, local, external = np.broadcast_arrays(*np.atleast_2d(values, local, external))
        member = np.broadcast_to(np.arange(values.shape[1]), values.shape)
        return cls(values, member, np.ones(values.shape), local, external)

    @classmethod
    def between(
        cls, local: Distribution, external: Distribution, weight: Array, count: Array
    ) -> Self:
        """Equally likely ranges of the blend: about count^(1/3) of them, from 3 to 10.

        Demand keeps the blend's shape within a range, so few scenarios still give a fine order.
        A weight of 0 or 1 leaves one ball.
        """
        blend = local.mix(external, weight)
        number = np.clip(np.rint(np.cbrt(count)), 3, 10)
        size = int(number.max())
        cuts = [blend.quantile(np.minimum(k / number, 1)) for k in range(1, size)]
        # Where the top value is also an edge, it gets a scenario of its own.
        edges = np.minimum(cuts, np.nextafter(blend.quantile(1.0), -np.inf))

        def split(demand: Distribution) -> tuple[Index, Array]:
            member = np.minimum(
                (demand.values > edges[:, :, None]).sum(axis=0), number[:, None] - 1
            )
            member = member.astype(np.intp)
            return member, _totals(member, demand.weights, size)

        member, blended = split(blend)
        two = ((weight > 0) & (weight < 1))[:, None]
        # A ball cannot leave its centre's support, so no centre may rule out what the other saw.
        floor = blended / (count[:, None] + 1)
        centres = [
            np.where(two, np.maximum(split(d)[1], floor), blended) for d in (local, external)
        ]
        within = divide(blend.weights, np.take_along_axis(blended, member, axis=1))
        return cls(blend.values, member, within, *(c / c.sum(axis=1)[:, None] for c in centres))

    @property
    def count(self) -> Index:
        return np.count_nonzero(self.local + self.external, axis=1)

    def means(self, amounts: Array) -> Array:
        """Turn trials x atoms x series into each scenario's mean: scenarios x trials x series."""
        size = self.local.shape[1]
        return np.stack([_totals(self.member, a.T * self.within, size).T for a in amounts], axis=1)


def kl_radius(scenarios: Index, count: Array, confidence: float) -> Array:
    """The chi-squared quantile on scenarios - 1 degrees of freedom, over 2 count."""
    return chdtri(np.maximum(scenarios - 1, 1), 1 - confidence) / (2 * count)


def widen_kl(scenarios: Scenarios, radii: Radii, weight: Array, room: float = 0.25) -> Radii:
    """Radii at which the balls meet, with `room` times each given radius to spare.

    Balls that only touched would hold one distribution, whatever the confidence.
    """
    local, external = scenarios.local.T, scenarios.external.T
    points = radii.local + radii.external == 0
    shares = Radii(
        np.where(points, weight, radii.local), np.where(points, 1 - weight, radii.external)
    )
    meeting = meeting_point(local, external, shares)

    def widened(radius: Array, centre: Array) -> Array:
        needed = kl_divergence(meeting, centre) + room * radius
        return np.where(needed > radius + 1e-12, needed, radius)

    return Radii(widened(radii.local, local), widened(radii.external, external))


def kl_order(scenarios: Scenarios, radii: Radii, costs: Costs, loss_aversion: Array) -> RobustOrder:
    """Maximise the least expected utility over KL(P, local) <= r1 and KL(P, external) <= r2.

    That least value is concave in the order, and its slope is the slope under the worst P.
    NaN where the worst P found is not in both balls, as when they do not meet.
    """
    demand, local, external = scenarios.values.T, scenarios.local.T, scenarios.external.T
    multiples, drops = utility_kinks(costs, loss_aversion)
    kinks = multiples[:, None] * demand
    possible = scenarios.within.T > 0

    def worst_case(orders: Array) -> tuple[Array, Array]:
        utilities = scenarios.means(utility(orders[:, None], demand, costs, loss_aversion))
        return worst_weights(utilities, local, external, radii), utilities

    low = np.where(possible, demand, np.inf).min(axis=0)
    width = np.where(possible, demand, 0).max(axis=0) - low
    for _ in range(_ROUNDS):
        orders = low + width * _QUARTERS
        fall = (drops[:, None] * (kinks <= orders[:, None, None])).sum(axis=1)
        fallen = (worst_case(orders)[0] * scenarios.means(fall)).sum(axis=0) / drops.sum(axis=0)
        width = width / 4
        low = low + width * np.cumprod(fallen < costs.ratio - TIE, axis=0).sum(axis=0)

    # The best order is often exactly at a kink, such as a whole number of units.
    inside = possible & (drops[:, None] > 0) & (np.abs(kinks - low - width / 2) <= 0.501 * width)
    first = np.where(inside, kinks, np.inf).min(axis=(0, 1))
    order = np.where(np.isfinite(first), first, low + width / 2)
    weights, utilities = (a[:, 0] for a in worst_case(order[None]))
    sound = np.abs(weights.sum(axis=0) - 1) < 1e-6
    for centre, radius in ((local, radii.local), (external, radii.external)):
        sound &= kl_divergence(weights, centre) <= 1.01 * radius + 1e-3
    return RobustOrder(*np.where(sound, [order, (weights * utilities).sum(axis=0)], np.nan))


def _totals(member: Index, amounts: Array, size: int) -> Array:
    """Sum series x atoms into series x scenarios."""
    cells = member + size * np.arange(len(member))[:, None]
    totals = np.bincount(cells.ravel(), amounts.ravel(), size * len(member))
    return totals.astype(float).reshape(-1, size)
