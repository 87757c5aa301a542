"""Fit the demand model to a batch of series."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.demand.calendar import CalendarFit, ChainCalendar, fit_calendar
from shelfwise.models.demand.errors import fit_errors
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.demand.level import EVENT_NOISE, LEAST, noise, refit
from shelfwise.models.demand.momentum import ChainMomentum, fit_momentum
from shelfwise.models.demand.peers import PeerLevel, Tally, peer_levels
from shelfwise.models.demand.records import Records
from shelfwise.models.demand.steady import LEAST_PERIODS, judge_steadiness

# Errors, and the sample that policies see, come from this many periods.
RECENT_PERIODS = 182
# Recent errors set the spread, against this many periods' worth of the long run.
VOLATILITY_HALF_LIFE_WEEKS, VOLATILITY_PRIOR = 13, 15
# Peers' errors count as much as this many of a series' own.
PEERS_WORTH = 100
# A chain is calm if this share of its series show no movement.
CALM_SHARE = 0.7


@dataclass(frozen=True)
class Patterns:
    """What the whole chain teaches. Given an empty one, a fit learns it from its own batch."""

    calendar: tuple[ChainCalendar, ...] = ()
    momentum: ChainMomentum | None = None
    categories: dict[str, Tally] | None = None
    hazards: Array | None = None
    persistence: float | None = None
    is_calm: bool | None = None


def fit_demand(
    records: Records, chain: Patterns, *, seasonal: bool, short_history: int
) -> tuple[Forecast, Patterns]:
    """The forecast, and the patterns that it used. Unless `seasonal`, every series is steady.

    The working arrays cover the recent periods, `known` of them, and then the horizon.
    """
    recent = np.s_[max(records.periods - RECENT_PERIODS, 0) if seasonal else 0 : records.periods]
    known = records.periods - recent.start
    sales, seen, sold_out = records.sales[recent], records.seen[recent], records.sold_out[recent]

    fit = fit_calendar(records, recent, chain.calendar, seasonal)
    level, momentum = fit_momentum(records, fit.track, fit.factor, recent, chain.momentum)
    doubt = fit.track.doubt[np.minimum(np.arange(recent.start, len(fit.factor)), records.periods)]
    factor = fit.factor[recent.start :].copy()

    calm = judge_steadiness(records, recent, fit, level[:known])
    is_calm = chain.is_calm
    if is_calm is None:
        is_calm = bool(
            calm.flat.sum() >= CALM_SHARE * np.count_nonzero(records.count >= LEAST_PERIODS)
        )
    # In a chain that moves, a series that seems not to is mostly too small to show it.
    flat = (calm.flat & (is_calm | calm.hidden)) | (not seasonal)
    steady = calm.steady | (not seasonal)
    special = (records.eventful | (records.exposure % 1 > 0))[recent.start :]
    special[:known, flat & steady] = False
    np.copyto(level, calm.level, where=flat)
    np.copyto(factor, 1, where=flat & steady & ~special)
    np.minimum(doubt, _doubt_of_a_mean(fit, recent, calm.level), out=doubt, where=flat)

    young = records.count < short_history
    peers, categories = peer_levels(records, level[known] * records.grain, young, chain.categories)
    borrowed = young & ~np.isnan(peers.level) & (seasonal | (records.count == 0))
    level[known:], doubt[known:] = _lean(records, level[known:], doubt[known], peers, borrowed)

    mean = np.maximum(level * factor, LEAST)
    variance = fit.dispersion * noise(mean) * np.where(special, EVENT_NOISE, 1) + doubt * mean**2
    mean, sd = _calibrate(records, recent, mean, variance, flat, borrowed)
    z = (sales - 0.5 * records.whole * sold_out - mean[:known]) / sd[:known]
    errors, hazards = fit_errors(records, z, seen, sold_out, mean[known], chain.hazards)
    persistence = chain.persistence
    if persistence is None:
        persistence = _persistence(
            level, (sales / factor[:known] - level[:known]) * (seen & ~sold_out)
        )

    whole = np.where(borrowed & (records.count == 0), peers.whole, records.whole)

    def in_units(values: Array) -> Array:
        return np.ascontiguousarray((values * records.grain).T)

    forecast = Forecast(
        mean=in_units(mean[known:]),
        sd=in_units(sd[known:]),
        past_mean=in_units(mean[:known]),
        past_sd=in_units(sd[:known]),
        past_factor=factor[:known].T,
        factor=factor[known:].T,
        own=errors.own,
        pooled=errors.pooled,
        pooled_weight=PEERS_WORTH / (PEERS_WORTH + np.count_nonzero(seen, axis=0)),
        doubt=doubt[known],
        whole=whole,
        grain=np.where(records.counted & (whole == records.whole), records.grain, np.nan),
        steady=steady,
        borrowed=borrowed,
        persistence=persistence,
    )
    return forecast, Patterns(fit.rounds, momentum, categories, hazards, persistence, is_calm)


def _doubt_of_a_mean(fit: CalendarFit, recent: slice, mean: Array) -> Array:
    precision = (fit.track.information[recent] / fit.track.variance[recent]).sum(axis=0)
    return divide(1, precision * mean**2, 1)


def _lean(
    records: Records, level: Array, doubt: Array, peers: PeerLevel, borrowed: Mask
) -> tuple[Array, Array]:
    """The level to come and its doubt, weighed against the peers' by precision."""
    trust = np.where(records.count == 0, 1, doubt / (doubt + peers.spread))
    pull = (peers.level / records.grain / level[0]) ** trust
    return level * np.where(borrowed, pull, 1), np.where(borrowed, trust * peers.spread, doubt)


def _calibrate(
    records: Records, recent: slice, mean: Array, variance: Array, flat: Mask, borrowed: Mask
) -> tuple[Array, Array]:
    """The mean and standard deviation, once they are matched to the errors really made."""
    known = recent.stop - recent.start
    shift, change = refit(records, recent, mean[:known], variance[:known])
    centred = flat & ~borrowed & (records.seen & ~records.sold_out)[recent].any(axis=0)
    mean = np.maximum(mean + centred * shift * np.sqrt(variance), mean / 2)
    variance = variance * np.where(borrowed, np.maximum(change, 1), change)
    lately = records.recency(VOLATILITY_HALF_LIFE_WEEKS)[recent]
    _, change = refit(records, recent, mean[:known], variance[:known], lately, VOLATILITY_PRIOR)
    variance[known:] *= np.where(flat | borrowed, 1, change)
    # Demand is never negative, so a much wider spread would only push its mean up.
    return mean, np.sqrt(np.minimum(variance, mean * (20 + mean)))


def _persistence(level: Array, error: Array) -> float:
    """How far the level follows an error, for the chain's middling series."""
    moved = np.diff(level[: len(error) + 1], axis=0)
    slopes = divide((moved * error).sum(axis=0), (error**2).sum(axis=0))
    return float(np.clip(np.median(slopes), 0, 0.5))
