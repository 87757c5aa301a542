"""Fit the demand model to a batch of series."""

from dataclasses import replace

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.causes import list_causes
from shelfwise.models.demand.course import follow_level, lean_on_peers, settle_level
from shelfwise.models.demand.drivers import Driver
from shelfwise.models.demand.errors import fit_errors
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.demand.level_doubt import doubt_ahead, measure_doubt
from shelfwise.models.demand.lots import separate_lots
from shelfwise.models.demand.multipliers import fit_multipliers
from shelfwise.models.demand.off_season import OffSeason, by_chance, find_off_seasons
from shelfwise.models.demand.patterns import Patterns
from shelfwise.models.demand.records import Feature, Records, count_marked
from shelfwise.models.demand.spread import calibrate, model_variance

# Errors, and the sample that policies see, come from this many periods.
RECENT_PERIODS = 182
# Peers' errors count as much as this many of a series' own.
PEERS_WORTH = 100


def fit_demand(
    records: Records,
    drivers: dict[Feature, Driver],
    chain: Patterns,
    *,
    seasonal: bool,
    short_history: int,
) -> tuple[Forecast, Patterns]:
    """The forecast, and the patterns that it used. Unless `seasonal`, every series is steady."""
    recent = np.s_[max(records.periods - RECENT_PERIODS, 0) if seasonal else 0 : records.periods]
    young = records.count < short_history
    records, off_season = (
        find_off_seasons(records) if seasonal else (records, OffSeason.none(records))
    )
    records, lots = separate_lots(records)
    fit = fit_multipliers(records, recent, chain.rounds, seasonal)
    course, chain = follow_level(records, recent, fit, replace(chain, rounds=fit.rounds))
    course, chain, counts = settle_level(records, recent, fit, course, chain, seasonal)
    course, chain = lean_on_peers(records, course, chain, young, seasonal)
    known = course.known

    mean = course.mean
    variance, event_noise = model_variance(records, recent, fit, drivers, course, chain.event_noise)
    calibrated = calibrate(records, recent, mean, variance, course.flat, course.borrowed)
    counted = counts.steady & ~course.borrowed
    mean, sd = counts.in_place_of(calibrated, counted, mean, variance, course.known)
    sales, seen, sold_out = records.sales[recent], records.seen[recent], records.sold_out[recent]
    z = (sales - 0.5 * records.whole * sold_out - mean[:known]) / sd[:known]
    errors, hazards = fit_errors(records, z, seen, sold_out, mean[known], chain.hazards)
    persistence = chain.persistence
    if persistence is None:
        error = (sales / course.factor[:known] - course.level[:known]) * (seen & ~sold_out)
        persistence = _persistence(course.level, error)

    in_season = np.ascontiguousarray(off_season.in_season[recent.start :].T)
    mean, sd = (np.ascontiguousarray(each.T) * records.grain[:, None] for each in (mean, sd))
    mean, sd = lots.with_lots(*by_chance(mean, sd, in_season), in_season)
    ratio, restless = measure_doubt(
        records, recent, fit.track, course.level, course.factor, ~course.flat, chain.restless
    )
    level_doubt = doubt_ahead(records, course.doubt[known:], ratio, ~course.flat)
    forecast = Forecast(
        mean=mean[:, known:],
        sd=sd[:, known:],
        past_mean=mean[:, :known].copy(),
        past_sd=sd[:, :known].copy(),
        past_factor=course.factor[:known].T,
        factor=course.factor[known:].T,
        own=errors.own,
        pooled=errors.pooled,
        pooled_weight=PEERS_WORTH / (PEERS_WORTH + count_marked(seen)),
        doubt=course.doubt[known],
        whole=course.whole,
        grain=np.where(records.counted & (course.whole == records.whole), records.grain, np.nan),
        steady=course.steady,
        borrowed=course.borrowed,
        persistence=persistence,
        mean_doubt=(level_doubt + course.factor_doubt).T,
        past_in_season=in_season[:, :known].copy(),
        in_season=in_season[:, known:],
        may_return=off_season.may_return,
        lots=lots,
        causes=list_causes(records, fit, drivers),
    )
    return forecast, replace(
        chain, hazards=hazards, persistence=persistence, restless=restless, event_noise=event_noise
    )


def _persistence(level: Array, error: Array) -> float:
    """How far the level follows an error, for the chain's middling series."""
    moved = np.diff(level[: len(error) + 1], axis=0)
    slopes = divide((moved * error).sum(axis=0), (error**2).sum(axis=0))
    return float(np.clip(np.median(slopes), 0, 0.5))
