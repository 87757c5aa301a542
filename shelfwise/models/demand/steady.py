"""Find the series that one flat level describes, whose raw sales are the papers' kind of sample."""

import numpy as np

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.demand.level import LEAST
from shelfwise.models.demand.momentum import smooth
from shelfwise.models.demand.records import Records

_LEAST_PERIODS = 28
# What has always sold out is put this far above its best sales. It is an assumption.
_UNSEEN = 1.4


def steady_level(records: Records, recent: slice, demand: Array, mean: Array) -> tuple[Array, Mask]:
    """Each series' mean `demand`, and whether it fits as well as the moving forecast `mean`.

    A series that has always sold out shows no pattern at all, and counts as steady.
    """
    seen, sold_out = records.seen[recent], records.sold_out[recent]
    count = np.count_nonzero(seen, axis=0)
    flat = np.maximum(divide((demand * seen).sum(axis=0), count), LEAST)
    sales = np.where(sold_out, records.sales[recent], demand)

    def misfit(forecast: Array) -> Array:
        error = (sales - forecast) * seen
        return (np.where(sold_out, np.maximum(error, 0), error) ** 2).sum(axis=0)

    fits = (count >= _LEAST_PERIODS) & (misfit(flat) <= misfit(mean) + LEAST)
    errors = (demand - flat) * seen
    variance = divide((errors**2).sum(axis=0), count)
    # Earlier errors must not foretell later ones, and the latest must not lean one way.
    trend = smooth(errors, 0.9)[:-1] * seen
    fits &= (trend * errors).sum(axis=0) <= 1.5 * np.sqrt(variance * (trend**2).sum(axis=0)) + LEAST
    for latest in (np.s_[-4:], np.s_[-14:]):
        fits &= errors[latest].sum(axis=0) ** 2 <= 9 * variance * seen[latest].sum(axis=0) + LEAST

    never_enough = (count > 0) & ~(seen & ~sold_out).any(axis=0)
    highest = records.sales[recent].max(axis=0)
    flat = np.where(never_enough, np.clip(flat, highest, _UNSEEN * highest), flat)
    return flat, fits | never_enough
