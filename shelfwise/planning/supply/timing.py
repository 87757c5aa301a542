"""When an order placed today arrives, and the periods that it must cover."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.replenishment import even_draws, last_period
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.supply.lead_times import ATOMS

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

    @property
    def horizon(self) -> int:
        usual = last_period(self.lead, self.lead + self.cover, self.life)
        drawn = last_period(self.start, self.stop, self.life[:, None])
        return int(max(usual.max(initial=1), drawn.max(initial=1)))


def read_timing(shard: Shard) -> Timing:
    terms, supplier, weekday = shard.terms, shard.reliability, shard.plan_date.weekday()
    # The order must last until one placed on the next order day has arrived.
    cover = terms.cover_from(weekday)
    life = np.where(terms.keeps, np.inf, cover)
    life = np.where(np.isnan(terms.shelf_life), life, terms.shelf_life)
    cover = np.minimum(cover, life).astype(int)
    delays = np.rint(supplier.delays / shard.settings.period_days).astype(int)
    leads = np.maximum(terms.lead_time[:, None] + delays, 0)
    lead = leads[:, ATOMS // 2 - 1]

    start, stop = lead[:, None], (lead + cover)[:, None]
    # Goods that do not keep cannot be stocked against a late delivery.
    varies = terms.keeps & ((leads[:, 0] < leads[:, -1]) | (supplier.lost > 0))
    if varies.any():
        drawn = _between_deliveries(
            leads[varies], supplier.lost[varies], cover[varies], life[varies]
        )
        start, stop = (np.repeat(each, drawn[0].shape[1], axis=1) for each in (start, stop))
        start[varies], stop[varies] = drawn
    return Timing(lead, cover, life, start, stop, terms.orders_on(weekday))


def _between_deliveries(
    leads: Index, lost: Array, cover: Index, life: Array
) -> tuple[Index, Index]:
    """Series x paths: the first delivery of this order or a later one, and the second.

    Orders may overtake each other, and it does not matter to the shelf which is which. This order
    is taken to come, since its size makes no difference if it does not.
    """
    arrivals = []
    for order in range(_LATER_ORDERS + 1):
        arrival = order * cover[:, None] + leads[:, (even_draws("lead", order) * ATOMS).astype(int)]
        may_fail = 0 < order < _LATER_ORDERS
        fails = even_draws("lost", order) < lost[:, None] * may_fail
        arrivals.append(np.where(fails, np.inf, arrival))
    first, second = np.sort(arrivals, axis=0)[:2]
    return first.astype(int), np.clip(second, first + 1, first + life[:, None]).astype(int)
