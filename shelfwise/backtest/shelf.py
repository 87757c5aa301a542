"""A simulated shelf: deliveries come in, known demand takes what it can, and the rest ages."""

import numpy as np
import pandas as pd

from shelfwise.backtest.record import Record, Schedule
from shelfwise.backtest.rules import RECENT_PERIODS
from shelfwise.models import ageing
from shelfwise.models.batch import Array, Mask
from shelfwise.models.sample import Sample


def naive_stock(record: Record) -> Array:
    """A buyer who stocks the mean of recent demand, and at least something, in every period."""
    demand = pd.DataFrame(np.where(record.trading, record.sales, np.nan).T)
    mean = demand.rolling(RECENT_PERIODS, min_periods=1).mean().shift().ffill()
    # A series' first period has no past. It is never scored.
    stock = mean.fillna(demand).fillna(0).to_numpy().T
    return np.where(record.whole[:, None], np.maximum(np.rint(stock), 1), np.maximum(stock, 1e-3))


class Shelf:
    """Series x periods, filled in as the periods pass. The record's sales are the demand.

    Before the tested periods, all demand was met; or with `warm_up`, what the naive stock could.
    The shelf then starts empty, with the naive stock on its way for each period of lead time.
    """

    def __init__(self, record: Record, orders: Schedule, naive: Array, warm_up: bool) -> None:
        self.record = record
        self.demand = np.nan_to_num(record.sales)
        self.offered = naive.copy() if warm_up else np.full(naive.shape, np.nan)
        self.sold = np.fmin(self.demand, self.offered)
        self.left, self.wasted = np.zeros((2, *naive.shape))
        self._shelf = ageing.Shelf(record.terms.life, naive.shape[1])

        wait = np.arange(naive.shape[1]) - record.first
        waiting = (wait >= 0) & (wait < record.terms.lead[:, None]) & record.terms.keeps[:, None]
        self.deliveries = waiting * naive[:, [record.first]]
        # Goods that do not keep are thrown out when the cover of their order ends.
        self.cleared: Mask = np.zeros(naive.shape, bool)
        self.cleared[orders.row, orders.arrives + orders.cover - 1] = True
        self.cleared &= ~record.terms.keeps[:, None]
        # Where no order of ours covers such goods, the naive buyer goes on.
        self.supplied: Mask = record.terms.keeps[:, None] | (wait < 0)
        for step in range(orders.cover.max(initial=0)):
            lasting = orders.take(step < orders.cover)
            self.supplied[lasting.row, lasting.arrives + step] = True
        self.deliveries = np.where(self.supplied, self.deliveries, naive)
        self.cleared |= ~self.supplied

    @property
    def stock(self) -> Array:
        return self._shelf.total

    @property
    def sold_out(self) -> Mask:
        return self.record.trading & (self.sold >= self.offered - 1e-9)

    def seen(self, period: int) -> Sample:
        """What the shop knows before `period`. An empty shelf tells it nothing."""
        sales = np.where(self.record.trading & (self.offered != 0), self.sold, np.nan)
        return Sample.of(sales[:, :period], self.offered[:, :period])

    def trade(self, period: int) -> None:
        shelf = self._shelf
        shelf.receive(self.deliveries[:, period])
        self.offered[:, period] = shelf.total.round(9)
        self.sold[:, period] = shelf.take(self.demand[:, period], self.record.terms.freshest_first)
        self.left[:, period] = shelf.total.round(9)
        cleared = shelf.take(np.where(self.cleared[:, period], np.inf, 0))
        self.wasted[:, period] = (cleared + shelf.end_period()).round(9)
