"""Maximum-likelihood fits of a family to censored sales, and a test of how well they fit."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, divide
from shelfwise.models.parametric.families import LAWS, Family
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
    estimates, covariance = np.zeros((size, 3)), np.zeros((size, 3, 3))
    for row in range(size):
        exact = sample.observed[row] & ~sample.sold_out[row]
        used = exact | (bounds[row] > 0)
        values, exact = bounds[row, used], exact[used]
        if family == "lognormal" and values.any():
            share = estimates[row, 2] = np.mean(values == 0)
            covariance[row, 2, 2] = share * (1 - share) / len(values)
            values, exact = values[values > 0], exact[values > 0]
        if not exact.any():
            estimates[row] = np.nan
        elif not values.any():
            estimates[row] = 0, 0, family == "lognormal"
        else:
            estimates[row, :2], covariance[row, :2, :2] = _FITS[family](values, exact)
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


def _normal(values: Array, exact: Mask) -> tuple[Array, Array]:
    lowest = values[exact].min()
    if values.max() - lowest <= 1e-9 * abs(lowest):
        return np.array([lowest, 0]), np.zeros((2, 2))
    if exact.all():
        return np.array([values.mean(), values.std()]), np.diag([1, 0.5]) * values.var() / len(
            values
        )
    from shelfwise.models.parametric.likelihood import censored_normal

    return censored_normal(values, exact)


def _exponential(values: Array, exact: Mask) -> tuple[Array, Array]:
    """The variance is the sandwich estimate, which without sell-outs is that of equation (12)."""
    mean = values.sum() / exact.sum()
    return np.array([0, mean]), np.diag(
        [0, np.sum((values - mean * exact) ** 2) / exact.sum() ** 2]
    )


def _truncated_normal(values: Array, exact: Mask) -> tuple[Array, Array]:
    (_, mean), spread = _exponential(values, exact)
    # Where demand varies as much as its mean, the likelihood rises all the way to the exponential.
    if np.mean(values**2 + ~exact * 2 * mean * (values + mean)) >= 1.99 * mean**2:
        direction = -_EXPONENTIAL_THETA * np.array([_EXPONENTIAL_THETA, 1])
        return mean * direction, spread[1, 1] * np.outer(direction, direction)
    if values[exact].mean() > _NORMAL_THETA * values[exact].std():
        (location, scale), _ = plain = _normal(values, exact)
        if location > _NORMAL_THETA * scale:
            return plain
    from shelfwise.models.parametric.likelihood import truncated_normal

    return truncated_normal(values, exact)


_FITS = {
    "truncated_normal": _truncated_normal,
    "normal": _normal,
    "lognormal": lambda values, exact: _normal(np.log(values), exact),
    "exponential": _exponential,
}
