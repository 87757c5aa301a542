"""How far demand strays from its forecast, matched to the errors that were really made."""

import numpy as np

from shelfwise.models.batch import Array, Mask
from shelfwise.models.demand.level import refit
from shelfwise.models.demand.records import Records

# Recent errors set the spread, against this many periods' worth of the long run.
VOLATILITY_HALF_LIFE_WEEKS, VOLATILITY_PRIOR = 13, 15


def calibrate(
    records: Records, recent: slice, mean: Array, variance: Array, flat: Mask, borrowed: Mask
) -> tuple[Array, Array]:
    """The mean and standard deviation, for the `recent` periods and then the horizon."""
    known = recent.stop - recent.start
    shift, change = refit(records, recent, mean[:known], variance[:known])
    centred = flat & ~borrowed & (records.seen & ~records.sold_out)[recent].any(axis=0)
    mean = np.maximum(mean + centred * shift * np.sqrt(variance), mean / 2)
    variance = variance * np.where(borrowed, np.maximum(change, 1), change)
    lately = records.recency(VOLATILITY_HALF_LIFE_WEEKS)[recent]
    _, change = refit(records, recent, mean[:known], variance[:known], lately, VOLATILITY_PRIOR)
    variance[known:] *= np.where(flat | borrowed, 1, change)
    # Demand is never negative, so a much wider spread would only push its mean up.
    return mean, np.sqrt(np.minimum(variance, mean * (20 + mean)))
