"""A Kalman filter for the level of demand that understands sell-outs and freak days."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, pick
from shelfwise.models.demand.noise import (
    EVENT_NOISE,
    Noise,
    as_far_as,
    tail_at,
    threshold,
    variance_of,
)
from shelfwise.models.demand.records import Records
from shelfwise.models.loops import compiled

# Relative variance that the level gains in a week: it wanders by about 6%.
DRIFT = 0.004
# An error counts for at most this many standard deviations, unless the last one agreed.
OUTLIER = 2.5
# Two large errors in a row, with standard scores that multiply to this, show that the level moved.
BREAK = 9.0
# Periods without a sale were an absence if their sum fell this many standard deviations short.
ABSENCE = 4.0
# A sell-out never suggests demand above this many times the best recent sales.
REACH = 2.0
PEAK_HALF_LIFE_WEEKS = 8
MOST_DOUBT = 0.5
LEAST = 1e-3
_OPENING_PERIODS = 14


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

    def whole_variance(self, periods: slice) -> Array:
        """That of demand, and that of the level."""
        variance = self.expected[periods] ** 2
        variance *= self.doubt[periods]
        variance += self.variance[periods]
        return variance


# The parts of `Records` that the filter reads.
class _History(NamedTuple):
    sales: Array
    seen: Mask
    sold_out: Mask
    eventful: Mask
    whole: Mask
    periods_per_week: int


def track_level(records: Records, factor: Array, noise: Noise, earlier: Track | None) -> Track:
    """Follow the level through a history whose periods are `factor` times as busy as usual.

    An `earlier` pass gives a better start than the first sales, which sell-outs hold down: its
    level once it had seen as many in full.
    """
    usable = records.seen & ~records.sold_out if earlier else records.seen
    opening, settled = _first_sales(records.sales, usable, factor)
    if earlier:
        opening = pick(earlier.level.T, settled)
    history = _History(*(getattr(records, name) for name in _History._fields))
    return Track(*_filter(history, factor, noise, opening))


@compiled
def _first_sales(sales: Array, usable: Mask, factor: Array) -> tuple[Array, Index]:
    """The level by the first usable periods, and the period that completes them."""
    periods, series = sales.shape
    level, last = np.empty(series), np.empty(series, np.intp)
    for s in range(series):
        sold, busy, count, last[s] = 0.0, 0.0, 0, periods
        for t in range(periods):
            if usable[t, s]:
                sold, busy, count = sold + sales[t, s], busy + max(factor[t, s], LEAST), count + 1
                if count == _OPENING_PERIODS:
                    last[s] = t
                    break
        level[s] = max((sold if sold else 0.5) / busy, LEAST) if count else LEAST
    return level, last


@compiled
def _filter(past: _History, factor: Array, noise: Noise, opening: Array) -> tuple[Array, ...]:
    periods, series = past.sales.shape
    level, doubt = np.empty((periods + 1, series)), np.empty((periods + 1, series))
    expected, variance = np.empty((periods, series)), np.empty((periods, series))
    surprise, information = np.empty((periods, series)), np.empty((periods, series))
    drift = DRIFT / past.periods_per_week
    fade = 0.5 ** (1 / (PEAK_HALF_LIFE_WEEKS * past.periods_per_week))
    peak, last_z, last_seen = np.empty(series), np.zeros(series), np.zeros(series, np.intp)
    sd, error, z = np.empty(series), np.empty(series), np.empty(series)
    # The level at the last sale, and how busy the periods without one have been since.
    at_last_sale, blank = np.zeros(series), np.zeros(series)
    for s in range(series):
        level[0, s], doubt[0, s], peak[s] = opening[s], MOST_DOUBT, opening[s] / REACH

    # Each step is a loop of its own, since a short one can take several series at once.
    for t in range(periods):
        sales, seen, sold_out = past.sales[t], past.seen[t], past.sold_out[t]
        busy, eventful, mean = factor[t], past.eventful[t], expected[t]
        for s in range(series):
            mean[s] = due = level[t, s] * max(busy[s], LEAST)
            own = variance_of(due, noise.dispersion[s], noise.least[s])
            variance[t, s] = own = own * (EVENT_NOISE if eventful[s] else 1.0)
            sd[s] = np.sqrt(own + doubt[t, s] * due * due)
        for s in range(series):
            peak[s] = max(peak[s] * fade, sales[s] / max(busy[s], LEAST))
            z[s] = (threshold(sales[s], mean[s], past.whole[s]) - mean[s]) / sd[s]
        for s in range(series):
            error[s], information[t, s] = tail_at(z[s])
        for s in range(series):
            room = max(REACH * peak[s] * max(busy[s], LEAST) - mean[s], 0.0)
            hidden, exact, partial = (
                min(sd[s] * error[s], room),
                sales[s] - mean[s],
                information[t, s],
            )
            error[s] = (hidden if sold_out[s] else exact) * seen[s]
            information[t, s] = (partial if sold_out[s] else 1.0) * seen[s]
        for s in range(series):
            # Errors are scored so that a count's long upper tail is no rarer than a normal's.
            # An item that comes back from an absence is no rare seller.
            reach = as_far_as(OUTLIER, max(mean[s], noise.usual[s]), sd[s])
            unit = sd[s] * (reach * (1 / OUTLIER) if error[s] > 0 else 1.0)
            z[s] = score = error[s] / unit
            lower, upper = min(last_z[s], 0.0) - OUTLIER, max(last_z[s], 0.0) + OUTLIER
            surprise[t, s] = min(max(score, lower), np.inf if eventful[s] else upper) * unit
        for s in range(series):
            shared = doubt[t, s] * mean[s] * mean[s]
            gain = shared / (variance[t, s] + shared)
            level[t + 1, s] = max(level[t, s] + gain * surprise[t, s] / max(busy[s], LEAST), LEAST)
            doubt[t + 1, s] = min(doubt[t, s] * (1 - gain * information[t, s]) + drift, MOST_DOUBT)
        for s in range(series):
            if z[s] * last_z[s] > BREAK and min(abs(z[s]), abs(last_z[s])) > 2 and not eventful[s]:
                # Go halfway to the less extreme of the two sales, and doubt the result.
                then = last_seen[s]
                first = past.sales[then, s] / max(factor[then, s], LEAST)
                second = sales[s] / max(busy[s], LEAST)
                nearer = min(first, second) if z[s] > 0 else max(first, second)
                level[t + 1, s] = max((level[t + 1, s] + nearer) / 2, LEAST)
                doubt[t + 1, s] = MOST_DOUBT
                # These errors are the level's, and say nothing of weekdays or momentum.
                for period in (t, then):
                    expected[period, s] = max(past.sales[period, s], LEAST)
                    surprise[period, s] = information[period, s] = 0
            elif z[s] > OUTLIER and blank[s] and not eventful[s]:
                # One sale after an absence is no freak: it restores as much level as it shows.
                former = at_last_sale[s]
                own = variance_of(former, noise.dispersion[s], noise.least[s])
                shown = min(former, sales[s] / max(busy[s], LEAST))
                if blank[s] * former**2 > ABSENCE**2 * own and shown > level[t + 1, s]:
                    level[t + 1, s], doubt[t + 1, s] = shown, MOST_DOUBT
                    mean[s], z[s] = sales[s], 0.0
                    surprise[t, s] = information[t, s] = 0
        for s in range(series):
            if seen[s]:
                last_z[s], last_seen[s] = z[s], t
        for s in range(series):
            sold = seen[s] & (sales[s] > 0)
            at_last_sale[s] = level[t + 1, s] if sold else at_last_sale[s]
            blank[s] = 0.0 if sold else blank[s] + busy[s] * (seen[s] & ~sold_out[s])
    return level, doubt, expected, variance, surprise, information
