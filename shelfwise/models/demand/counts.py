"""Slow sellers whose periods are all alike, fitted as counts.

A normal curve that is fitted to what sell-outs leave of a skewed count loses the tail, and with
it part of the mean. So these are fitted by the censored likelihood of the negative binomial that
their orders will use, and are judged steady by that law's own residuals.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import chdtri

from shelfwise.models.batch import Array, Batch, Index, Mask, divide
from shelfwise.models.demand.forecast import SLOW_BELOW, negative_binomial
from shelfwise.models.demand.records import Records, count_marked
from shelfwise.models.demand.steady import LEAST_PERIODS, Steadiness, foretelling
from shelfwise.models.loops import compiled

# The laws that are weighed: each mean, with each excess of variance / mean over 1.
_MEANS = np.geomspace(0.25, 1.5 * SLOW_BELOW, 100)
_EXCESSES = np.array([0, 0.1, 0.25, 0.45, 0.7, 1, 1.4, 2, 2.7, 3.5, 4.5, 5.7, 7.2, 9, 12])
# Before any sales, the customers are as likely as not to come by pure chance, one unit each.
_PRIOR = np.where(_EXCESSES == 0, 0.5, 0.5 / (len(_EXCESSES) - 1))
_COUNTS = 64
# A law whose log likelihood is this far behind the best one adds nothing.
_HOPELESS = -36.0
# Each test of steadiness wrongly fails about this share of steady series.
_FALSE_ALARMS = 0.005
# A standing order varies less than this share of what a count would.
_LEAST_VARIANCE = 0.75
# More sell-outs than this leave too little to fit.
_MOST_SOLD_OUT = 0.85


@dataclass(frozen=True)
class Counts(Batch):
    """For the series that are `steady`: their mean, and their variance over their mean."""

    steady: Mask
    mean: Array
    dispersion: Array

    def settle(self, calm: Steadiness) -> Steadiness:
        level = np.where(self.steady, self.mean, calm.level)
        return Steadiness(level, calm.flat | self.steady, calm.steady | self.steady, calm.hidden)

    def in_place_of(
        self, others: tuple[Array, Array], rows: Mask, mean: Array, variance: Array, known: int
    ) -> tuple[Array, Array]:
        """The mean and spread: `others`, but for the `rows` that were fitted as counts.

        There `variance` is scaled to the count's over the `known` periods, so that what is to
        come keeps the doubt that it adds.
        """
        means, sds = others
        mean, variance = mean[:, rows], variance[:, rows]
        usual = (self.dispersion[rows] * mean[:known] / variance[:known]).mean(axis=0)
        means[:, rows], sds[:, rows] = mean, np.sqrt(variance * usual)
        return means, sds


def fit_counts(records: Records, recent: slice, level: Array) -> Counts:
    """From twice the `recent` periods if all of those were alike, and else from these alone."""
    counts = Counts(np.zeros(len(level), bool), level.copy(), np.ones(len(level)))
    slow = records.counted & records.whole & (level > 2 * _MEANS[0]) & (level < SLOW_BELOW)
    for values in records.features.values():
        slow &= ~values[: records.periods].any(axis=0)
    for start in sorted({max(2 * recent.start - recent.stop, 0), recent.start}):
        rows, span = np.flatnonzero(slow & ~counts.steady), np.s_[start : recent.stop]
        if len(rows):
            seen = records.seen[span, rows] & (records.exposure[span, rows] == 1)
            sales, sold_out = records.sales[span, rows], records.sold_out[span, rows]
            counts.put(rows, _fit(sales * seen, seen, sold_out & seen, records.periods_per_week))
    return counts


def _fit(sales: Array, seen: Mask, sold_out: Mask, week: int) -> Counts:
    """Arrays are periods x series."""
    series, periods = sales.shape[1], seen.sum(axis=0)
    count = np.rint(sales).clip(0, _COUNTS - 1).astype(np.intp)
    cell: Index = count + _COUNTS * (sold_out + 2 * np.arange(series))
    tally = np.bincount(cell[seen], minlength=2 * _COUNTS * series).reshape(series, -1)
    mean, excess = _weigh_laws(tally @ _log_chances()).round(9)
    dispersion = 1 + excess

    # What each record says of demand: its error, and its squared error, on average.
    chances = negative_binomial(mean, mean * dispersion, _COUNTS)
    error = np.arange(_COUNTS) - mean[:, None]
    errors, squares = (
        np.hstack([each, divide(_tails(chances * each), _tails(chances), each)]).ravel()[cell]
        * seen
        for each in (error, error**2)
    )
    steady = (periods >= LEAST_PERIODS) & (sold_out.sum(axis=0) <= _MOST_SOLD_OUT * periods)
    steady &= (count == sales).all(axis=0) & (mean < SLOW_BELOW)
    steady &= squares.sum(axis=0) >= _LEAST_VARIANCE * periods * mean * dispersion
    return Counts(steady & _show_no_pattern(errors, seen, week), mean, dispersion)


@compiled
def _weigh_laws(fit: Array) -> Array:
    """The posterior mean and excess, from series x laws of log likelihoods."""
    found = np.empty((2, len(fit)))
    for s in range(len(fit)):
        best, total, mean, excess = -np.inf, 0.0, 0.0, 0.0
        for law in range(fit.shape[1]):
            best = max(best, fit[s, law])
        for row in range(len(_MEANS)):
            for column in range(len(_EXCESSES)):
                behind = fit[s, row * len(_EXCESSES) + column] - best
                if behind > _HOPELESS:
                    weight = np.exp(behind) * _PRIOR[column]
                    total, mean = total + weight, mean + weight * _MEANS[row]
                    excess += weight * _EXCESSES[column]
        found[0, s], found[1, s] = mean / total, excess / total
    return found


def _show_no_pattern(errors: Array, seen: Mask, week: int) -> Mask:
    """Earlier errors do not foretell later ones, and neither the latest nor a weekday's lean."""
    squares, with_trend, trend = foretelling(errors, seen)
    variance = divide(squares, count_marked(seen))

    def lean(periods: slice) -> Array:
        return divide(errors[periods].sum(axis=0) ** 2, variance * seen[periods].sum(axis=0))

    foretold = divide(with_trend.clip(0) ** 2, variance * trend)
    passed = foretold <= chdtri(1, 2 * _FALSE_ALARMS)
    for latest in (4, 14, 56):
        passed &= lean(np.s_[-latest:]) <= chdtri(1, _FALSE_ALARMS)
    if week > 1:
        by_weekday = sum(lean(np.s_[day::week]) for day in range(week))
        passed &= by_weekday <= chdtri(week - 1, _FALSE_ALARMS)
    return passed


@cache
def _log_chances() -> Array:
    """Records x laws. The records are each exact count, and then each count that sold out."""
    mean, excess = (each.ravel() for each in np.meshgrid(_MEANS, _EXCESSES, indexing="ij"))
    chances = negative_binomial(mean, mean * (1 + excess), 4 * _COUNTS)
    both = np.hstack([chances[:, :_COUNTS], _tails(chances)[:, :_COUNTS]])
    return np.log(np.maximum(both, 1e-300)).T.copy()


def _tails(weights: Array) -> Array:
    return np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
