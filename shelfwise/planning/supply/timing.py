"""When an order placed today arrives, and the periods that it must cover."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.replenishment import last_period
from shelfwise.planning.inputs.chain import Shard


@dataclass(frozen=True)
class Timing(Batch):
    """In whole periods. See `Pipeline` for their meaning."""

    lead: Index
    cover: Index
    life: Array
    is_order_day: Mask

    @property
    def horizon(self) -> int:
        return int(last_period(self.lead, self.cover, self.life).max(initial=1))


def read_timing(shard: Shard) -> Timing:
    terms = shard.terms
    takes_orders = np.ones((len(shard.series), 7), bool)
    if shard.settings.period == "day":
        weekdays = (shard.plan_date.weekday() + np.arange(7)) % 7
        takes_orders = (terms.weekdays[:, None] >> weekdays) & 1 == 1
    # The order must last until one placed on the next order day has arrived.
    waits = (terms.review_period[:, None] + np.arange(7)) % 7
    cover = terms.review_period + np.take_along_axis(takes_orders, waits, axis=1).argmax(axis=1)
    life = np.where(
        np.isnan(terms.shelf_life), np.where(terms.keeps, np.inf, cover), terms.shelf_life
    )
    return Timing(terms.lead_time, np.minimum(cover, life).astype(int), life, takes_orders[:, 0])
