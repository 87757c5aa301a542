"""Daily rows as weekly periods."""

import numpy as np

from shelfwise.models.batch import Array, Mask, divide, pick

# The share of its demand that a day is taken to miss by selling out, within a week that did not.
_MISSED_BY_A_SELL_OUT = 0.1


def sum_weeks(sales: Array, sold_out: Mask, seen: Mask, whole: Mask) -> tuple[Array, Mask, Array]:
    """Weekly demand, whether it is censored, and how much of it was restored.

    To censor a week for one sold-out evening would throw away six days that were seen in full.
    So only a week with sell-outs on most days is censored, and the others are made good.
    """
    total, days = by_week(sales).sum(axis=2), by_week(seen).sum(axis=2)
    censored = 2 * by_week(sold_out).sum(axis=2) > days
    missed = by_week(sold_out * np.where(sales > 0, _MISSED_BY_A_SELL_OUT, 1)).sum(axis=2)
    restored = divide(total * missed, days - missed) * ~censored
    restored = np.where(whole[:, None], np.rint(restored), restored)
    return total + restored, censored, restored


def by_week(days: np.ndarray) -> np.ndarray:
    return days.reshape(len(days), -1, 7)


def last_known(weeks: Array) -> Array:
    flat = weeks.reshape(-1, 7)[:, ::-1]
    return pick(flat, (~np.isnan(flat)).argmax(axis=1)).reshape(weeks.shape[:2])
