"""Find the series whose level does not move, and those with no calendar pattern either.

Such a series is better served by the mean of its whole history than by any filter, and its raw
sales are the kind of sample that the papers assume.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.demand.level import LEAST
from shelfwise.models.demand.multipliers import Multipliers
from shelfwise.models.demand.noise import tail_at, threshold
from shelfwise.models.demand.records import Records, count_marked
from shelfwise.models.loops import compiled

LEAST_PERIODS = 28
# What has always sold out is put this far above its best sales. It is an assumption.
_UNSEEN = 1.4
# A pattern whose standard deviation is under this share of the mean.
_SLIGHT = 0.15
# In the trend of the errors, each fades by this factor in a period.
_TREND_MEMORY = 0.9


@dataclass(frozen=True)
class Steadiness:
    """`level` is the mean level. It holds throughout where `flat`, on every day where `steady`."""

    level: Array
    flat: Mask
    steady: Mask
    # Sell-outs hide too much for a moving level to be anything but noise.
    hidden: Mask


class _Past(NamedTuple):
    sales: Array
    demand: Array
    seen: Mask
    sold_out: Mask
    whole: Mask
    factor: Array


def judge_steadiness(
    records: Records, recent: slice, fit: Multipliers, moving: Array
) -> Steadiness:
    """Compare one fixed level with the `moving` one, over the `recent` periods."""
    seen, sold_out, factor = records.seen[recent], records.sold_out[recent], fit.factor[recent]
    count, hidden = count_marked(seen), count_marked(sold_out)
    # Freak days are clipped in `demand`.
    demand = fit.track.expected[recent] + fit.track.surprise[recent]
    busy = _total(factor, seen)
    level = np.maximum(divide(_total(demand, seen), busy), LEAST)
    past = _Past(records.sales[recent], demand, seen, sold_out, records.whole, factor)

    # The filter's sell-outs follow its own path, so they are filled in again around the mean.
    errors, slope, pull, weight = _errors_around(level, past, fit.track.variance[recent])
    step = np.clip(divide(pull, weight), -level / 4, level / 4)
    slope *= step
    level, errors = level + step, errors - slope

    # Earlier errors must not foretell later ones, and the latest must not lean one way.
    squares, foretold, trend = foretelling(errors, seen)
    variance = divide(squares, count)
    flat = foretold <= 2 * np.sqrt(variance * trend) + LEAST
    for latest in (np.s_[-4:], np.s_[-14:]):
        flat &= errors[latest].sum(axis=0) ** 2 <= 9 * variance * seen[latest].sum(axis=0) + LEAST
    plain = level * divide(busy, count, 1)
    patterned, as_it_moves, as_plain = _misfits(past, level, moving, plain)
    hindsight = 1 + 2 / np.maximum(count, 1)
    mostly_hidden = hidden > 0.75 * count
    flat &= (count >= LEAST_PERIODS) & (
        mostly_hidden | (hindsight * patterned <= as_it_moves + LEAST)
    )

    # A factor for each weekday must gain more than it would by chance.
    allowance = 1 + 2 * records.periods_per_week / np.maximum(count, 1)
    steady = flat & (as_plain <= allowance * patterned + LEAST)

    # Sell-outs that hide a pattern are no evidence against it.
    variation = divide(_total(factor**2, seen) * count, busy**2, 1) - 1
    is_hidden_pattern = mostly_hidden & (variation > _SLIGHT**2)

    never_enough = (count > 0) & (hidden == count)
    steady = (steady | never_enough) & ~is_hidden_pattern
    level = np.where(steady, plain, level)
    rows = np.flatnonzero(never_enough)
    highest = (past.sales[:, rows] / np.where(steady[rows], 1, factor[:, rows])).max(axis=0)
    level[rows] = np.clip(level[rows], highest, _UNSEEN * highest)
    return Steadiness(level, flat | never_enough, steady, mostly_hidden)


@compiled
def foretelling(errors: Array, seen: Mask) -> tuple[Array, Array, Array]:
    """Sums of the errors' squares, of their products with their trend, and of its squares."""
    series = errors.shape[1]
    trend, squares = np.zeros(series), np.zeros(series)
    products, trend_squares = np.zeros(series), np.zeros(series)
    for t in range(len(errors)):
        for s in range(series):
            error, before = errors[t, s], trend[s] * seen[t, s]
            squares[s] += error * error
            products[s] += before * error
            trend_squares[s] += before * before
            trend[s] = error + _TREND_MEMORY * trend[s]
    return squares, products, trend_squares


@compiled
def _total(values: Array, seen: Mask) -> Array:
    total = np.zeros(values.shape[1])
    for t in range(len(values)):
        for s in range(len(total)):
            total[s] += values[t, s] * seen[t, s]
    return total


@compiled
def _errors_around(level: Array, past: _Past, variance: Array) -> tuple[Array, ...]:
    """Standard errors, how fast each falls as the level rises, and a Newton step's two sums."""
    errors, slope = np.empty(variance.shape), np.empty(variance.shape)
    pull, weight = np.zeros(len(level)), np.zeros(len(level))
    for t in range(len(variance)):
        for s in range(len(level)):
            mean, scale = level[s] * past.factor[t, s], 1 / np.sqrt(variance[t, s])
            cut = threshold(past.sales[t, s], mean, past.whole[s])
            excess, information = tail_at((cut - mean) * scale)
            hidden, seen = past.sold_out[t, s], past.seen[t, s]
            exact, lever = (past.demand[t, s] - mean) * scale, past.factor[t, s] * scale
            errors[t, s] = error = (hidden * excess + (not hidden) * exact) * seen
            slope[t, s] = falls = (hidden * information + (not hidden)) * seen * lever
            pull[s] += error * lever
            weight[s] += falls * lever
    return errors, slope, pull, weight


@compiled
def _misfits(past: _Past, level: Array, moving: Array, plain: Array) -> tuple[Array, ...]:
    """Squared errors: of a fixed level and a moving one with their factors, and of a plain one."""
    of_fixed, of_moving, of_plain = np.zeros(len(level)), np.zeros(len(level)), np.zeros(len(level))
    for t in range(len(moving)):
        for s in range(len(level)):
            sold, demand, hidden = past.sales[t, s], past.demand[t, s], past.sold_out[t, s]
            # A forecast above a sell-out is no error.
            sales, least = (sold, 0.0) if hidden else (demand, -np.inf)
            seen, factor = past.seen[t, s], past.factor[t, s]
            of_fixed[s] += max(sales - level[s] * factor, least) ** 2 * seen
            of_moving[s] += max(sales - moving[t, s] * factor, least) ** 2 * seen
            of_plain[s] += max(sales - plain[s], least) ** 2 * seen
    return of_fixed, of_moving, of_plain
