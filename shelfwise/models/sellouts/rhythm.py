"""What a product sells while it is on the shelf: by time of day, and from day to day."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from shelfwise.models.batch import Array, divide

# A slot's share leans on those of about this many slots either side, as if on this many customers.
_NEIGHBOURS, _NEIGHBOUR_CUSTOMERS = 3.0, 10.0
# A day's level is read from the days around it, which fade by this much each day.
_FADE = 0.88
# A weekday, or a stretch of days, is taken as usual until it has had about this many customers.
_USUAL_CUSTOMERS = 5.0
_STEADIEST, _WILDEST = 200.0, 0.3


def slot_shares(customers: Array, exposure: Array, one_day: Array) -> Array:
    """Series x slots: customers for each unit of the store's traffic that met a stocked shelf.

    Half of `one_day` is added with no customers, so a time at which the product was never on the
    shelf gets none.
    """
    near, near_exposure = (
        gaussian_filter1d(table, _NEIGHBOURS, axis=1, mode="constant")
        for table in (customers, exposure + one_day / 2)
    )
    smooth = divide(near, near_exposure)
    return smooth * (customers + _NEIGHBOUR_CUSTOMERS) / (smooth * exposure + _NEIGHBOUR_CUSTOMERS)


def day_factors(customers: Array, expected: Array) -> Array:
    """Series x days: what the weekday and the days around it, but not the day itself, do."""
    overall = divide(customers.sum(axis=1), expected.sum(axis=1), 1.0)[:, None]
    expected = expected * overall
    weekday = _ratio(_same_weekday(customers), _same_weekday(expected))
    return overall * weekday * _ratio(_around(customers), _around(expected * weekday))


def steadiness(customers: Array, expected: Array, weight: Array) -> Array:
    """The shape of the gamma law of a day's own luck, by moments. High is close to Poisson."""
    scale = divide(weight, 1 + expected / (1 + expected.mean(axis=1, keepdims=True))) ** 2
    excess = (scale * ((customers - expected) ** 2 - expected)).sum(axis=1)
    shape = divide((scale * expected**2).sum(axis=1), excess, _STEADIEST)
    return np.clip(shape, _WILDEST, _STEADIEST)[:, None]


def _ratio(customers: Array, expected: Array) -> Array:
    return (customers + _USUAL_CUSTOMERS) / (expected + _USUAL_CUSTOMERS)


def _same_weekday(table: Array) -> Array:
    weeks = table.reshape(len(table), -1, 7)
    return np.maximum(weeks.sum(axis=1, keepdims=True) - weeks, 0).reshape(table.shape)


def _around(table: Array) -> Array:
    before, after = (lfilter([0, _FADE], [1, -_FADE], t, axis=1) for t in (table, table[:, ::-1]))
    return before + after[:, ::-1]
