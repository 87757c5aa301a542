"""An order earns the price that is planned for the periods that it covers."""

from dataclasses import replace

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.planning.demand.drivers import planned_prices
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.supply.timing import Timing


def at_planned_prices(shard: Shard, timing: Timing, demand: Array) -> Shard:
    """`series.planned_price` is the mean over the cover, by `demand`, or NaN if none is planned.

    It takes the place of `price`, except below cost: a loss leader is meant to be on the shelf.
    """
    if not (shard.drivers.name == "price").any():
        return shard
    costs, planned = shard.terms.costs, planned_prices(shard, demand.shape[1])
    since = np.arange(demand.shape[1]) - timing.lead[:, None]
    weights = (demand + 1e-9) * ((since >= 0) & (since < timing.cover[:, None]))
    takings = (weights * np.where(np.isnan(planned), costs.price[:, None], planned)).sum(axis=1)
    is_planned = ((weights > 0) & ~np.isnan(planned)).any(axis=1)
    mean = np.where(is_planned, divide(takings, weights.sum(axis=1)).round(9), np.nan)
    price = np.where(mean > costs.cost, mean, costs.price)
    return replace(shard, series=shard.series.assign(price=price, planned_price=mean))
