"""When each store traded, which weekdays it keeps shut, and whether its feed is current."""

from dataclasses import dataclass
from datetime import date as Date
from datetime import timedelta

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Batch, Index, Mask, divide
from shelfwise.planning.inputs.frames import days_from, numbers
from shelfwise.settings import Settings

# A store that usually sells this many products a day was shut on a day when it sold none.
_BUSY_STORE_ROWS = 10
# A store that usually sells this many units a day does not sell nothing by chance, week on week.
_BUSY_STORE_UNITS = 5
# Nor does one that sells this many, even once.
_BLANK_UNITS = 30
_WEEKS_OF_HABIT = 4
# Stock that was counted or received up to this long before the first row is still there then.
_STOCKING_UP_DAYS = 14
# In a store that sells fewer products a day than this, one product's silence is the till's.
_FEW_ROWS = 3


@dataclass(frozen=True)
class Opening(Batch):
    """One row for each store. Days count from the plan date, so the past is negative."""

    # Stores x days of history: the feed covers that day, and the store was open.
    traded: Mask
    # Stores x 7, by day modulo 7: a weekday on which the store does not open.
    shut_weekdays: Mask
    # Stores x days: it should have been open, but its rows end before that day.
    unreported: Mask
    # Stores x days: its till was ringing, so a product that sold nothing stands out.
    others_sold: Mask
    # Days of the last week, before its last row, on which a regular store has no sales at all.
    recent_gaps: Index
    feed_end: int
    # Each row of sales is a whole week.
    weekly_rows: bool

    @property
    def silent_days(self) -> Index:
        """Open days between each store's last row and the plan date."""
        return self.unreported.sum(axis=1)

    @property
    def missing_days(self) -> Index:
        """Of those, the days whose sales should be in. A week's row is not due before its end."""
        return self.silent_days // 7 * 7 if self.weekly_rows else self.silent_days


