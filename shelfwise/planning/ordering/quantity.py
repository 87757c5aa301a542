"""From a policy's stock level to the quantity that one line should order, taken alone."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, divide
from shelfwise.models.order_rules import round_order
from shelfwise.planning.ordering.problem import Workings

# Goods sold by weight are ordered to three decimals: a gram in a kilo.
_DECIMALS = 3


@dataclass(frozen=True)
class Quantity(Batch):
    """Before and after packs, minimums and `room`, which is what `max_stock` leaves."""

    raw: Array
    model: Array
    room: Array


def find_quantity(workings: Workings, level: Array) -> Quantity:
    terms, need = workings.shard.terms, workings.need
    open_periods = np.count_nonzero(workings.supply.pipeline.covering, axis=1)
    raw = _net_of_stock(workings, level, open_periods)
    raw *= workings.timing.is_order_day & (open_periods > 0)
    pack = np.where(terms.pack_size > 0, terms.pack_size, workings.problem.whole)
    room = np.nan_to_num(terms.max_stock, nan=np.inf) - need.most_stock
    # It is what arrives that meets the need, so a supplier's usual shortfall is ordered on top.
    fill, least = workings.shard.reliability.fill, terms.min_order
    model = round_order(raw, need, workings.stakes, pack * fill, least * fill, room * fill) / fill
    model = np.where(pack > 0, model.round(9), np.minimum(model.round(_DECIMALS), room.clip(0)))
    return Quantity(raw / fill, model, room)


def _net_of_stock(workings: Workings, level: Array, open_periods: np.ndarray) -> Array:
    """Carry a policy's level for one period over to the need that the order must meet.

    The order departs from the need's critical quantile as the level departs from one period's,
    in proportion to their spreads. For a single period that is the level less the stock.
    """
    demand, need, ratio = (
        workings.problem.outlook.demand,
        workings.need.covered,
        workings.problem.costs.ratio,
    )
    spread = np.clip(divide(need.sd, demand.sd, 1), np.sqrt(open_periods), 2 * open_periods)
    departure = (level - demand.quantile(ratio)) * spread
    plain = need.quantile(ratio)
    # No policy asks for less than its level in every period.
    least = np.minimum(level * open_periods - (workings.need.demand - need.mean), plain)
    return np.maximum(plain + departure, least).clip(0).round(9)
