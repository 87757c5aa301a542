"""Rows of sales and inventory as dense arrays. This is where the data gets its meaning."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, divide, pick
from shelfwise.models.sample import Sample
from shelfwise.planning.history.events import event_days, with_neighbours
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.frames import days_from, numbers
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.opening import Opening

# Sums of decimal quantities are compared to this precision.
_PRECISION = 1e-9
# The share of its demand that a day is taken to miss by selling out, within a week that did not.
_MISSED_BY_A_SELL_OUT = 0.1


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
    # Stock at the end of each period; NaN where it is not known.
    on_hand: Array
    # The share of a usual period's trading time that the store is open. 0 is closed.
    exposure: Array
    events: dict[str, Mask]
    # True where every sale was a whole number.
    whole: Mask
    # What tells of sell-outs: "stock", "flags" or "unknown".
    censoring: np.ndarray
    # True where a sales row has no usable number.
    unreadable: Mask
    # The periods at the end that the feed has not yet covered.
    missing_periods: int

    def take(self, rows: Mask | Index | slice) -> Self:
        events = {word: days[rows] for word, days in self.events.items()}
        return replace(super().take(rows), events=events)


def build_panel(shard: Shard, history: History, horizon: int = 1) -> Panel:
    step = shard.settings.period_days
    store = shard.stores.get_indexer(shard.series.store)
    opening = shard.opening.take(store)
    days, ahead = opening.traded.shape[1], horizon * step
    grid = _Grid(shard, days, 7 if opening.weekly_rows else 1)

    sales, unreadable = _sales(grid, history.sales)
    stock, on_hand, in_stock = _inventory(grid, history.inventory)
    events = event_days(shard, -days, ahead + 1)
    closed = events.pop("closed", np.zeros((len(store), days + ahead + 1), bool))

    listed = np.arange(-days, 0) >= shard.series.first_day.to_numpy()[:, None]
    covered = listed & (np.arange(-days, 0) <= opening.feed_end)
    is_open = _open_days(opening, closed[:, :-1])
    seen = covered & is_open[:, :days]
    if opening.weekly_rows:
        seen = (listed & opening.traded)[:, 6::7]

    # Goods that sell from no stock, or on and on from a negative count, were not booked in.
    stock[(stock <= 0) & (sales > 0)] = np.nan
    sold_out = _sold_out(sales, stock, on_hand, in_stock)
    censoring = np.select(
        [~np.isnan(np.fmax(stock, on_hand)).all(axis=1), ~np.isnan(in_stock).all(axis=1)],
        ["stock", "flags"],
        "unknown",
    )
    left = np.where(np.isnan(on_hand), np.where(sold_out, 0, stock - sales), np.maximum(on_hand, 0))
    offered = np.where(np.isnan(stock), sales + np.where(on_hand > 0, on_hand, np.nan), stock)
    exposure, restored = is_open.astype(float), np.zeros(sales.shape)
    whole = ~anywhere(seen & (np.abs(sales - np.rint(sales)) > _PRECISION))

    if step == 1:
        events = {word: on[:, :-1] for word, on in with_neighbours(events).items()}
    else:
        events = {word: anywhere(_weeks(on[:, :-1])) for word, on in events.items()}
        usual_days = 7 - opening.shut_weekdays.sum(axis=1, keepdims=True)
        exposure = divide(_weeks(is_open).sum(axis=2), usual_days)
        if not opening.weekly_rows:
            spare = _last_known(_weeks(np.where(seen, offered - sales, np.nan)))
            sales, sold_out, restored = _sum_weeks(sales * seen, sold_out & seen, seen, whole)
            offered, left = sales + spare, _last_known(_weeks(left))
            seen = _weeks(covered | opening.shut_weekdays[:, np.arange(days) % 7]).all(axis=2)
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
        on_hand=left,
        exposure=exposure,
        events=events,
        whole=whole,
        censoring=censoring,
        unreadable=unreadable,
        missing_periods=round((-1 - opening.feed_end) / step),
    )


@dataclass(frozen=True)
class _Grid:
    """Places rows in an array of series x slots, where a slot is a day or a week."""

    shard: Shard
    days: int
    slot_days: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.shard.series), self.days // self.slot_days

    def cells(self, rows: pd.DataFrame) -> tuple[Index, Index]:
        """Each row's day, and its flat position: one past the end if it does not belong."""
        series, day = self.shard.locate(rows), days_from(self.shard.plan_date, rows.date)
        oldest = -min(self.days, self.shard.settings.window_days)
        belongs = (series >= 0) & (day < 0) & (day >= oldest)
        if self.slot_days > 1 and (running := self.shard.opening.feed_end + 1) > -7:
            belongs &= day != running  # the row of a week that is not over
        cell = series * self.shape[1] + (day + self.days) // self.slot_days
        return day, np.where(belongs, cell, np.prod(self.shape))

    def total(self, cells: Index, values: Array | None = None) -> Array:
        sums = np.bincount(cells, values, minlength=np.prod(self.shape) + 1)
        return sums[:-1].reshape(self.shape).astype(float, copy=False)


