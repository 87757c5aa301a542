"""The loss-averse newsvendor, to whom a loss weighs `loss_aversion` times an equal gain.

Source: equations (1) to (5) of Su, Shao, Yang and Yuan.
"""

import numpy as np

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, divide
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import Distribution


def utility(stock: Array, demand: Array, costs: Costs, loss_aversion: Array) -> Array:
    """min(profit, loss_aversion x profit). The last axis of `stock` and `demand` is the series."""
    profit = costs.profit(stock, np.minimum(stock, demand), demand)
    return np.minimum(profit, loss_aversion * profit)


def expected_utility(
    stock: Array, demand: Distribution, costs: Costs, loss_aversion: Array
) -> Array:
    """Equation (3), in money. With a loss aversion of 1 it is the expected profit."""
    return (utility(stock, demand.values.T, costs, loss_aversion) * demand.weights.T).sum(axis=0)


def utility_kinks(costs: Costs, loss_aversion: Array) -> tuple[Array, Array]:
    """Where utility bends as stock rises, in multiples of demand, and the slope lost there.

    Both are 3 x series. The slope starts at loss_aversion x underage, and falls where shortage
    costs stop making a loss, where stock meets demand, and where leftovers start making one.
    """
    if not (loss_aversion >= 1).all():
        raise ShelfwiseError("loss_aversion is below 1 or missing. Use 1 for risk neutral.")
    under, over, extra = costs.underage, costs.overage, loss_aversion - 1
    first_gain = np.minimum(divide(costs.shortage, under, 1.0), 1)
    last_gain = np.maximum(divide(costs.price - costs.salvage, over, 1.0), 1)
    multiples = np.stack([first_gain, np.ones_like(under), last_gain])
    return multiples, np.stack([extra * under, under + over, extra * over])


def loss_averse_order(demand: Distribution, costs: Costs, loss_aversion: Array) -> Array:
    """The least stock that maximises expected utility.

    The slope reaches zero at the critical quantile of a mixture of three scaled copies of
    demand, one for each kink, so no search is needed.
    """
    order = demand.quantile(costs.ratio)
    averse = loss_aversion != 1
    if averse.any():
        demand, costs = demand.take(averse), costs.take(averse)
        multiples, drops = utility_kinks(costs, loss_aversion[averse])
        kinks = Distribution.of(
            np.hstack(list(multiples[:, :, None] * demand.values)),
            np.hstack(list(drops[:, :, None] * demand.weights)),
        )
        order[averse] = kinks.quantile(costs.ratio)
    return order
