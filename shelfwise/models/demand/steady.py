"""Find the series whose level does not move, and those with no calendar pattern either.

Such a series is better served by the mean of its whole history than by any filter, and its raw
sales are the kind of sample that the papers assume.
"""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.demand.level import LEAST, tail, threshold
from shelfwise.models.demand.momentum import smooth
from shelfwise.models.demand.multipliers import Multipliers
from shelfwise.models.demand.records import Records

LEAST_PERIODS = 28
# What has always sold out is put this far above its best sales. It is an assumption.
_UNSEEN = 1.4
# A pattern whose standard deviation is under this share of the mean.
_SLIGHT = 0.15


@dataclass(frozen=True)
class Steadiness:
    """`level` is the mean level. It holds throughout where `flat`, on every day where `steady`."""

    level: Array
    flat: Mask
    steady: Mask
    # Sell-outs hide too much for a moving level to be anything but noise.
    hidden: Mask


def judge_steadiness(
    records: Records, recent: slice, fit: Multipliers, moving: Array
) -> Steadiness:
    """Compare one fixed level with the `moving` one, over the `recent` periods."""
    seen, sold_out, factor = records.seen[recent], records.sold_out[recent], fit.factor[recent]
    count = np.count_nonzero(seen, axis=0)
    demand = fit.track.expected[recent] + fit.track.surprise[recent]
    # Freak days are clipped in `demand`.
    sales = np.where(sold_out, records.sales[recent], demand)
    sd = np.sqrt(fit.track.variance[recent])
    busy = (factor * seen).sum(axis=0)
    level = np.maximum(divide((demand * seen).sum(axis=0), busy), LEAST)

    # The filter's sell-outs follow its own path, so they are filled in again around the mean.
    mean = level * factor
    excess, information = tail((threshold(sales, mean, records.whole) - mean) / sd)
    errors = np.where(sold_out, excess, (sales - mean) / sd) * seen
    slope = np.where(sold_out, information, 1) * seen * factor / sd
    step = divide((errors * factor / sd).sum(axis=0), (slope * factor / sd).sum(axis=0))
    step = np.clip(step, -level / 4, level / 4)
    level, errors = level + step, errors - step * slope

    def misfit(forecast: Array) -> Array:
        error = (sales - forecast) * seen
        return (np.where(sold_out, np.maximum(error, 0), error) ** 2).sum(axis=0)

    # Earlier errors must not foretell later ones, and the latest must not lean one way.
    variance = divide((errors**2).sum(axis=0), count)
    trend = smooth(errors, 0.9)[:-1] * seen
    flat = (trend * errors).sum(axis=0) <= 2 * np.sqrt(variance * (trend**2).sum(axis=0)) + LEAST
    for latest in (np.s_[-4:], np.s_[-14:]):
        flat &= errors[latest].sum(axis=0) ** 2 <= 9 * variance * seen[latest].sum(axis=0) + LEAST
    patterned = misfit(level * factor)
    hindsight = 1 + 2 / np.maximum(count, 1)
    mostly_hidden = np.count_nonzero(sold_out, axis=0) > 0.75 * count
    flat &= (count >= LEAST_PERIODS) & (
        mostly_hidden | (hindsight * patterned <= misfit(moving * factor) + LEAST)
    )

    # A factor for each weekday must gain more than it would by chance.
    plain = level * divide(busy, count, 1)
    allowance = 1 + 2 * records.periods_per_week / np.maximum(count, 1)
    steady = flat & (misfit(plain) <= allowance * patterned + LEAST)

    # Sell-outs that hide a pattern are no evidence against it.
    variation = divide((factor**2 * seen).sum(axis=0) * count, busy**2, 1) - 1
    is_hidden_pattern = mostly_hidden & (variation > _SLIGHT**2)

    never_enough = (count > 0) & ~(seen & ~sold_out).any(axis=0)
    steady = (steady | never_enough) & ~is_hidden_pattern
    highest = (records.sales[recent] / np.where(steady, 1, factor)).max(axis=0)
    level = np.where(steady, plain, level)
    level = np.where(never_enough, np.clip(level, highest, _UNSEEN * highest), level)
    return Steadiness(level, flat | never_enough, steady, mostly_hidden)
