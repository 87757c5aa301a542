"""A store's clock: the traffic to be expected in each slot of each day, given when it was open."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from shelfwise.models.batch import Array, Mask, anywhere, divide

# Times that fall in fewer slots of a day than this are a placeholder, or the time of an export.
_FEWEST_SLOTS = 3
# A weekday's rhythm drifts with the season, over about this many weeks.
_DRIFT_WEEKS = 6.0
# A weekday's slot leans on the same slot of all days, as if on this many days of its own.
_OTHER_DAYS = 2.0
# Over the whole history, it leans on them as if on this many.
_OTHER_WEEKS = 10.0
_NEAR_SLOTS = 4
# Traffic under this share of the usual, over this many slots, is a lull.
_LULL, _LULL_SLOTS = 0.25, 5
# With no sale in a time that usually has this many, the store was shut.
_SHUT = 8.0


def timed_days(lines: Array) -> Mask:
    """The days whose times are real. `lines` is days x slots, in whole weeks."""
    return np.count_nonzero(lines, axis=1) >= _FEWEST_SLOTS


def usual_traffic(lines: Array) -> Array:
    """7 x slots: each weekday's traffic, were it to stay open as long as it ever does."""
    is_open = _is_open(lines)
    counts, days = (_by_weekday(table).sum(axis=0) for table in (lines * is_open, is_open))
    # A weekday that has never traded within an hour of a time is shut then, and not sold out.
    ever_open = maximum_filter1d(days, 2 * _NEAR_SLOTS + 1, axis=1) > 0
    ever_open |= ~anywhere(ever_open)[:, None]
    any_day = counts.sum(axis=0) / (days.sum(axis=0) + 1)
    return ever_open * (counts + _OTHER_WEEKS * any_day) / (days + _OTHER_WEEKS)


def open_traffic(lines: Array, has_crowd: bool) -> Array:
    """Days x slots: the usual traffic from each day's first sale to its last, and 0 outside.

    The day's own counts would not do, since they fall when the best sellers run out. They only
    tell of a lull, in a store that `has_crowd` enough that no one product can cause it.
    """
    is_open = _is_open(lines)
    rung = is_open & (lines > 0)
    counts, chances = (
        gaussian_filter1d(_by_weekday(table * 1.0), _DRIFT_WEEKS, axis=0, mode="constant")
        * (_DRIFT_WEEKS * np.sqrt(2 * np.pi))
        for table in (lines * is_open, is_open)
    )
    any_day = divide(counts.sum(axis=1, keepdims=True), chances.sum(axis=1, keepdims=True))
    expected = ((counts + _OTHER_DAYS * any_day) / (chances + _OTHER_DAYS)).reshape(lines.shape)
    expected *= is_open
    if not has_crowd or not anywhere(is_open.ravel()):
        return expected
    seen, usual = (
        uniform_filter1d(table, _LULL_SLOTS, axis=1, mode="constant") * _LULL_SLOTS
        for table in (lines * 1.0, expected)
    )
    gap = np.cumsum(rung).reshape(lines.shape)
    is_shut = ~rung & (np.bincount(gap.ravel(), (expected * ~rung).ravel())[gap] > _SHUT)
    # One customer is added to each side, since a quiet store has lulls by chance.
    return expected * ~is_shut * np.minimum((seen + 1) / (_LULL * usual + 1), 1)


def _is_open(lines: Array) -> Mask:
    rung = (lines > 0) & timed_days(lines)[:, None]
    return (np.cumsum(rung, axis=1) > 0) & (np.cumsum(rung[:, ::-1], axis=1)[:, ::-1] > 0)


def _by_weekday(table: np.ndarray) -> np.ndarray:
    return table.reshape(-1, 7, table.shape[1])
