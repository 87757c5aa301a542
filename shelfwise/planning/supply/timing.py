"""When an order placed today arrives, and the periods that it must cover."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.pipeline import even_draws, last_period, selling_life
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.supply.lead_times import ATOMS
from shelfwise.planning.supply.schedule import Schedule

# One of this many orders to follow is taken to come.
_LATER_ORDERS = 4


@dataclass(frozen=True)
class Timing(Batch):
    """In whole periods. See `Pipeline` for their meaning."""

    lead: Index
    cover: Index
    life: Array
    start: Index
    stop: Index
    is_order_day: Mask
    ends: Array
    # The supplier is closed today; and what its days off and closures add to `lead` and `cover`.
    is_closed: Mask
    later_by: Index
    longer_by: Index
    # When the next order usually arrives. Goods that do not last until then leave a gap.
    next_arrival: Index

    @property
    def horizon(self) -> int:
        life = selling_life(self.lead, self.life, self.ends)
        usual = last_period(self.lead, self.lead + self.cover, life)
        life = selling_life(self.start, self.life[:, None], self.ends[:, None])
        drawn = last_period(self.start, self.stop, life)
        return int(max(usual.max(initial=1), drawn.max(initial=1)))


def read_timing(shard: Shard) -> Timing:
    terms, supplier, weekday = shard.terms, shard.reliability, shard.plan_date.weekday()
    # The order must last until one placed on the next order day has arrived.
    cover = terms.cover_from(weekday)
    life = terms.life(cover)
    delays = np.rint(supplier.delays / shard.settings.period_days).astype(int)
    usual = delays[:, [ATOMS // 2 - 1]]
    plain_lead, plain_cover = np.maximum(terms.lead_time + usual[:, 0], 0), np.minimum(cover, life)
    lead, is_order_day = plain_lead.copy(), terms.orders_on(weekday)
    is_closed, has_breaks = np.zeros(len(lead), bool), shard.supplier_days.has_breaks
    next_arrival = (lead + cover).astype(int)
    if has_breaks.any():
        schedule, today = Schedule.of(shard).take(has_breaks), 0 * lead[has_breaks]
        first, second, soonest = (
            schedule.arrival(placed, usual[has_breaks])[:, 0]
            for placed in (today, schedule.next_order(today), schedule.first_order())
        )
        lead[has_breaks], cover[has_breaks] = first, np.maximum(second - first, 1)
        is_order_day[has_breaks] = schedule.takes_orders(today)
        next_arrival[has_breaks] = np.where(is_order_day[has_breaks], second, soonest)
        is_closed[has_breaks] = schedule.is_closed(today)
    cover = np.minimum(cover, life).astype(int)

    start, stop = lead[:, None], (lead + cover)[:, None]
    # Goods that do not keep cannot be stocked against a late delivery.
    soonest, latest = np.maximum(terms.lead_time + delays[:, [0, -1]].T, 0)
    varies = terms.keeps & ((soonest < latest) | (supplier.lost > 0))
    if varies.any():
        arrivals = _arrivals(shard, varies, delays[varies], cover[varies])
        drawn = _between_deliveries(arrivals, supplier.lost[varies], life[varies])
        start, stop = (np.repeat(each, drawn[0].shape[1], axis=1) for each in (start, stop))
        start[varies], stop[varies] = drawn
    changes = lead - plain_lead, (cover - plain_cover).astype(int), next_arrival
    return Timing(lead, cover, life, start, stop, is_order_day, terms.ends, is_closed, *changes)


def _arrivals(shard: Shard, rows: Mask, delays: Index, cover: Index) -> list[Index]:
    """For this order and each that follows, series x atoms of the period in which it arrives."""
    leads = np.maximum(shard.terms.lead_time[rows, None] + delays, 0)
    arrivals = [order * cover[:, None] + leads for order in range(_LATER_ORDERS + 1)]
    if (has_breaks := shard.supplier_days.has_breaks[rows]).any():
        schedule, placed = Schedule.of(shard).take(rows).take(has_breaks), 0 * cover[has_breaks]
        for arrival in arrivals:
            arrival[has_breaks] = schedule.arrival(placed, delays[has_breaks])
            placed = schedule.next_order(placed)
    return arrivals


def _between_deliveries(atoms: list[Index], lost: Array, life: Array) -> tuple[Index, Index]:
    """Series x paths: the first delivery of this order or a later one, and the second.

    Orders may overtake each other, and it does not matter to the shelf which is which. This order
    is taken to come, since its size makes no difference if it does not.
    """
    arrivals = []
    for order, possible in enumerate(atoms):
        arrival = possible[:, (even_draws("lead", order) * ATOMS).astype(int)]
        may_fail = 0 < order < _LATER_ORDERS
        fails = even_draws("lost", order) < lost[:, None] * may_fail
        arrivals.append(np.where(fails, np.inf, arrival))
    first, second = np.sort(arrivals, axis=0)[:2]
    return first.astype(int), np.clip(second, first + 1, first + life[:, None]).astype(int)
