"""When each store's customers come. A shard has only some products, so the chain works this out."""

from dataclasses import dataclass
from datetime import date as Date

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.sellouts import clock
from shelfwise.planning.inputs.frames import days_from
from shelfwise.planning.inputs.given import SLOT_SECONDS
from shelfwise.planning.inputs.opening import Opening
from shelfwise.planning.inputs.times import DAY, to_seconds
from shelfwise.settings import Settings

# With fewer products, or fewer lines a day, one product's silence can pass for the store's.
_FEWEST_PRODUCTS, _FEWEST_LINES = 5, 40
# A store whose sales have no times is taken to be busy from the first of these hours at the latest,
# and until the second at the earliest.
_OPENS_BY, _OPEN_UNTIL = 6, 13


@dataclass(frozen=True)
class Traffic:
    """One row for each store. Its slots start at `first_slot`, and its days are the history's."""

    first_slot: int
    # Stores x days: the sales have real times.
    timed: Mask
    # Stores x days x slots, in half precision, since every shard is handed it.
    when_open: np.ndarray
    # Stores x 7 x slots. For a store without times, it is even over its opening hours.
    usual: Array
    # It has a second product; and enough of them that no one of them sways its traffic.
    has_others: Mask
    has_crowd: Mask
    # It has no times, and no `opening_hours`.
    hours_are_guessed: Mask


def slot_of(seconds: Array, settings: Settings) -> Index:
    """The slot of the trading day. A time before its start is after the next midnight."""
    start = to_seconds(settings.day_starts_at) // SLOT_SECONDS if settings.day_starts_at else 0
    slot = seconds // SLOT_SECONDS
    return np.where(slot < start, slot + DAY // SLOT_SECONDS, slot).astype(np.intp)


def read_traffic(
    rows: pd.DataFrame | None,
    series: pd.DataFrame,
    opening: Opening,
    plan_date: Date,
    settings: Settings,
) -> Traffic | None:
    """From `Survey.traffic`. None where nothing has a time."""
    if rows is None or opening.weekly_rows:
        return None
    products, days = series.store.value_counts(sort=False), opening.traded.shape[1]
    store = pd.Index(series.store.unique()).get_indexer(rows.store)
    day = days_from(plan_date, rows.date)
    kept = (store >= 0) & (day < 0) & (day >= -min(days, settings.window_days))
    if not kept.any():
        return None
    store, day, lines = store[kept], day[kept] + days, rows.lines.to_numpy(float)[kept]
    slot = slot_of(rows.slot.to_numpy(float)[kept] * SLOT_SECONDS, settings)
    opens, closes = _hours(settings)
    first, width = min(slot.min(), opens), max(slot.max() + 1, closes) - min(slot.min(), opens)

    size = len(products)
    traffic = Traffic(
        first_slot=int(first),
        timed=np.zeros((size, days), bool),
        when_open=np.zeros((size, days, width), np.float16),
        usual=np.zeros((size, 7, width)),
        has_others=products.to_numpy() > 1,
        has_crowd=np.zeros(size, bool),
        hours_are_guessed=np.zeros(size, bool),
    )
    for number, own in pd.Series(store).groupby(store).indices.items():
        cells = day[own] * width + slot[own] - first
        counts = np.bincount(cells, lines[own], days * width).astype(float).reshape(days, width)
        traffic.timed[number] = timed = clock.timed_days(counts)
        if timed.any():
            is_busy = np.median(counts[timed].sum(axis=1)) >= _FEWEST_LINES
            traffic.has_crowd[number] = is_busy and products.iloc[number] >= _FEWEST_PRODUCTS
            expected = clock.open_traffic(counts, traffic.has_crowd[number])
            traffic.when_open[number] = np.minimum(expected, np.finfo(np.float16).max)
            traffic.usual[number] = clock.usual_traffic(counts)
            continue
        start, end = opens, closes
        if not settings.opening_hours:
            traffic.hours_are_guessed[number] = True
            ran_out = slot[own][(lines[own] == 0) & (slot[own] > 0)]
            start, end = ran_out.min(initial=opens), ran_out.max(initial=closes - 1) + 1
        traffic.usual[number, :, start - first : end - first] = 1
    return traffic


def _hours(settings: Settings) -> tuple[int, int]:
    """The first slot of trade, and the one after the last."""
    if not settings.opening_hours:
        return _OPENS_BY * 3600 // SLOT_SECONDS, _OPEN_UNTIL * 3600 // SLOT_SECONDS
    opens, closes = (to_seconds(time) for time in settings.opening_hours)
    return int(opens // SLOT_SECONDS), int(-(-(closes + DAY * (closes <= opens)) // SLOT_SECONDS))
