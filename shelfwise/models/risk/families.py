"""Demand distributions named by a family, a mean and a standard deviation."""

from collections.abc import Callable

import numpy as np
from scipy.special import gammaincinv, log_ndtr, ndtri, ndtri_exp

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.models.batch import Array

# Given a mean, these need no standard deviation.
_ONE_PARAMETER = ("exponential", "poisson")


def family_quantiles(family: str, mean: float, sd: float, levels: Array) -> Array:
    """Quantiles of the family's member with this mean and sd. Negative demand counts as none."""
    name = "_".join(family.lower().replace("-", " ").split())
    if name not in _QUANTILES:
        raise ShelfwiseError(f"the family {family!r} is unknown. {did_you_mean(name, _QUANTILES)}")
    if name in _ONE_PARAMETER:
        sd = mean
    if not (0 <= mean < np.inf and 0 <= sd < np.inf):
        needs = "a mean" if name in _ONE_PARAMETER else "a mean and an sd"
        raise ShelfwiseError(f"the {name} family needs {needs} of 0 or more.")
    if mean == 0 and sd > 0:
        raise ShelfwiseError("demand with a mean of 0 cannot vary. Correct the mean or the sd.")
    if sd == 0:
        return np.full(len(levels), mean)
    return np.maximum(_QUANTILES[name](mean, sd, levels), 0)


def _truncated_normal(mean: float, sd: float, levels: Array) -> Array:
    from scipy.optimize import brentq

    def moments(theta: float) -> tuple[float, float]:
        """The mean and sd of a normal (theta, 1) that is cut off below zero."""
        hazard = np.exp(-(theta**2 + np.log(2 * np.pi)) / 2 - log_ndtr(theta))
        return theta + hazard, np.sqrt(1 - hazard * (theta + hazard))

    if sd > 0.99 * mean:
        raise ShelfwiseError("a truncated normal's sd is below its mean. Use gamma or lognormal.")
    theta = brentq(lambda t: np.divide(*moments(t)) - mean / sd, -20, mean / sd + 1)
    return sd / moments(theta)[1] * (theta - ndtri_exp(np.log1p(-levels) + log_ndtr(theta)))


def _lognormal(mean: float, sd: float, levels: Array) -> Array:
    variance = np.log1p((sd / mean) ** 2)
    return mean * np.exp(np.sqrt(variance) * ndtri(levels) - variance / 2)


def _poisson(mean: float, sd: float, levels: Array) -> Array:
    from scipy.stats import poisson

    return poisson.ppf(levels, mean)


def _negative_binomial(mean: float, sd: float, levels: Array) -> Array:
    from scipy.stats import nbinom

    if sd**2 <= mean:
        raise ShelfwiseError("a negative binomial's variance is above its mean. Use poisson.")
    return nbinom.ppf(levels, mean**2 / (sd**2 - mean), mean / sd**2)


_QUANTILES: dict[str, Callable[[float, float, Array], Array]] = {
    "normal": lambda mean, sd, levels: mean + sd * ndtri(levels),
    "truncated_normal": _truncated_normal,
    "lognormal": _lognormal,
    "exponential": lambda mean, sd, levels: -mean * np.log1p(-levels),
    "gamma": lambda mean, sd, levels: sd**2 / mean * gammaincinv((mean / sd) ** 2, levels),
    "uniform": lambda mean, sd, levels: mean + sd * np.sqrt(3) * (2 * levels - 1),
    "poisson": _poisson,
    "negative_binomial": _negative_binomial,
}
