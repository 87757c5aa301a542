"""How a period's demand scatters around its mean, and what a sell-out says of it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import log_ndtr

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.demand.records import Records
from shelfwise.models.loops import compiled, inlined

# Variance is dispersion x (m + CROWD m^2): counting noise, and noise that all customers share.
CROWD = 0.03
# Variance is this many times as large in a period with an event.
EVENT_NOISE = 2.0
# In fitting the spread, an error counts for at most this many standard deviations.
_FARTHEST = 3.5

_STEPS_PER_SD, _WIDEST = 50, 6
_Z = np.arange(-_WIDEST * _STEPS_PER_SD, _WIDEST * _STEPS_PER_SD + 1) / _STEPS_PER_SD
_MILLS = np.exp(-(_Z**2) / 2 - log_ndtr(-_Z)) / np.sqrt(2 * np.pi)
_INFORMATION = _MILLS * (_MILLS - _Z)


@dataclass(frozen=True)
class Noise:
    """Each series' variance of demand, as a function of its mean."""

    dispersion: Array
    # The least variance for a unit of the mean. A busy product may share less noise than `CROWD`,
    # and that does not make its quiet days any more regular than a count.
    least: Array
    # Its mean sales.
    usual: Array

    @classmethod
    def of(cls, records: Records, dispersion: Array) -> Self:
        least = np.minimum(dispersion * (1 + CROWD * records.mean_sales), 1)
        return cls(dispersion, np.where(records.whole, least, 0), records.mean_sales)

    def variance(self, mean: Array) -> Array:
        return variance_of(mean, self.dispersion, self.least)


@inlined
def variance_of(mean: Any, dispersion: Any, least: Any) -> Any:
    return mean * np.maximum(dispersion * (1 + CROWD * mean), least)


@inlined
def as_far_as(z: float, mean: Any, sd: Any) -> Any:
    """The standard score that is as rare for a count as `z` is for a normal, by Cornish-Fisher.

    One sale of a product that sells once a month is many deviations out, and is no freak.
    """
    return z + (z * z - 1) / 6 * (np.minimum(sd, np.sqrt(mean)) / mean)


@inlined
def threshold(sales: Any, expected: Any, whole: Any) -> Any:
    """Where a sell-out cuts a continuous demand: k whole units sell once it passes k - 1/2."""
    return sales - 0.5 * whole * np.minimum(expected, 1.0)


@inlined
def tail_at(z: float) -> tuple[float, float]:
    """E[Z | Z >= z] for a standard normal, and the information in knowing that Z >= z."""
    place = z * _STEPS_PER_SD + (_WIDEST * _STEPS_PER_SD + 0.5)
    step = np.uintp(min(place, 2.0 * _WIDEST * _STEPS_PER_SD) if place > 0 else 0.0)
    return max(z, _MILLS[step]), _INFORMATION[step]


def tail(z: Array) -> tuple[Array, Array]:
    """`tail_at` for an array."""
    excess, information = _tails(z.ravel()).reshape(2, *z.shape)
    return excess, information


@compiled
def _tails(z: Array) -> Array:
    both = np.empty((2, len(z)))
    for cell in range(len(z)):
        both[0, cell], both[1, cell] = tail_at(z[cell])
    return both


def refit(
    records: Records,
    rows: slice,
    mean: Array,
    variance: Array,
    weights: Array | float = 1.0,
    prior: float = 3.0,
) -> tuple[Array, Array]:
    """How many standard deviations `mean` is too low, and the factor that `variance` is off by.

    Sell-outs confound the two, so they take one Newton step together, in the parameters 1 / sd
    and shift / sd in which the censored normal likelihood is concave. `prior` is how many
    periods' worth of evidence say that both are right as they are. `weights` has one a period.
    """
    history = records.sales[rows], records.seen[rows], records.sold_out[rows], records.whole
    weights = np.broadcast_to(np.ravel(weights), len(mean))
    # The first sales of all start a level, and say little of the spread around it.
    started = records.first_sale + 2 - rows.start
    by_shift, by_scale, shift_shift, cross, scale_scale = _slopes(
        *history, mean, variance, weights, started
    )
    shift_shift, scale_scale = shift_shift + prior, scale_scale + 2 * prior
    determinant = shift_shift * scale_scale - cross**2
    scale = np.clip(1 + (shift_shift * by_scale - cross * by_shift) / determinant, 0.4, 3)
    shift = (by_shift - cross * (scale - 1)) / shift_shift
    return shift / scale, scale**-2


@compiled
def _slopes(
    sales: Array,
    seen: Mask,
    sold_out: Mask,
    whole: Mask,
    mean: Array,
    variance: Array,
    weights: Array,
    started: Index,
) -> Array:
    """The log likelihood's two slopes and three curvatures, for each series."""
    series = len(whole)
    sums, z = np.zeros((5, series)), np.empty(series)
    score, information = np.empty(series), np.empty(series)
    for t in range(len(sales)):
        for s in range(series):
            cut = threshold(sales[t, s], mean[t, s], whole[s] & sold_out[t, s])
            z[s] = max((cut - mean[t, s]) / np.sqrt(variance[t, s]), -_FARTHEST)
        for s in range(series):
            if z[s] > _FARTHEST:
                reach = as_far_as(_FARTHEST, mean[t, s], np.sqrt(variance[t, s]))
                z[s] = min(z[s], reach if t >= started[s] else _FARTHEST)
            score[s], information[s] = tail_at(z[s])
        weight = weights[t]
        for s in range(series):
            exact = weight * (seen[t, s] & ~sold_out[t, s])
            hidden = weight * (seen[t, s] & sold_out[t, s])
            pull, told = exact * z[s] + hidden * score[s], exact + hidden * information[s]
            sums[0, s] += pull
            sums[1, s] += exact - pull * z[s]
            sums[2, s] += told
            sums[3, s] -= told * z[s]
            sums[4, s] += told * z[s] * z[s] + exact
    return sums
