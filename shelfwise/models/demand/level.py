"""A Kalman filter for the level of demand that understands sell-outs and freak days."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr

from shelfwise.models.batch import Array, divide, pick
from shelfwise.models.demand.records import Records

# Variance is dispersion x (m + CROWD m^2): counting noise, and noise that all customers share.
CROWD = 0.03
# Relative variance that the level gains in a week: it wanders by about 6%.
DRIFT = 0.004
# An error counts for at most this many standard deviations, unless the last one agreed.
OUTLIER = 2.5
# Two large errors in a row, with standard scores that multiply to this, show that the level moved.
BREAK = 9.0
# A sell-out never suggests demand above this many times the best recent sales.
REACH = 2.0
PEAK_HALF_LIFE_WEEKS = 8
# Variance is this many times as large in a period with an event.
EVENT_NOISE = 2.0
MOST_DOUBT = 0.5
LEAST = 1e-3
_OPENING_PERIODS = 14

_STEPS_PER_SD, _WIDEST = 50, 6
_Z = np.arange(-_WIDEST * _STEPS_PER_SD, _WIDEST * _STEPS_PER_SD + 1) / _STEPS_PER_SD
_MILLS = np.exp(-(_Z**2) / 2 - log_ndtr(-_Z)) / np.sqrt(2 * np.pi)
_INFORMATION = _MILLS * (_MILLS - _Z)


@dataclass(frozen=True)
class Track:
    """What each period was expected to sell, and what it taught.

    `surprise` is demand less `expected`, with a sell-out at its conditional mean and an outlier
    clipped. `information` is 1 for an exact sale, less for a sell-out, and 0 if unobserved.
    `level` and `doubt` (its relative variance) have one more row: the period to come.
    """

    level: Array
    doubt: Array
    expected: Array
    variance: Array
    surprise: Array
    information: Array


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
        usual = divide(records.sales.sum(axis=0), records.count)
        least = np.minimum(dispersion * (1 + CROWD * usual), 1)
        return cls(dispersion, np.where(records.whole, least, 0), usual)

    def variance(self, mean: Array) -> Array:
        return mean * np.maximum(self.dispersion * (1 + CROWD * mean), self.least)


def as_far_as(z: float, mean: Array, sd: Array) -> Array:
    """The standard score that is as rare for a count as `z` is for a normal, by Cornish-Fisher.

    One sale of a product that sells once a month is many deviations out, and is no freak.
    """
    return z + (z * z - 1) / 6 * np.minimum(sd / mean, 1 / np.sqrt(mean))


def tail(z: Array) -> tuple[Array, Array]:
    """E[Z | Z >= z] for a standard normal, and the information in knowing that Z >= z."""
    step = (z * _STEPS_PER_SD + (_WIDEST * _STEPS_PER_SD + 0.5)).astype(np.intp)
    return np.maximum(_MILLS.take(step, mode="clip"), z), _INFORMATION.take(step, mode="clip")


def threshold(sales: Array, expected: Array, whole: np.ndarray) -> Array:
    """Where a sell-out cuts a continuous demand: k whole units sell once it passes k - 1/2."""
    return sales - 0.5 * whole * np.minimum(expected, 1)


def track_level(records: Records, factor: Array, noise: Noise, earlier: Track | None) -> Track:
    """Follow the level through a history whose periods are `factor` times as busy as usual.

    An `earlier` pass gives a better start than the first sales, which sell-outs hold down.
    """
    periods, series = records.sales.shape
    factor = np.maximum(factor[:periods], LEAST)
    plain_sales = records.sales / factor
    level, doubt = np.empty((2, periods + 1, series))
    expected, variance, surprise, information = np.empty((4, periods, series))
    doubt[0] = MOST_DOUBT
    level[0] = _opening_level(records, factor, earlier)
    drift = DRIFT / records.periods_per_week
    fade = 0.5 ** (1 / (PEAK_HALF_LIFE_WEEKS * records.periods_per_week))
    peak, last_z = level[0] / REACH, np.zeros(series)
    last_seen = np.zeros(series, np.intp)
    has_event = np.count_nonzero(records.eventful, axis=1) > 0

    for t in range(periods):
        sales, seen, sold_out = records.sales[t], records.seen[t], records.sold_out[t]
        mean = np.multiply(level[t], factor[t], out=expected[t])
        own = variance[t]
        own[:] = noise.variance(mean)
        if has_event[t]:
            own *= np.where(records.eventful[t], EVENT_NOISE, 1)
        shared = doubt[t] * mean * mean
        total = own + shared
        sd = np.sqrt(total)

        peak = np.maximum(peak * fade, plain_sales[t])
        excess, partial = tail((threshold(sales, mean, records.whole) - mean) / sd)
        room = np.maximum(REACH * peak * factor[t] - mean, 0)
        error = np.where(sold_out, np.minimum(sd * excess, room), sales - mean) * seen
        learnt = np.multiply(np.where(sold_out, partial, 1), seen, out=information[t])

        # Errors are scored so that a count's long upper tail is no rarer than a normal's.
        # An item that comes back from an absence is no rare seller.
        reach = as_far_as(OUTLIER, np.maximum(mean, noise.usual), sd)
        unit = np.where(error > 0, sd * reach / OUTLIER, sd)
        z = error / unit
        lower, upper = np.minimum(last_z, 0) - OUTLIER, np.maximum(last_z, 0) + OUTLIER
        if has_event[t]:
            upper[records.eventful[t]] = np.inf
        np.multiply(np.minimum(np.maximum(z, lower), upper), unit, out=surprise[t])
        gain = shared / total
        np.maximum(level[t] + gain * surprise[t] / factor[t], LEAST, out=level[t + 1])
        np.minimum(doubt[t] * (1 - gain * learnt) + drift, MOST_DOUBT, out=doubt[t + 1])

        moved = np.flatnonzero((z * last_z > BREAK) & (np.abs(z) > 2) & (np.abs(last_z) > 2))
        if len(moved := moved[~records.eventful[t, moved]]):
            # Go halfway to the less extreme of the two sales, and doubt the result.
            pair = plain_sales[t, moved], plain_sales[last_seen[moved], moved]
            nearer = np.where(z[moved] > 0, np.minimum(*pair), np.maximum(*pair))
            level[t + 1, moved] = np.maximum((level[t + 1, moved] + nearer) / 2, LEAST)
            doubt[t + 1, moved] = MOST_DOUBT
            # These errors are the level's, and say nothing of weekdays or momentum.
            for period in (t, last_seen[moved]):
                expected[period, moved] = np.maximum(records.sales[period, moved], LEAST)
                surprise[period, moved] = information[period, moved] = 0
        np.copyto(last_z, z, where=seen)
        np.copyto(last_seen, t, where=seen)
    return Track(level, doubt, expected, variance, surprise, information)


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
    periods' worth of evidence say that both are right as they are.
    """
    sales, sold_out = records.sales[rows], records.sold_out[rows]
    cut = np.where(sold_out, threshold(sales, mean, records.whole), sales)
    sd = np.sqrt(variance)
    # The first sales of all start a level, and say little of the spread around it.
    started = np.arange(records.periods)[rows, None] > records.first_sale + 1
    z = np.clip((cut - mean) / sd, -3.5, np.where(started, as_far_as(3.5, mean, sd), 3.5))
    excess, information = tail(z)
    counted = weights * records.seen[rows]
    score = counted * np.where(sold_out, excess, z)
    information = counted * np.where(sold_out, information, 1)
    exact = (counted * ~sold_out).sum(axis=0)

    by_shift, by_scale = score.sum(axis=0), exact - (score * z).sum(axis=0)
    shift_shift, cross = information.sum(axis=0) + prior, -(information * z).sum(axis=0)
    scale_scale = (information * z * z).sum(axis=0) + exact + 2 * prior
    determinant = shift_shift * scale_scale - cross**2
    scale = np.clip(1 + (shift_shift * by_scale - cross * by_shift) / determinant, 0.4, 3)
    shift = (by_shift - cross * (scale - 1)) / shift_shift
    return shift / scale, scale**-2


def _opening_level(records: Records, factor: Array, earlier: Track | None) -> Array:
    """The mean of the first sales, or an earlier pass's level once it had seen as many in full."""
    usable = records.seen & ~records.sold_out if earlier else records.seen
    count = np.cumsum(usable, axis=0, dtype=np.int16)
    if earlier:
        return pick(earlier.level.T, np.count_nonzero(count < _OPENING_PERIODS, axis=0))
    early = usable & (count <= _OPENING_PERIODS)
    sold = (records.sales * early).sum(axis=0)
    return np.maximum(divide(sold + 0.5 * (sold == 0), (factor * early).sum(axis=0)), LEAST)
