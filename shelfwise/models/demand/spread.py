"""How far demand strays from its forecast, matched to the errors that were really made."""

import numpy as np

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.demand.course import Course
from shelfwise.models.demand.drivers import Driver
from shelfwise.models.demand.multipliers import Multipliers
from shelfwise.models.demand.noise import EVENT_NOISE, as_far_as, refit, tail, threshold
from shelfwise.models.demand.records import Feature, Records

# Recent errors set the spread, against this many periods' worth of the long run.
VOLATILITY_HALF_LIFE_WEEKS, VOLATILITY_PRIOR = 13, 15
_EVENT_PRIOR, _EVENT_PRIOR_VARIANCE = np.array([np.log(EVENT_NOISE), 0]), np.array([0.1, 0.2])


def model_variance(
    records: Records,
    recent: slice,
    fit: Multipliers,
    drivers: dict[Feature, Driver],
    course: Course,
    event_noise: Array | None,
) -> tuple[Array, Array]:
    """Chance, doubt of the level, and the drivers that are not known ahead.

    Chance is larger by exp(a + b x lift) in a special period. `event_noise` is the chain's a and b.
    """
    mean, relative, known = course.mean, course.doubt.copy(), course.known
    lift = np.zeros(mean.shape)
    if effects := fit.effects:
        lift = np.abs(np.log(effects.factor[recent.start :])) * course.special
        for feature in sorted(drivers.keys() & records.features.keys()):
            relative[known:] += effects.of(feature).mean ** 2 * drivers[feature].unknown
    chance, doubt = fit.noise.variance(mean), relative * mean**2

    def variance(weights: Array) -> Array:
        if not course.special.any():
            return chance + doubt
        return chance * np.exp(weights[0] * course.special + weights[1] * lift) + doubt

    if event_noise is None:
        event_noise, traits = _EVENT_PRIOR, np.stack([course.special, lift])[:, :known]
        for _ in range(2 if traits.any() else 0):
            past = mean[:known], variance(event_noise)[:known]
            event_noise = _refit_event_noise(records, recent, *past, traits, event_noise)
    return variance(event_noise), event_noise


def _refit_event_noise(
    records: Records, recent: slice, mean: Array, variance: Array, traits: Array, current: Array
) -> Array:
    """One scoring step for the log variance, within each series."""
    sales, sold_out, seen = records.sales[recent], records.sold_out[recent], records.seen[recent]
    sd = np.sqrt(variance * refit(records, recent, mean, variance)[1])
    cut = np.where(sold_out, threshold(sales, mean, records.whole), sales)
    z = np.clip((cut - mean) / sd, -4, as_far_as(4, mean, sd))
    score = seen * np.where(sold_out, z * tail(z)[0], z * z - 1) / 2
    traits = seen * (traits - divide((traits * seen).sum(axis=1), seen.sum(axis=0))[:, None])
    gram = np.einsum("its,jts->ij", traits, traits) / 2 + np.diag(1 / _EVENT_PRIOR_VARIANCE)
    pull = np.einsum("its,ts->i", traits, score) + (_EVENT_PRIOR - current) / _EVENT_PRIOR_VARIANCE
    # An event is never the calmer for being one.
    return np.maximum(current + np.clip(np.linalg.solve(gram, pull), -1, 1), 0)


def calibrate(
    records: Records, recent: slice, mean: Array, variance: Array, flat: Mask, borrowed: Mask
) -> tuple[Array, Array]:
    """The mean and standard deviation, for the `recent` periods and then the horizon."""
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
