"""Fit the demand model to a batch of series."""

from dataclasses import dataclass, replace

import numpy as np

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.demand.causes import list_causes
from shelfwise.models.demand.counts import Counts, fit_counts
from shelfwise.models.demand.drivers import Driver
from shelfwise.models.demand.errors import fit_errors
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.demand.level import EVENT_NOISE, LEAST, noise
from shelfwise.models.demand.level_doubt import doubt_ahead, measure_doubt
from shelfwise.models.demand.lots import separate_lots
from shelfwise.models.demand.momentum import ChainMomentum, fit_momentum
from shelfwise.models.demand.multipliers import Lessons, Multipliers, fit_multipliers
from shelfwise.models.demand.off_season import OffSeason, by_chance, find_off_seasons
from shelfwise.models.demand.peers import Tally, peer_levels
from shelfwise.models.demand.records import Feature, Records
from shelfwise.models.demand.rivals import Shelves
from shelfwise.models.demand.spread import calibrate
from shelfwise.models.demand.steady import LEAST_PERIODS, judge_steadiness

# Errors, and the sample that policies see, come from this many periods.
RECENT_PERIODS = 182
# Peers' errors count as much as this many of a series' own.
PEERS_WORTH = 100
# A chain is calm if this share of its series show no movement.
CALM_SHARE = 0.7


@dataclass(frozen=True)
class Patterns:
    """What the whole chain teaches. Given an empty one, a fit learns it from its own batch."""

    rounds: tuple[Lessons, ...] = ()
    momentum: ChainMomentum | None = None
    categories: dict[str, Tally] | None = None
    hazards: Array | None = None
    persistence: float | None = None
    is_calm: bool | None = None
    shelves: dict[Feature, Shelves] | None = None
    # The real doubt of a moving level, over the one that the filter assumes.
    restless: float | None = None


@dataclass(frozen=True)
class Course:
    """The mean, as a level and a factor, over the `known` recent periods and then the horizon."""

    known: int
    level: Array
    factor: Array
    # The relative variance of the level; and over the horizon, that of the factor.
    doubt: Array
    factor_doubt: Array
    # An event, a promotion or a part week.
    special: Mask
    flat: Mask
    steady: Mask
    borrowed: Mask
    whole: Mask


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
    course, chain = _follow(records, recent, fit, replace(chain, rounds=fit.rounds))
    course, chain, counts = _settle(records, recent, fit, course, chain, seasonal)
    course, chain = _lean(records, course, chain, young, seasonal)
    known = course.known

    mean = np.maximum(course.level * course.factor, LEAST)
    variance = _variance(fit, drivers, course, mean)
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

    in_season = off_season.in_season[recent.start :].T
    mean, sd = (np.ascontiguousarray((each * records.grain).T) for each in (mean, sd))
    mean, sd = lots.with_lots(*by_chance(mean, sd, in_season), in_season)
    ratio, restless = measure_doubt(
        records, recent, fit.track, course.level, course.factor, ~course.flat, chain.restless
    )
    level_doubt = doubt_ahead(records, course.doubt[known:], ratio, ~course.flat)
    forecast = Forecast(
        mean=mean[:, known:],
        sd=sd[:, known:],
        past_mean=mean[:, :known],
        past_sd=sd[:, :known],
        past_factor=course.factor[:known].T,
        factor=course.factor[known:].T,
        own=errors.own,
        pooled=errors.pooled,
        pooled_weight=PEERS_WORTH / (PEERS_WORTH + np.count_nonzero(seen, axis=0)),
        doubt=course.doubt[known],
        whole=course.whole,
        grain=np.where(records.counted & (course.whole == records.whole), records.grain, np.nan),
        steady=course.steady,
        borrowed=course.borrowed,
        persistence=persistence,
        mean_doubt=(level_doubt + course.factor_doubt).T,
        past_in_season=in_season[:, :known],
        in_season=in_season[:, known:],
        may_return=off_season.may_return,
        lots=lots,
        causes=list_causes(records, fit, drivers),
    )
    return forecast, replace(chain, hazards=hazards, persistence=persistence, restless=restless)


