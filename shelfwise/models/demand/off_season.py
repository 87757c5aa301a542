"""Goods with a season of their own: weeks in which they have sold nothing, year after year.

Those weeks say nothing of the level, so they are left out, and the forecast for them is nothing.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Mask, divide, pick
from shelfwise.models.demand.edges import DAYS_IN_A_YEAR
from shelfwise.models.demand.records import Records, run_lengths

# A silence is an absence once it has lasted this long, and missed this many selling periods.
_LEAST_WEEKS, _LEAST_MISSED = 6, 8
# Sales in a month that are under this share of the best month's are strays, and no season.
_STRAY = 0.02
# This share of the silences and of the seasons must have come back a year later.
_SILENCE_RECURS, _SEASON_RECURS = 0.7, 0.5
# Each year counts this much as the one after it.
_OLDER_YEAR = 0.5
# A season that has started early or is running late is as likely as not to last this much longer.
_OVERRUN_WEEKS = 2


@dataclass(frozen=True)
class OffSeason:
    """`in_season` is a chance, for the history and the horizon. It is 1 for most goods."""

    in_season: Array
    # It sold only around this time last year, and has had no second season to confirm that.
    may_return: Mask

    @classmethod
    def none(cls, records: Records) -> Self:
        return cls(np.ones(records.exposure.shape), np.zeros(len(records.grain), bool))


def by_chance(mean: Array, sd: Array, in_season: Array) -> tuple[Array, Array]:
    """The mean and variance of demand that comes only if the period is in season."""
    if in_season.min() == 1:
        return mean, sd**2
    chance = np.maximum(in_season, 1e-9)
    return chance * mean, chance * (sd**2 + (1 - chance) * mean**2)


def find_off_seasons(records: Records) -> tuple[Records, OffSeason]:
    found, week = OffSeason.none(records), records.periods_per_week
    in_season, may_return = found.in_season, found.may_return
    if records.periods < 46 * week:
        return records, found
    # Half of the shortest absence, so that one whole block falls inside any.
    block = _LEAST_WEEKS // 2 * week
    sold = np.add.reduceat(records.sales, np.arange(0, records.periods, block))
    quiet = (sold <= _STRAY * sold.max(axis=0)) & (np.cumsum(sold, axis=0) > 0)
    rows = np.flatnonzero(quiet[:-1].any(axis=0))
    if not len(rows):
        return records, found

    sales = records.sales[:, rows]
    launched = np.cumsum(sales, axis=0) > 0
    absent = _absences(sales, launched, week)
    on, year = launched & ~absent, DAYS_IN_A_YEAR * week / 7
    recurs = _recurs(on, absent, round(year), week)
    may_return[rows] = ~recurs & _had_one_season(on, absent, round(year), week)
    rows, sales, on, launched = rows[recurs], sales[:, recurs], on[:, recurs], launched[:, recurs]

    usually = _in_earlier_years(on, launched, year, len(in_season))
    past, future = usually[: records.periods], usually[records.periods :]
    # The latest silence is too short to be called an absence, so the calendar judges it.
    silent = np.cumsum(sales[::-1], axis=0)[::-1] == 0
    on = np.where(silent, past > 0.5, on) & launched
    fading = 0.5 ** (np.arange(len(future))[:, None] / (_OVERRUN_WEEKS * week))
    in_season[:, rows] = np.vstack(
        [on, np.maximum(future, fading * _overruns(sales, on, past, week))]
    )

    kept = in_season[: records.periods] > 0
    records = replace(
        records,
        sales=records.sales * kept,
        seen=records.seen & kept,
        sold_out=records.sold_out & kept,
    )
    return records, found


def _absences(sales: Array, launched: Mask, week: int) -> Mask:
    running = np.cumsum(np.pad(sales, ((2 * week + 1, 2 * week), (0, 0))), axis=0)
    month = running[4 * week + 1 :] - running[: -4 * week - 1]
    selling = (sales > 0) & (month > _STRAY * month.max(axis=0))
    silence = run_lengths(launched & ~selling)
    is_long = silence >= _LEAST_WEEKS * week
    rate = divide(selling.sum(axis=0), (launched & ~is_long).sum(axis=0))
    return is_long & (silence * rate >= _LEAST_MISSED)


def _recurs(on: Mask, absent: Mask, year: int, week: int) -> Mask:
    """One long stock-out is no season: the pattern must have been seen to come round."""
    known = (on | absent)[:-year]

    def repeated(state: Mask) -> tuple[Array, Array]:
        now, then = state[year:] & known, state[:-year]
        both = (now & then).sum(axis=0)
        return both, divide(both, np.maximum(now.sum(axis=0), then.sum(axis=0)))

    (silence, silence_share), (season, season_share) = repeated(absent), repeated(on)
    twice = (silence >= _LEAST_WEEKS * week) & (silence_share >= _SILENCE_RECURS)
    # In its second season, it is enough that it came back on time after most of a year.
    last_absent = len(on) - 1 - absent[::-1].argmax(axis=0)
    on_time = np.abs(last_absent - on.argmax(axis=0) - year) <= 2 * week
    back = on_time & (pick(run_lengths(absent).T, last_absent) >= year / 2)
    return (twice | back) & (season > 0) & (season_share >= _SEASON_RECURS)


def _had_one_season(on: Mask, absent: Mask, year: int, week: int) -> Mask:
    age = len(on) - on.argmax(axis=0)
    is_due = (age >= year - 4 * week) & (age <= year + 2 * week)
    return is_due & (on.sum(axis=0) <= year / 2) & absent[-(year // 3) :].all(axis=0)


def _in_earlier_years(on: Mask, known: Mask, year: float, periods: int) -> Array:
    """For each period, the weighted share of earlier years in which that date was in season."""
    share, weight = np.zeros((2, periods, on.shape[1]))
    for back in range(1, int(periods / year) + 1):
        shift = round(back * year)
        length = min(len(on), periods - shift)
        share[shift : shift + length] += _OLDER_YEAR**back * on[:length]
        weight[shift : shift + length] += _OLDER_YEAR**back * known[:length]
    return divide(share, weight)


def _overruns(sales: Array, on: Mask, usually: Array, week: int) -> Mask:
    """It is selling in earnest at a time when it used not to."""
    latest = np.s_[-max(week // 2, 1) :]
    rate = divide((sales * on).sum(axis=0), on.sum(axis=0))
    return (sales * (usually <= 0.5))[latest].mean(axis=0) >= rate / 4
