"""Fit all that multiplies the level: the season, weekdays and events."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.effects import (
    ChainWeek,
    Evidence,
    fit_events,
    fit_weekdays,
    opening_events,
    opening_weekdays,
)
from shelfwise.models.demand.level import Track, refit, track_level
from shelfwise.models.demand.records import Records
from shelfwise.models.demand.season import ChainSeason, fit_season

ROUNDS = 2
# A holiday trades somewhere between its own weekday and a Sunday: the prior mean and variance.
_SUNDAY_LIKE, _SUNDAY_LIKE_VARIANCE = 0.5, 0.1


@dataclass(frozen=True)
class ChainCalendar:
    """What one round of fitting learnt of the chain."""

    week: ChainWeek | None = None
    events: dict[str, float] | None = None
    season: ChainSeason | None = None
    sunday_like: float | None = None


@dataclass(frozen=True)
class CalendarFit:
    """`factor` covers the history and the horizon, and takes a closed period as if it were open."""

    factor: Array
    dispersion: Array
    track: Track
    rounds: tuple[ChainCalendar, ...]


def fit_calendar(
    records: Records, recent: slice, rounds: tuple[ChainCalendar, ...], seasonal: bool
) -> CalendarFit:
    """Alternate between the level and its multipliers, since each hides in the other.

    `rounds` holds what the chain taught in each round, and is empty if it is to be learnt here.
    """
    daily = seasonal and records.periods_per_week == 7
    dispersion = np.ones(len(records.grain))
    weekdays = opening_weekdays(records) if daily else dispersion[None, :]
    effects: dict[str, Array] = {}
    season, sunday_like = np.ones((1, 1)), _SUNDAY_LIKE
    exposure = np.where(records.exposure > 0, records.exposure, 1)

    def factor() -> Array:
        product = weekdays[np.arange(len(exposure)) % len(weekdays)]
        if daily and "holiday" in records.events:
            blend = product + sunday_like * (weekdays[records.sunday] - product)
            product = np.where(records.events["holiday"], blend, product)
        product *= exposure * season
        for word, effect in effects.items():
            np.multiply(product, effect, out=product, where=records.events[word])
        return product

    if seasonal and records.events:
        effects = opening_events(records, factor())
    learnt: list[ChainCalendar] = []
    track = None
    for chain in rounds or [ChainCalendar()] * ROUNDS:
        track = track_level(records, factor(), dispersion, track)
        expected = track.expected[recent]
        variance = track.variance[recent] + track.doubt[recent] * expected**2
        dispersion = dispersion * refit(records, recent, expected, variance)[1]
        week = events = yearly = None
        if seasonal:
            evidence = Evidence.of(track, np.s_[: records.periods])
            if not learnt:
                season, yearly = fit_season(records, track, factor(), chain.season)
            effects, events = fit_events(records, evidence, effects, chain.events)
        if daily:
            if chain.sunday_like is None:
                sunday_like = _refit_sunday_like(records, evidence, weekdays, sunday_like)
            else:
                sunday_like = chain.sunday_like
            weekdays, week = fit_weekdays(records, evidence, weekdays, chain.week)
        learnt.append(ChainCalendar(week, events, yearly, sunday_like))
    final = factor()
    return CalendarFit(
        final, dispersion, track_level(records, final, dispersion, track), tuple(learnt)
    )


def _refit_sunday_like(
    records: Records, evidence: Evidence, weekdays: Array, current: float
) -> float:
    """Regress the surprises of holidays on how far their weekday is from a Sunday."""
    if "holiday" not in records.events:
        return current
    holidays = records.events["holiday"][: records.periods]
    rows = np.flatnonzero(holidays.any(axis=1))
    gap = weekdays[records.sunday] - weekdays[rows % 7]
    slope = gap / (weekdays[rows % 7] + current * gap)
    precision = evidence.precision[rows] * holidays[rows]
    surprise = evidence.total[rows] * holidays[rows] - precision
    # What all of a series' holidays share is the event's own effect.
    slope -= divide((precision * slope).sum(axis=0), precision.sum(axis=0))
    pull = (surprise * slope).sum() + (_SUNDAY_LIKE - current) / _SUNDAY_LIKE_VARIANCE
    step = pull / ((precision * slope**2).sum() + 1 / _SUNDAY_LIKE_VARIANCE)
    return float(np.clip(current + step, 0, 0.9))
