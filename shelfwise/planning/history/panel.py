"""Rows of sales and inventory as dense arrays. This is where the data gets its meaning."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, divide
from shelfwise.models.sample import Sample
from shelfwise.planning.history.bookkeeping import keep_books
from shelfwise.planning.history.events import event_days, with_neighbours
from shelfwise.planning.history.grid import PRECISION, Grid
from shelfwise.planning.history.inventory import read_inventory
from shelfwise.planning.history.sales import read_sales
from shelfwise.planning.history.stock import Stock
from shelfwise.planning.history.weeks import by_week, last_known, sum_weeks
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.opening import Opening


@dataclass(frozen=True)
class Panel(Batch):
    """Series x periods, in the order of the shard's series. The last period ends at the plan date.

    `exposure` and `events` run on past the plan date, over the horizon.
    """

    sample: Sample
    dates: pd.DatetimeIndex
    # The store was open and the item listed; and of those periods, the shelf was empty throughout.
    trading: Mask
    empty: Mask
    # Units added to a week's sales for its few sold-out days. They are lost sales.
    restored: Array
    # The sell-out is the stock book's conclusion, and no record says so.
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
    # What tells of sell-outs: "stock", "flags" or "unknown".
    censoring: np.ndarray
    # True where a sales row has no usable number.
    unreadable: Mask

    def take(self, rows: Mask | Index | slice) -> Self:
        events = {word: days[rows] for word, days in self.events.items()}
        return replace(super().take(rows), events=events)


def build_panel(shard: Shard, history: History, horizon: int = 1) -> Panel:
    step, grid = shard.settings.period_days, Grid(shard)
    opening = shard.opening.take(shard.stores.get_indexer(shard.series.store))
    days, ahead = grid.days, horizon * step
    events = event_days(shard, -days, ahead + 1)
    closed = events.pop("closed", np.zeros((len(shard.series), days + ahead + 1), bool))

    sales, unreadable, voided = read_sales(grid, history.sales)
    # A void line does not launch a product: it shows one that the till knows and never sells.
    listed = np.arange(-days, 0) >= np.where(voided, -days, shard.series.first_day)[:, None]
    covered = listed & (np.arange(-days, 0) <= opening.feed_end)
    is_open = _open_days(opening, closed[:, :-1])
    seen = covered & is_open[:, :days]
    unreported = (opening.unreported & ~closed[:, :days]).astype(float)
    if opening.weekly_rows:
        seen, unreported = (listed & opening.traded)[:, 6::7], by_week(unreported).mean(axis=2)
        unreported *= ~seen

    whole = ~anywhere(seen & (np.abs(sales - np.rint(sales)) > PRECISION))
    inventory = read_inventory(grid, history.inventory, sales)
    shelves, stock = keep_books(grid, sales, inventory, seen, unreported, whole)
    offered, left, sold_out = shelves.offered, shelves.left, shelves.sold_out
    presumed, received = shelves.presumed, shelves.received
    exposure, restored = is_open.astype(float), np.zeros(sales.shape)

    if step == 1:
        events = {word: on[:, :-1] for word, on in with_neighbours(events).items()}
    else:
        events = {word: anywhere(by_week(on[:, :-1])) for word, on in events.items()}
        usual_days = 7 - opening.shut_weekdays.sum(axis=1, keepdims=True)
        exposure = divide(by_week(is_open).sum(axis=2), usual_days)
        if not opening.weekly_rows:
            spare = last_known(by_week(np.where(seen, offered - sales, np.nan)))
            sales, sold_out, restored = sum_weeks(sales * seen, sold_out & seen, seen, whole)
            offered, left = sales + spare, last_known(by_week(left))
            presumed, received = anywhere(by_week(presumed)), by_week(received).sum(axis=2)
            seen = ~anywhere(by_week(~covered & ~opening.shut_weekdays[:, np.arange(days) % 7]))
        seen &= exposure[:, : days // 7] > 0

    # An empty shelf that sold nothing says nothing of demand.
    trading, empty = seen, seen & sold_out & (sales == 0)
    seen = trading & ~empty
    sold_out &= seen
    sales = np.where(seen, sales, np.nan)
    first = pd.Timestamp(shard.plan_date) - pd.Timedelta(days=days)
    return Panel(
        sample=Sample(sales, np.where(sold_out | ~seen, sales, offered), sold_out),
        dates=pd.date_range(first, periods=days // step, freq=f"{step}D"),
        trading=trading,
        empty=empty,
        restored=restored,
        presumed=presumed,
        on_hand=left,
        received=received,
        stock=stock,
        exposure=exposure,
        events=events,
        whole=whole,
        censoring=np.where(shelves.has_book, "stock", inventory.censoring),
        unreadable=unreadable,
    )


def _open_days(opening: Opening, closed: Mask) -> Mask:
    """The feed tells which days were open. After its end, the store's usual week does."""
    days, length = opening.traded.shape[1], closed.shape[1]
    known = max(days + opening.feed_end + 1, 0)
    usual = ~opening.shut_weekdays[:, np.arange(known, length) % 7]
    return np.hstack([opening.traded[:, :known], usual]) & ~closed
