"""Maximum-likelihood fits of a family to censored sales, and a test of how well they fit."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, anywhere, divide
from shelfwise.models.parametric.evidence import Evidence
from shelfwise.models.parametric.families import LAWS, Family
from shelfwise.models.parametric.likelihood import censored_normal, truncated_normal
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample

# Stands in for a scale of 0, where demand never varied.
_NO_SPREAD = 1e-12
# Above this location / scale, truncation changes nothing; at the other, the law is exponential.
_NORMAL_THETA, _EXPONENTIAL_THETA = 6.0, -100.0


@dataclass(frozen=True)
class Fit(Batch):
    """A family's parameters for each series; NaN where the sales cannot settle them.

    `zero_share` is the chance of no demand, which the lognormal needs beside it; it is 0 in the
    other families. `covariance` is series x 3 x 3, for the location, scale and zero share.
    """

    family: Family
    location: Array
    scale: Array
    zero_share: Array
    covariance: Array


def fit_family(family: Family, sample: Sample, whole: Mask | bool = False) -> Fit:
    """Maximise the product of densities at exact sales and of P(demand >= sales) at sell-outs.

    In `whole` units a sell-out at k says that the continuous demand was above k - 0.5.
    """
    size = len(sample.sales)
    bounds = sample.sales - 0.5 * np.reshape(whole, (-1, 1)) * sample.sold_out
    exact = sample.observed & ~sample.sold_out
    used = exact | (bounds > 0)
    values = np.where(used, bounds, 0)
    sold = anywhere(values)
    estimates, covariance = np.zeros((size, 3)), np.zeros((size, 3, 3))
    if family == "lognormal":
        count = used.sum(axis=1)
        share = estimates[:, 2] = divide((used & (values == 0)).sum(axis=1), count)
        covariance[:, 2, 2] = divide(share * (1 - share), count)
        used &= (values > 0) | ~sold[:, None]
        exact &= used
        values = np.log(np.where(values > 0, values, 1))
    shown = anywhere(exact)
    estimates[~shown] = np.nan
    rows = shown & sold
    evidence = Evidence(values, used, exact).take(rows)
    estimates[rows, :2], covariance[rows, :2, :2] = _FITS[family](evidence)
    location, scale, zero_share = estimates.T
    return Fit(family, location, np.maximum(scale, _NO_SPREAD), zero_share, covariance)


def misfit(fit: Fit, sample: Sample, whole: Mask | bool = False) -> tuple[Array, Array]:
    """The widest gap between the fitted and Kaplan-Meier curves, and its test statistic.

    The statistic is Kolmogorov's sqrt(n) x gap, with Hall and Wellner's weights for the
    precision that sell-outs cost. Whole units are allowed their rounding.
    """
    curve = kaplan_meier(sample)
    law = LAWS[fit.family](fit.location[:, None], fit.scale[:, None])
    slack = 0.5 * np.reshape(whole, (-1, 1)) + 1e-6 * (curve.values + 1e-3)
    positive = 1 - fit.zero_share[:, None]
    past = positive * law.above(curve.values + slack)
    short = curve.values - slack
    reached = np.where(short > 0, positive * law.above(np.maximum(short, 0)), 1)
    before = np.hstack([np.ones_like(positive), curve.survival[:, :-1]])
    gaps = np.maximum(past - curve.survival, before - reached).clip(0) * (curve.at_risk > 0)
    steps = divide(curve.exact, curve.at_risk * (curve.at_risk - 1))
    count = sample.count[:, None]
    weights = divide(np.sqrt(count), before * (1 + count * (np.cumsum(steps, axis=1) - steps)))
    return gaps.max(axis=1), (gaps * weights).max(axis=1)


def _normal(evidence: Evidence) -> tuple[Array, Array]:
    values = evidence.values
    mean, variance = evidence.exact_moments(values)
    lowest = values.min(axis=1, where=evidence.exact, initial=np.inf)
    steady = values.max(axis=1, where=evidence.used, initial=-np.inf) - lowest <= 1e-9 * abs(lowest)
    mean, variance = np.where(steady, lowest, mean), np.where(steady, 0, variance)
    estimate = np.column_stack([mean, np.sqrt(variance)])
    covariance = np.diag([1, 0.5]) * (variance / evidence.used.sum(axis=1))[:, None, None]
    rows = ~steady & (evidence.used & ~evidence.exact).any(axis=1)
    estimate[rows], covariance[rows] = censored_normal(evidence.take(rows))
    return estimate, covariance


def _exponential(evidence: Evidence) -> tuple[Array, Array]:
    """The variance is the sandwich estimate, which without sell-outs is that of equation (12)."""
    values, count = evidence.values, evidence.exact.sum(axis=1)
    mean = values.sum(axis=1) / count
    variance = ((values - mean[:, None] * evidence.exact) ** 2).sum(axis=1) / count**2
    return mean[:, None] * [0, 1], np.diag([0, 1]) * variance[:, None, None]


def _truncated_normal(evidence: Evidence) -> tuple[Array, Array]:
    values, (estimate, covariance) = evidence.values, _exponential(evidence)
    mean = estimate[:, 1:]
    squares = evidence.mean(values**2 + ~evidence.exact * 2 * mean * (values + mean))
    # Where demand varies as much as its mean, the likelihood rises all the way to the exponential.
    left = squares < 1.99 * mean[:, 0] ** 2
    direction = -_EXPONENTIAL_THETA * np.array([_EXPONENTIAL_THETA, 1])
    estimate = mean * direction
    covariance = covariance[:, 1:, 1:] * np.outer(direction, direction)

    centre, variance = evidence.exact_moments(values)
    narrow = left & (centre > _NORMAL_THETA * np.sqrt(variance))
    estimate[narrow], covariance[narrow] = _normal(evidence.take(narrow))
    left &= ~(narrow & (estimate[:, 0] > _NORMAL_THETA * estimate[:, 1]))
    estimate[left], covariance[left] = truncated_normal(evidence.take(left))
    return estimate, covariance


_FITS = {
    "truncated_normal": _truncated_normal,
    "normal": _normal,
    "lognormal": _normal,
    "exponential": _exponential,
}
