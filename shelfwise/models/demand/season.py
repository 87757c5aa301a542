"""The yearly season, week by week, pooled over the chain, a category, a product and a series."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import convolve1d

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.edges import sharpen
from shelfwise.models.demand.evidence import Reading
from shelfwise.models.demand.level import Track
from shelfwise.models.demand.records import Records

YEAR = 52
# A season and a trend can be told apart only once some weeks have been seen twice.
LEAST_WEEKS = YEAR + 4
# Before it has been tested, this share of a clear season is expected back, on this many weeks' say.
_PRIOR_TRUST, _PRIOR_WEEKS = 0.5, 26
# What parts the broad season from sharp peaks.
_KERNEL = np.array([1, 2, 3, 4, 3, 2, 1]) / 16
# Sales above this many times the forecast are a freak, even in season.
_FREAK = 10
# A rise or fall that the season foretells is taken to be out by this share of itself.
_ERROR_OF_A_CHANGE = 0.25


@dataclass(frozen=True)
class ChainSeason:
    """Factors for each week of the history and of the year to come."""

    overall: Array
    categories: dict[str, Array]


@dataclass(frozen=True)
class Season:
    factor: Array
    doubt: Array

    @classmethod
    def opening(cls) -> Self:
        return cls(np.ones((1, 1)), np.zeros((1, 1)))

    def refit(
        self, reading: Reading, lesson: ChainSeason | None
    ) -> tuple[Self, ChainSeason | None]:
        """It is fitted once, against each year's mean, since the level would absorb it."""
        if len(self.factor) > 1:
            return self, lesson
        records = reading.records
        factor, lesson = _fit(records, reading.track, reading.refitted, lesson)
        # The level has made up for today's error, so only the change from today is in doubt.
        change = np.log(factor[records.periods :] / factor[records.periods - 1])
        return type(self)(factor, (_ERROR_OF_A_CHANGE * change) ** 2), lesson


def _fit(
    records: Records, track: Track, factor: Array, chain: ChainSeason | None
) -> tuple[Array, ChainSeason]:
    """Factors for every period of the history and the horizon."""
    step = records.periods_per_week
    weeks, series = records.periods // step, len(records.grain)
    imputed = (track.expected + track.surprise) * records.sold_out
    demand = np.maximum(np.minimum(records.sales, _FREAK * (track.expected + 1)), imputed)
    each = [values * records.seen for values in (demand, factor[: records.periods], track.variance)]
    demand, usual, variance = (values.reshape(weeks, step, series).sum(axis=1) for values in each)
    level = _slow_level(demand, usual)
    usual = usual * level

    def pooled(total: Callable[[Array], Array], season: Array) -> Array:
        return _recurring(total(demand), total(usual * season[:weeks]), total(variance))

    season = np.ones((weeks + YEAR, series))
    overall = chain.overall if chain else pooled(lambda a: a.sum(axis=1, keepdims=True), season)
    season *= overall
    categories = chain.categories if chain else {}
    if chain is None:
        names = sorted(set(records.category) - {""})
        members = (records.category[:, None] == np.array(names, dtype=object)).astype(float)
        categories = dict(zip(names, pooled(lambda a: a @ members, season).T, strict=True))
    for name in set(records.category) & set(categories):
        season[:, records.category == name] *= categories[name][:, None]
    season *= pooled(records.by_product, season)[:, records.product]
    season *= pooled(lambda a: a, season)

    week, lesson = np.arange(len(factor)) // step, ChainSeason(overall, categories)
    if step == 1:
        return season[np.where(week < weeks, week, weeks + (week - weeks) % YEAR)], lesson
    # No further than it needs, but with the same surroundings whatever the horizon.
    days = 7 * min(len(season), week[-1] + 6)
    season = np.repeat(season[: days // 7], 7, axis=0)
    season = sharpen(season, each[0], each[1] * np.repeat(level, 7, axis=0))
    day = np.arange(len(factor))
    return season[np.where(day < days, day, 7 * weeks + (day - 7 * weeks) % (7 * YEAR))], lesson


def _slow_level(demand: Array, usual: Array) -> Array:
    """The mean over the year around each week, which no season can move."""
    weeks = len(demand)
    start = np.clip(np.arange(weeks) - YEAR // 2, 0, weeks - YEAR)
    sums = [np.cumsum(np.vstack([0 * a[:1], a]), axis=0) for a in (demand, usual)]
    return divide(*(total[start + YEAR] - total[start] for total in sums))


def _recurring(demand: Array, usual: Array, variance: Array) -> Array:
    """The part of each column's ups and downs that comes back every year.

    A week's factor comes from the same week of other years. Its broad and its sharp parts each
    count as far as they have foretold the column's own history.
    """
    weeks = len(demand)
    years = -(-(weeks + YEAR) // YEAR)

    def other_years(values: Array) -> Array:
        padded = np.pad(values, ((0, years * YEAR - weeks), (0, 0))).reshape(years, YEAR, -1)
        return (padded.sum(axis=0) - padded).reshape(years * YEAR, -1)[: weeks + YEAR]

    def with_future(values: Array) -> Array:
        return np.pad(values, ((0, YEAR), (0, 0)))

    repeated = other_years(usual) > 0
    rise, base, noise = (
        np.where(repeated, other_years(a), with_future(a))
        for a in (demand - usual, usual, variance)
    )
    broad = divide(*(convolve1d(a, _KERNEL, axis=0, mode="nearest") for a in (rise, base)))
    sharp = divide(rise, base, broad) - broad
    noise = divide(noise, base**2)
    actual, weight = divide(demand - usual, usual), usual * repeated[:weeks]
    overlap = np.count_nonzero(weight, axis=0)

    season = np.ones_like(broad)
    # Each part, with the share of a week's noise that it carries.
    for part, share in ((broad, (_KERNEL**2).sum()), (sharp, 0.7)):
        past = part[:weeks]
        chance = divide(2 * share * (usual * noise[:weeks]).sum(0), (usual * past**2).sum(0), 1)
        prior = _PRIOR_TRUST * np.clip(1 - chance, 0, 1)
        slope = divide((weight * past * actual).sum(axis=0), (weight * past**2).sum(axis=0))
        trust = (overlap * slope + _PRIOR_WEEKS * prior) / (overlap + _PRIOR_WEEKS)
        season += part * np.clip(trust, 0, 1)
    return np.maximum(season, 0.1)
