"""From a policy's stock level to the quantity that one line should order, taken alone."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, divide, part
from shelfwise.models.carry_over import departure
from shelfwise.models.order_rules import round_order
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.promises import Promises, read_promises
from shelfwise.planning.ordering.trials import worth_a_trial
from shelfwise.planning.supply.pipeline import smallest_order

# Goods sold by weight are ordered to three decimals: a gram in a kilo.
_DECIMALS = 3
GRAM = 10.0**-_DECIMALS


@dataclass(frozen=True)
class Quantity(Batch):
    """Before and after packs, minimums and `room`, which is what `max_stock` leaves."""

    raw: Array
    model: Array
    room: Array
    # The least order that keeps the item's promises, as far as there is room; 0 without any.
    promised: Array
    promises: Promises
    # `raw` and `model` as they would be by margin alone.
    unpromised: Array
    by_margin: Array
    # It is ordered only to find out whether it sells.
    is_trial: Mask


def find_quantity(workings: Workings, level: Array) -> Quantity:
    terms, need, pipeline = workings.shard.terms, workings.need, workings.supply.pipeline
    open_periods = pipeline.open_periods
    can_order = workings.timing.is_order_day & ((open_periods > 0) | (need.reserved > 0))
    pack = np.where(terms.pack_size > 0, terms.pack_size, workings.problem.whole)
    room = np.nan_to_num(terms.max_stock, nan=np.inf) - need.most_stock
    room[pipeline.lead >= pipeline.ends] = 0
    # It is what arrives that meets the need, so a supplier's usual shortfall is ordered on top.
    fill, least = workings.shard.reliability.fill, terms.min_order

    def tidy(units: Array) -> Array:
        return np.where(pack > 0, units.round(9), np.minimum(units.round(_DECIMALS), room.clip(0)))

    raw = _net_of_stock(workings, level, open_periods) * can_order
    model = round_order(raw, need, workings.stakes, pack * fill, least * fill, room * fill) / fill
    lot = smallest_order(terms, workings.problem.whole)
    is_trial = worth_a_trial(workings, lot, can_order & (model == 0) & (lot <= room))
    by_margin = tidy(np.where(is_trial, lot, model))

    promises = read_promises(workings)
    wanted = promises.most * can_order / fill
    promised = tidy(_at_least(wanted, pack, lot, room))
    return Quantity(
        raw=np.maximum(raw / fill, wanted),
        model=np.maximum(by_margin, promised),
        room=room,
        promised=promised,
        promises=promises,
        unpromised=raw / fill,
        by_margin=by_margin,
        is_trial=is_trial & (promised == 0),
    )


def _at_least(units: Array, pack: Array, lot: Array, room: Array) -> Array:
    """The least allowed order that brings `units`, or else the most that there is room for."""
    step = np.where(pack > 0, pack, GRAM)
    enough = np.maximum(np.ceil(units / step - 1e-6) * step, lot) * (units > 0)
    fitting = np.minimum(enough, np.floor(divide(room.clip(0), step) + 1e-6) * step)
    return np.where(fitting < lot - 1e-9, 0, fitting)


def _net_of_stock(workings: Workings, level: Array, open_periods: np.ndarray) -> Array:
    """For one period, the level less the stock. Else the best order, moved as the level is."""
    need, problem = workings.need, workings.problem
    order = level * open_periods + need.reserved - need.stock
    if (simulated := ~workings.supply.pipeline.is_simple).any():
        rows = part(simulated)
        need, demand = need.take(rows), problem.outlook.demand.take(rows)
        moved = departure(
            level[rows], demand, need.covered, problem.costs.ratio[rows], open_periods[rows]
        )
        order[rows] = workings.stakes.take(rows).best_order(need) + moved
    return order.clip(0).round(9)
