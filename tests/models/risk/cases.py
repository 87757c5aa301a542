"""Random loss-averse newsvendors, and their utility written out from its definition."""

import numpy as np

from shelfwise.models.costs import Costs
from shelfwise.models.distribution import Distribution


def random_economics(rng, size):
    cost = rng.uniform(1, 9, size)
    salvage = cost * rng.choice([-0.2, 0, 0.5], size)
    return Costs.of(10, cost, salvage, rng.choice([0, 2, 15], size)), rng.choice([1, 1.5, 4], size)


def random_demand(rng, size, atoms=6):
    return Distribution.of(rng.integers(0, 40, (size, atoms)), rng.uniform(0.1, 1, (size, atoms)))


def plain_utility(stock, demand, costs, aversion, row):
    profit = (
        costs.price[row] * np.minimum(stock, demand)
        + costs.salvage[row] * np.maximum(stock - demand, 0)
        - costs.shortage[row] * np.maximum(demand - stock, 0)
        - costs.cost[row] * stock
    )
    return np.where(profit >= 0, profit, aversion[row] * profit)
