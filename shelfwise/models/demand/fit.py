"""Fit the demand model to a batch of series."""

from dataclasses import dataclass, replace

import numpy as np

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.demand.effects import (
    ChainWeek,
    fit_events,
    fit_weekdays,
    opening_weekdays,
    period_evidence,
)
from shelfwise.models.demand.errors import fit_errors
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.demand.level import (
    EVENT_NOISE,
    LEAST,
    Track,
    noise,
    refit_dispersion,
    track_level,
)
from shelfwise.models.demand.momentum import ChainMomentum, fit_momentum
from shelfwise.models.demand.peers import Tally, peer_levels
from shelfwise.models.demand.records import Records
from shelfwise.models.demand.season import ChainSeason, fit_season

ROUNDS = 2
# Errors, and the sample that policies see, come from this many periods.
RECENT_PERIODS = 182
VOLATILITY_HALF_LIFE_WEEKS = 8
VOL_PRIOR = 20
# Peers' errors count as much as this many of a series' own.
PEERS_WORTH = 100
STEADY = 1.0


@dataclass(frozen=True)
class Patterns:
    """What the whole chain teaches. A part that is None is learnt from the batch at hand."""

    week: ChainWeek | None = None
    events: dict[str, float] | None = None
    season: ChainSeason | None = None
    momentum: ChainMomentum | None = None
    categories: dict[str, Tally] | None = None
    hazards: Array | None = None
    persistence: float | None = None


def fit_demand(
    records: Records, chain: Patterns, *, seasonal: bool, short_history: int
) -> tuple[Forecast, Patterns]:
    """The forecast, and the patterns that it used. Unless `seasonal`, every series is steady."""
    past = records.periods
    recent = np.s_[max(past - RECENT_PERIODS, 0) if seasonal else 0 : past]
    known = past - recent.start
    factor, dispersion, track, chain = _fit_calendar(records, recent, chain, seasonal)

    evidence = period_evidence(track)
    swing, momentum = fit_momentum(records, track, evidence, factor, recent, chain.momentum)
    onward = np.minimum(np.arange(recent.start, len(factor)), past)
    level, doubt = track.level[onward] * swing, track.doubt[onward]
    factor = factor[recent.start :]
    demand = (track.expected + track.surprise)[recent]

    flat, steady = _steady_level(records, recent, demand, (level * factor)[:known])
    steady |= not seasonal
    level[:, steady], factor[:, steady] = flat[steady], 1
    doubt[:, steady] = np.minimum(doubt, _doubt_of_a_mean(track, recent, flat))[:, steady]

    young = records.count < short_history
    peers, categories = peer_levels(records, level[known] * records.grain, young, chain.categories)
    borrowed = young & ~np.isnan(peers.level) & (seasonal | (records.count == 0))
    trust = np.where(records.count == 0, 1, doubt[known] / (doubt[known] + peers.spread))[borrowed]
    level[known:, borrowed] *= ((peers.level / records.grain / level[known])[borrowed]) ** trust
    doubt[known:, borrowed] = trust * peers.spread[borrowed]

    mean = np.maximum(level * factor, LEAST)
    eventful = records.eventful[recent.start :] & ~steady
    variance = dispersion * noise(mean) * np.where(eventful, EVENT_NOISE, 1) + doubt * mean**2
    for rows, weights, prior in (
        (np.s_[:], np.ones(1), 3),
        (np.s_[known:], records.recency(VOLATILITY_HALF_LIFE_WEEKS)[recent], VOL_PRIOR),
    ):
        change = refit_dispersion(records, recent, mean[:known], variance[:known], weights, prior)
        variance[rows] *= np.where(borrowed, np.maximum(change, 1), change)
    sd = np.sqrt(variance)

    sales, seen, sold_out = records.sales[recent], records.seen[recent], records.sold_out[recent]
    z = (sales - 0.5 * records.whole * sold_out - mean[:known]) / sd[:known]
    errors, hazards = fit_errors(records, z, seen, sold_out, mean[known], chain.hazards)
    persistence = _persistence(records, recent, level, z * sd[:known] / factor[:known], chain)

    def in_units(values: Array) -> Array:
        return np.ascontiguousarray((values * records.grain).T)

    forecast = Forecast(
        mean=in_units(mean[known:]),
        sd=in_units(sd[known:]),
        past_mean=in_units(mean[:known]),
        past_sd=in_units(sd[:known]),
        past_factor=factor[:known].T,
        factor=factor[known:].T,
        past_demand=in_units(np.where(seen & ~sold_out, sales, np.maximum(demand, sales))),
        own=errors.own,
        pooled=errors.pooled,
        pooled_weight=PEERS_WORTH / (PEERS_WORTH + np.count_nonzero(seen, axis=0)),
        doubt=doubt[known],
        whole=np.where(borrowed & (records.count == 0), peers.whole, records.whole),
        steady=steady,
        borrowed=borrowed,
        persistence=persistence,
    )
    learnt = replace(
        chain, momentum=momentum, categories=categories, hazards=hazards, persistence=persistence
    )
    return forecast, learnt