def _open_days(opening: Opening, closed: Mask) -> Mask:
    """The feed tells which days were open. After its end, the store's usual week does."""
    days, length = opening.traded.shape[1], closed.shape[1]
    known = max(days + opening.feed_end + 1, 0)
    usual = ~opening.shut_weekdays[:, np.arange(known, length) % 7]
    return np.hstack([opening.traded[:, :known], usual]) & ~closed


def _sales(grid: _Grid, rows: pd.DataFrame) -> tuple[Array, Mask]:
    _, cells = grid.cells(rows)
    units = numbers(rows, "units")
    usable = np.isfinite(units)
    # A return is not negative demand, and does not undo a sale.
    sales = grid.total(cells, np.where(usable & (units > 0), units, 0))
    return sales, anywhere(grid.total(cells[~usable]))


def _inventory(grid: _Grid, rows: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Stock, closing stock and the in-stock flag of each slot; NaN where none is given."""
    day, cells = grid.cells(rows)

    def column(name: str, is_level: bool) -> Array:
        if name not in rows:
            return np.full(grid.shape, np.nan)
        values = numbers(rows, name)
        known = np.isfinite(values)
        if is_level and grid.slot_days > 1:
            # Of several counts in one week, the last stands.
            latest = np.full(np.prod(grid.shape) + 1, -grid.days - 1)
            np.maximum.at(latest, cells[known], day[known])
            earlier = known & (day < latest[cells])
            known &= ~earlier
            if name == "stock":
                # One day's shelf says nothing of what the week had on offer.
                known &= np.bincount(cells[earlier], minlength=len(latest))[cells] == 0
        where, values = (cells, values) if known.all() else (cells[known], values[known])
        count = grid.total(where)
        if is_level:
            total = grid.total(where, values)
            if count.max(initial=0) > 1:
                # Rows that all agree are one row repeated.
                repeated = np.isclose(count * grid.total(where, values**2), total**2, rtol=1e-12)
                total /= np.where(repeated, np.maximum(count, 1), 1)
            return np.where(count > 0, total, np.nan)
        return np.where(count > 0, grid.total(where, values != 0) == count, np.nan)

    return column("stock", True), column("on_hand", True), column("in_stock", False)


def _sold_out(sales: Array, stock: Array, on_hand: Array, in_stock: Array) -> Mask:
    only_on_hand = np.isnan(stock) & np.isnan(in_stock)
    only_on_hand[:, 1:] &= ~((on_hand[:, 1:] < 0) & (on_hand[:, :-1] < 0) & (sales[:, 1:] > 0))
    return (sales >= stock - _PRECISION) | (in_stock == 0) | (only_on_hand & (on_hand <= 0))


def _sum_weeks(sales: Array, sold_out: Mask, seen: Mask, whole: Mask) -> tuple[Array, Mask, Array]:
    """Weekly demand, whether it is censored, and how much of it was restored.

    To censor a week for one sold-out evening would throw away six days that were seen in full.
    So only a week with sell-outs on most days is censored, and the others are made good.
    """
    total, days = _weeks(sales).sum(axis=2), _weeks(seen).sum(axis=2)
    censored = 2 * _weeks(sold_out).sum(axis=2) > days
    missed = _weeks(sold_out * np.where(sales > 0, _MISSED_BY_A_SELL_OUT, 1)).sum(axis=2)
    restored = divide(total * missed, days - missed) * ~censored
    restored = np.where(whole[:, None], np.rint(restored), restored)
    return total + restored, censored, restored


def _weeks(days: np.ndarray) -> np.ndarray:
    return days.reshape(len(days), -1, 7)


def _last_known(weeks: Array) -> Array:
    flat = weeks.reshape(-1, 7)[:, ::-1]
    return pick(flat, (~np.isnan(flat)).argmax(axis=1)).reshape(weeks.shape[:2])