def _follow(
    records: Records, recent: slice, fit: Multipliers, chain: Patterns
) -> tuple[Course, Patterns]:
    """The level as it moves, with its momentum."""
    level, momentum = fit_momentum(records, fit.track, fit.factor, recent, chain.momentum)
    nobody = np.zeros(len(records.grain), bool)
    course = Course(
        known=records.periods - recent.start,
        level=level,
        factor=fit.factor[recent.start :],
        doubt=fit.track.doubt[
            np.minimum(np.arange(recent.start, len(fit.factor)), records.periods)
        ],
        factor_doubt=fit.doubt(records, *fit.parts),
        special=(records.eventful | (records.exposure % 1 > 0))[recent.start :],
        flat=nobody,
        steady=nobody,
        borrowed=nobody,
        whole=records.whole,
    )
    return course, replace(chain, momentum=momentum)


def _settle(
    records: Records,
    recent: slice,
    fit: Multipliers,
    course: Course,
    chain: Patterns,
    seasonal: bool,
) -> tuple[Course, Patterns, Counts]:
    """Hold a level that shows no movement at its mean, and drop a pattern that does not show."""
    known = course.known
    calm = judge_steadiness(records, recent, fit, course.level[:known])
    counts = fit_counts(records, recent, calm.level * (chain.is_calm is not False))
    is_calm = chain.is_calm
    if is_calm is None:
        unmoving = np.count_nonzero(calm.flat | counts.steady)
        is_calm = bool(unmoving >= CALM_SHARE * np.count_nonzero(records.count >= LEAST_PERIODS))
    counts = replace(counts, steady=counts.steady & is_calm)
    calm = counts.settle(calm)
    # In a chain that moves, a series that seems not to is mostly too small to show it.
    flat = (calm.flat & (is_calm | calm.hidden)) | (not seasonal)
    steady = calm.steady | (not seasonal)
    special = course.special.copy()
    special[:known, flat & steady] = False
    plain = flat & steady & ~special

    # The recent past cannot speak against what is foretold by other years, or is planned.
    foretold = np.ones(course.factor.shape)
    for name in sorted(set(fit.parts) - {"weekday"}):
        factor = fit.parts[name].factor
        foretold[known:] *= factor[records.periods :] / factor[recent].mean(axis=0)
    habits = fit.doubt(records, *{"weekday"} & set(fit.parts))
    precision = (fit.track.information[recent] / fit.track.variance[recent]).sum(axis=0)
    doubt_of_a_mean = divide(1, precision * calm.level**2, 1)
    course = replace(
        course,
        level=np.where(flat, calm.level, course.level),
        factor=np.where(plain, foretold, course.factor),
        doubt=np.where(flat, np.minimum(course.doubt, doubt_of_a_mean), course.doubt),
        factor_doubt=np.maximum(course.factor_doubt - habits * plain[known:], 0),
        special=special,
        flat=flat,
        steady=steady,
    )
    return course, replace(chain, is_calm=is_calm), counts


def _lean(
    records: Records, course: Course, chain: Patterns, young: Mask, seasonal: bool
) -> tuple[Course, Patterns]:
    """Weigh a short history's level against its peers', by precision."""
    known, level, doubt = course.known, course.level.copy(), course.doubt.copy()
    peers, categories = peer_levels(records, level[known] * records.grain, young, chain.categories)
    borrowed = young & ~np.isnan(peers.level) & (seasonal | (records.count == 0))
    trust = np.where(records.count == 0, 1, doubt[known] / (doubt[known] + peers.spread))
    level[known:] *= np.where(borrowed, (peers.level / records.grain / level[known]) ** trust, 1)
    doubt[known:] = np.where(borrowed, trust * peers.spread, doubt[known])
    whole = np.where(borrowed & (records.count == 0), peers.whole, records.whole)
    course = replace(course, level=level, doubt=doubt, borrowed=borrowed, whole=whole)
    return course, replace(chain, categories=categories)


def _variance(
    fit: Multipliers, drivers: dict[Feature, Driver], course: Course, mean: Array
) -> Array:
    relative = course.doubt.copy()
    if effects := fit.effects:
        for feature in sorted(drivers.keys() & effects.records.features.keys()):
            relative[course.known :] += effects.of(feature).mean ** 2 * drivers[feature].unknown
    chance = fit.dispersion * noise(mean) * np.where(course.special, EVENT_NOISE, 1)
    return chance + relative * mean**2


def _persistence(level: Array, error: Array) -> float:
    """How far the level follows an error, for the chain's middling series."""
    moved = np.diff(level[: len(error) + 1], axis=0)
    slopes = divide((moved * error).sum(axis=0), (error**2).sum(axis=0))
    return float(np.clip(np.median(slopes), 0, 0.5))