def _fit_calendar(
    records: Records, recent: slice, chain: Patterns, seasonal: bool
) -> tuple[Array, Array, Track, Patterns]:
    """Alternate between the level and all that multiplies it, since each hides in the other."""
    series = len(records.grain)
    daily = seasonal and records.periods_per_week == 7
    weekdays = opening_weekdays(records) if daily else np.ones((1, series))
    effects: dict[str, Array] = {}
    season, dispersion = np.ones((1, 1)), np.ones(series)
    # A closed period is forecast as if it were open; the caller knows that it is not.
    exposure = np.where(records.exposure > 0, records.exposure, 1)
    week = events = yearly = None

    def factor() -> Array:
        product = exposure * season * weekdays[np.arange(len(exposure)) % len(weekdays)]
        for word, effect in effects.items():
            np.multiply(product, effect, out=product, where=records.events[word])
        return product

    for step in range(ROUNDS):
        track = track_level(records, factor(), dispersion)
        evidence = period_evidence(track)
        if seasonal and step == 0:
            season, yearly = fit_season(records, track, factor(), chain.season)
        if daily:
            weekdays, week = fit_weekdays(records, evidence, weekdays, chain.week)
        if seasonal:
            effects, events = fit_events(records, evidence, effects, chain.events)
        expected, variance = track.expected[recent], track.variance[recent]
        dispersion = dispersion * refit_dispersion(
            records, recent, expected, variance, np.ones(1), 3
        )
    final = factor()
    learnt = replace(chain, week=week, events=events, season=yearly)
    return final, dispersion, track_level(records, final, dispersion), learnt


def _steady_level(
    records: Records, recent: slice, demand: Array, mean: Array
) -> tuple[Array, Mask]:
    """Each series' mean demand, and whether that one number fits as well as the moving model."""
    seen, sold_out = records.seen[recent], records.sold_out[recent]
    count = np.count_nonzero(seen, axis=0)
    flat = np.maximum(divide((demand * seen).sum(axis=0), count), LEAST)
    sales = np.where(sold_out, records.sales[recent], demand)

    def misses(forecast: Array) -> Array:
        error = (sales - forecast) * seen
        return np.where(sold_out, np.maximum(error, 0), error)

    # The moving model has fitted a factor for each weekday, and must do better than that alone would.
    allowance = 1 + STEADY * 2 * records.periods_per_week / np.maximum(count, 1)
    fits = (misses(flat) ** 2).sum(axis=0) <= allowance * (misses(mean) ** 2).sum(axis=0)
    errors = (demand - flat) * seen
    noise = divide((errors**2).sum(axis=0), count)
    for latest in (4, 14):
        fits &= errors[-latest:].sum(axis=0) ** 2 <= 9 * noise * seen[-latest:].sum(axis=0) + LEAST
    ahead = records.eventful[records.periods :].any(axis=0) | (
        records.exposure[records.periods :] % 1 > 0
    ).any(axis=0)
    never_enough = ~(seen & ~sold_out).any(axis=0)
    return flat, (count > 0) & (never_enough | (fits & (count >= 28) & ~ahead & (STEADY > 0)))


def _doubt_of_a_mean(track: Track, recent: slice, mean: Array) -> Array:
    return divide(1, (track.information / track.variance)[recent].sum(axis=0) * mean**2, 1)


def _persistence(
    records: Records, recent: slice, level: Array, error: Array, chain: Patterns
) -> float:
    """How far the level follows an error, over the chain."""
    if chain.persistence is not None:
        return chain.persistence
    error = error * (records.seen & ~records.sold_out)[recent]
    moved = np.diff(level[: len(error) + 1], axis=0)
    slopes = divide((moved * error).sum(axis=0), (error**2).sum(axis=0))
    return float(np.clip(np.median(slopes), 0, 0.5))