def read_opening(
    stores: pd.Index,
    store_days: pd.DataFrame,
    calendar: pd.DataFrame,
    first_movement: int,
    plan_date: Date,
    settings: Settings,
) -> Opening:
    day = days_from(plan_date, store_days.date)
    selling = (numbers(store_days, "sales_rows") > 0) & (day < 0)
    feed_end = int(day[selling].max()) if selling.any() else -1
    weekdays = np.unique(day[selling] % 7)
    weekly_rows = settings.period == "week" and len(weekdays) == 1
    if settings.period == "day" and len(weekdays) == 1 and len(np.unique(day[selling])) >= 4:
        raise ShelfwiseError(
            f"Every sales row falls on a {plan_date + timedelta(feed_end):%A}, so they look "
            'weekly. Set period to "week".'
        )
    first = day.min(initial=-1)
    first = min(first, max(first_movement, first - _STOCKING_UP_DAYS))
    # Whole weeks, so that a column's weekday is its index modulo 7.
    days = 7 * int(np.ceil(min(-first, settings.window_days) / 7))

    if weekly_rows and feed_end > -7:
        feed_end -= 7  # that row's week is not over

    store = stores.get_indexer(store_days.store.astype("str"))
    keep = (store >= 0) & (day >= -min(days, settings.window_days)) & (day <= feed_end)
    cells = store[keep], day[keep] + days
    present = np.zeros((len(stores), days), bool)
    rows, units = np.zeros(present.shape), np.zeros(present.shape)
    present[cells] = True
    rows[cells], units[cells] = (numbers(store_days, n)[keep] for n in ("sales_rows", "units"))
    # A nightly stock count goes on while a store is shut.
    usual_rows = divide(rows.sum(axis=1), (rows > 0).sum(axis=1))
    usual_units = divide(units.sum(axis=1), (units > 0).sum(axis=1))
    big = (usual_rows >= _BUSY_STORE_ROWS)[:, None]
    sells_daily = big | ((usual_rows >= _FEW_ROWS) & (usual_units >= _BLANK_UNITS))[:, None]
    # So does an export that writes a zero for every product, on the day after a busy one.
    blank = (units == 0) & (np.roll(units, 1, axis=1) > 0) & (usual_units >= _BLANK_UNITS)[:, None]
    traded = present & ~(sells_daily & (rows == 0)) & ~(big & blank)
    # Stock counts may start before a store's sales feed, and run on after it.
    in_feed = (np.cumsum(rows, axis=1) > 0) & (np.cumsum(rows[:, ::-1], axis=1)[:, ::-1] > 0)
    traded &= in_feed | (selling.any() & (usual_units < _BUSY_STORE_UNITS))[:, None]

    closed = _closed_by_calendar(stores, calendar, days)
    shut = np.zeros((len(stores), 7), bool)
    if weekly_rows:
        traded = np.repeat(traded.reshape(len(stores), -1, 7).any(axis=2), 7, axis=1)
        feed_end = min(feed_end + 6, -1)
    else:
        shut = _shut_weekdays(traded, units, closed)
        traded &= ~np.tile(shut, days // 7) | (units > 0)

    expected_open = ~closed & ~np.tile(shut, days // 7)
    after_last_row = np.cumsum(traded[:, ::-1], axis=1)[:, ::-1] == 0
    unreported = expected_open & after_last_row & (rows > 0).any(axis=1, keepdims=True)
    gap = days + feed_end + 1
    missed = expected_open[:, max(gap, 0) :].any(axis=0).sum() + max(-gap, 0)
    if missed > settings.stale_after_days:
        raise ShelfwiseError(
            f"The sales feed is stale: it ends on {plan_date + timedelta(feed_end)}, and {missed} "
            f"open days are missing before {plan_date}. Load newer sales, plan an earlier date, "
            "or raise the setting stale_after_days."
        )
    others_sold = (units > 0) | (usual_rows < _FEW_ROWS)[:, None]
    within_feed = expected_open & in_feed & (usual_units >= _BUSY_STORE_UNITS)[:, None]
    gaps = _recent_gaps(within_feed, rows == 0) * (not weekly_rows)
    return Opening(traded, shut, unreported, others_sold, gaps, feed_end, weekly_rows)


def _recent_gaps(expected: Mask, no_sales: Mask) -> Index:
    before = np.s_[:, -7 * (_WEEKS_OF_HABIT + 1) : -7]
    chances, missed = expected[before].sum(axis=1), (expected & no_sales)[before].sum(axis=1)
    is_regular = (chances >= 5) & (missed <= 0.1 * chances)
    return (expected & no_sales)[:, -7:].sum(axis=1) * is_regular


def _closed_by_calendar(stores: pd.Index, calendar: pd.DataFrame, days: int) -> Mask:
    closed = np.zeros((len(stores), days), bool)
    rows = calendar[(calendar.event == "closed") & (calendar.day < 0) & (calendar.day >= -days)]
    closed[:, rows.day[rows.store.isna() & rows.sku.isna()]] = True
    local = rows[rows.store.notna()]
    # A closure listed product by product shuts the store too, where it left no rows.
    store = stores.get_indexer(local.store)
    closed[store[store >= 0], local.day[store >= 0]] = True
    return closed


def _shut_weekdays(traded: Mask, units: np.ndarray, closed: Mask) -> Mask:
    """Weekdays with no trade in recent weeks, in a store that is regular on its other days.

    A closure that the calendar explains is no evidence: the calendar says when it ends.
    """
    since_first = np.cumsum(traded, axis=1) > 0
    until_last = np.cumsum(traded[:, ::-1], axis=1)[:, ::-1]
    counted = since_first & (until_last > 0) & ~closed
    counted &= np.cumsum(until_last[:, ::-1] > 0, axis=1)[:, ::-1] <= 7 * _WEEKS_OF_HABIT

    def by_weekday(values: np.ndarray) -> np.ndarray:
        return (values * counted).reshape(len(traded), -1, 7).sum(axis=1)

    chances, sold = by_weekday(counted), by_weekday(units)
    busy = divide(sold.sum(axis=1), chances.sum(axis=1)) >= _BUSY_STORE_UNITS
    active = np.where(busy[:, None], by_weekday(units > 0), by_weekday(traded))
    regular = active.sum(axis=1) >= 0.9 * (chances * (active > 0)).sum(axis=1)
    return (active == 0) & (chances >= 2) & (regular & active.any(axis=1))[:, None]
