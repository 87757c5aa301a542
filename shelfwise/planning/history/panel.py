"""Rows of sales and inventory as dense arrays. This is where the data gets its meaning."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, divide
from shelfwise.models.loops import compiled
from shelfwise.models.sample import Sample
from shelfwise.planning.history.bookkeeping import keep_books
from shelfwise.planning.history.events import before_launch, event_days, with_neighbours
from shelfwise.planning.history.grid import PRECISION, Grid
from shelfwise.planning.history.inventory import read_inventory
from shelfwise.planning.history.sales import read_sales
from shelfwise.planning.history.stock import Stock
from shelfwise.planning.history.till import read_till
from shelfwise.planning.history.trade import Trade
from shelfwise.planning.history.weeks import by_week
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.opening import Opening
from shelfwise.planning.inputs.shard import Shard


@dataclass(frozen=True)
class Panel(Batch):
    """Series x periods, in the order of the shard's series. The last period ends at the plan date.

    `exposure` and `events` run on past the plan date, over the horizon.
    """

    # What demand is learnt from; and the sales and sell-outs as they were. The two differ only by
    # what the times of sales restore, and by reservations.
    sample: Sample
    recorded: Sample
    dates: pd.DatetimeIndex
    # The store was open and the item listed; and of those periods, the shelf was empty throughout.
    trading: Mask
    empty: Mask
    # Units in `sample` that were not sold: those after a timed sell-out, and those of a week's few
    # sold-out days. And units that were sold and are not in it, since they were reserved.
    restored: Array
    reserved: Array
    # Units in `sample` that were sold by a product which this one replaces.
    inherited: Array
    # The sell-out is a conclusion from the stock book or the till, and no record says so.
    presumed: Mask
    # Stock at the end of each period, and what came in it. NaN where it is not known.
    on_hand: Array
    received: Array
    stock: Stock
    # The share of a usual period's trading time that the store is open. 0 is closed.
    exposure: Array
    events: dict[str, Mask]
    # True where every sale was a whole number.
    whole: Mask
    # What tells of sell-outs: "stock", "flags", "inferred" or "unknown".
    censoring: np.ndarray
    # True where a sales row has no usable number.
    unreadable: Mask

    @property
    def sold(self) -> Array:
        """The units that were really sold, and 0 in a period that was not traded."""
        return self.sold_lately(self.trading.shape[1])

    def sold_lately(self, periods: int) -> Array:
        recent = np.s_[:, -periods:]
        own = np.fmax(self.sample.sales[recent], 0) - self.inherited[recent]
        return (own - self.restored[recent] + self.reserved[recent]) * self.trading[recent]

    def take(self, rows: Mask | Index | slice) -> Self:
        events = {word: days[rows] for word, days in self.events.items()}
        return replace(super().take(rows), events=events)


def build_panel(shard: Shard, history: History, horizon: int = 1, as_sold: bool = False) -> Panel:
    """`as_sold` keeps to the records, with nothing inferred from times and nothing set aside."""
    step, grid = shard.settings.period_days, Grid(shard)
    opening = shard.opening.take(shard.stores.get_indexer(shard.series.store))
    days, ahead = grid.days, horizon * step
    events = event_days(shard, -days, ahead + 1)
    closed = events.pop("closed", np.zeros((len(shard.series), days + ahead + 1), bool))

    sales, unreadable, voided = read_sales(grid, history.sales)
    closed |= before_launch(shard, sales, -days, ahead + 1)
    # A void line does not launch a product: it shows one that the till knows and never sells.
    listed = np.arange(-days, 0) >= np.where(voided, -days, shard.series.first_day)[:, None]
    covered = listed & (np.arange(-days, 0) <= opening.feed_end)
    is_open = _open_days(opening, closed[:, :-1])
    seen = covered & is_open[:, :days]
    unreported = opening.unreported & ~closed[:, :days]
    if opening.weekly_rows:
        seen, unreported = (listed & opening.traded)[:, 6::7], by_week(unreported).mean(axis=2)
        unreported *= ~seen

    whole = _sells_whole_units(sales, seen)
    inventory = read_inventory(grid, history.inventory, sales)
    shelves, stock = keep_books(grid, sales, inventory, seen, unreported, whole)
    trade = Trade.as_recorded(sales, inventory, shelves)
    if shard.traffic and not as_sold:
        till = read_till(grid, history.lines, sales, seen, inventory, shelves)
        trade = trade.with_till(till, whole, shard)
    if not as_sold and (shard.reservations.day < 0).any():
        trade = trade.less_reservations(grid)

    exposure = is_open.astype(float)
    if step == 1:
        events = {word: on[:, :-1] for word, on in with_neighbours(events).items()}
    else:
        events = {word: anywhere(by_week(on[:, :-1])) for word, on in events.items()}
        usual_days = 7 - opening.shut_weekdays.sum(axis=1, keepdims=True)
        exposure = divide(by_week(is_open).sum(axis=2), usual_days)
        if not opening.weekly_rows:
            trade = trade.in_weeks(seen, whole)
            seen = ~anywhere(by_week(~covered & ~opening.shut_weekdays[:, np.arange(days) % 7]))
        seen &= exposure[:, : days // 7] > 0

    sample = trade.demand.sample(seen)
    first = pd.Timestamp(shard.plan_date) - pd.Timedelta(days=days)
    return Panel(
        sample=sample,
        recorded=sample if trade.demand is trade.recorded else trade.recorded.sample(seen),
        dates=pd.date_range(first, periods=days // step, freq=f"{step}D"),
        trading=seen,
        empty=seen & trade.recorded.is_empty,
        restored=trade.restored,
        reserved=trade.reserved,
        inherited=np.broadcast_to(0.0, sample.sales.shape),
        presumed=trade.presumed,
        on_hand=trade.on_hand,
        received=trade.received,
        stock=stock,
        exposure=exposure,
        events=events,
        whole=whole,
        censoring=trade.censoring,
        unreadable=unreadable,
    )


@compiled
def _sells_whole_units(sales: Array, seen: Mask) -> Mask:
    whole = np.empty(len(sales), np.bool_)
    for s in range(len(sales)):
        fractions = 0
        for t in range(sales.shape[1]):
            fractions += seen[s, t] & (abs(sales[s, t] - np.rint(sales[s, t])) > PRECISION)
        whole[s] = not fractions
    return whole


def _open_days(opening: Opening, closed: Mask) -> Mask:
    """The feed tells which days were open. After its end, the store's usual week does."""
    days, length = opening.traded.shape[1], closed.shape[1]
    known = max(days + opening.feed_end + 1, 0)
    usual = ~opening.shut_weekdays[:, np.arange(known, length) % 7]
    return np.hstack([opening.traded[:, :known], usual]) & ~closed
