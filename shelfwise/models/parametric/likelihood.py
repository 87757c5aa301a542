"""The censored normal's likelihood, truncated at 0 or not, maximised for all series at once.

It is written in theta = location / scale and the log of the precision 1 / scale. Each series
takes its own Newton steps and stops by itself, so its answer does not depend on its batch.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.parametric.evidence import Evidence
from shelfwise.models.parametric.families import normal_excess

_MOST_STEPS, _LONGEST_STEP = 200, 2.0
# Squared distances from the maximum, in standard errors: to stop at, and to accept at all.
_ARRIVED, _NEAR = 1e-14, 0.01
_LOWEST_THETA = -30.0


def censored_normal(evidence: Evidence) -> tuple[Array, Array]:
    """Each series' location and scale with their covariance, or NaN if no maximum was found."""
    origin = evidence.mean(evidence.values)
    unit = np.sqrt(evidence.mean((evidence.values - origin[:, None]) ** 2))
    likelihood = _Likelihood.of(evidence, origin, unit, truncated=False)
    estimate, covariance = _maximise(likelihood, np.zeros((len(unit), 2)), unit)
    estimate[:, 0] += origin
    return estimate, covariance


def truncated_normal(evidence: Evidence) -> tuple[Array, Array]:
    """The same for the parent of a normal that is known to be positive."""
    unit = evidence.mean(evidence.values)
    spread = np.sqrt(evidence.mean((evidence.values - unit[:, None]) ** 2))
    likelihood = _Likelihood.of(evidence, np.zeros_like(unit), unit, truncated=True)
    start = np.column_stack([unit / np.maximum(spread, unit / 100) - 1, np.zeros_like(unit)])
    return _maximise(likelihood, start, unit)


@dataclass(frozen=True)
class _Likelihood:
    """Exact sales count only by their number, mean and variance. Sell-outs are listed flat.

    A point is theta and the log precision. Under truncation the second is minus the log of the
    mean instead, which the data tell apart from theta far better.
    """

    truncated: bool
    count: Array
    exact: Array
    mean: Array
    variance: Array
    owner: Index
    bounds: Array

    @classmethod
    def of(cls, evidence: Evidence, origin: Array, unit: Array, truncated: bool) -> Self:
        values = (evidence.values - origin[:, None]) / unit[:, None]
        sold_out = evidence.used & ~evidence.exact
        mean, variance = evidence.exact_moments(values)
        counts = evidence.used.sum(axis=1), evidence.exact.sum(axis=1)
        return cls(truncated, *counts, mean, variance, np.nonzero(sold_out)[0], values[sold_out])

    def take(self, rows: Mask) -> Self:
        kept, number = rows[self.owner], np.cumsum(rows) - 1
        summary = self.count[rows], self.exact[rows], self.mean[rows], self.variance[rows]
        return type(self)(self.truncated, *summary, number[self.owner[kept]], self.bounds[kept])

    def log_precision(self, point: Array) -> tuple[Array, Array, Array]:
        """At each series' point, with its first and second derivatives in theta."""
        theta, other = point.T
        if not self.truncated:
            return other, np.zeros_like(theta), np.zeros_like(theta)
        mean, hazard = normal_excess(-theta), _hazard(theta)
        slope = 1 / mean - hazard
        return other + np.log(mean), slope, hazard * (mean - slope) - slope**2

    def at(self, point: Array) -> tuple[Array, Array, Array]:
        """The log likelihood, its gradient, and minus its Hessian."""
        theta, (logged, slope, bend) = point[:, 0], self.log_precision(point)
        precision = np.exp(logged)
        centre, spread = precision * self.mean, precision**2 * self.variance
        scaled = precision[self.owner] * self.bounds
        score = theta[self.owner] - scaled
        hazard = _hazard(score)
        weight = hazard * (hazard + score)

        def total(terms: Array) -> Array:
            return np.bincount(self.owner, terms, len(theta)).astype(float)

        value = self.exact * (logged - (spread + (centre - theta) ** 2) / 2)
        value += total(log_ndtr(score))
        pull = total(hazard * scaled) + self.exact * (spread + centre * (centre - theta))
        by_theta, by_log = self.exact * (centre - theta) + total(hazard), self.exact - pull
        theta_theta = self.exact + total(weight)
        theta_log = -self.exact * centre - total(weight * scaled)
        log_log = pull + self.exact * (spread + centre**2) + total(weight * scaled**2)
        if self.truncated:
            kept = _hazard(theta)
            value -= self.count * log_ndtr(theta)
            by_theta -= self.count * kept
            theta_theta -= self.count * kept * (kept + theta)

        # The chain rule, from the log precision to the point's second coordinate.
        mixed = theta_log + slope * log_log
        theta_theta += slope * (theta_log + mixed) - bend * by_log
        curvature = np.stack([theta_theta, mixed, mixed, log_log], axis=1).reshape(-1, 2, 2)
        return value, np.column_stack([by_theta + slope * by_log, by_log]), curvature


def _hazard(score: Array) -> Array:
    """The standard normal's density over its distribution function."""
    return np.exp(-(score**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(score))


def _maximise(likelihood: _Likelihood, point: Array, unit: Array) -> tuple[Array, Array]:
    """Newton's method. A step that loses likelihood is halved and tried again."""
    value, gradient, curvature = likelihood.at(point)
    length, moving = np.ones(len(point)), np.ones(len(point), dtype=bool)
    for _ in range(_MOST_STEPS):
        step = _uphill(gradient, curvature)
        moving &= ((step * gradient).sum(axis=1) > _ARRIVED) & (length > 1e-6)
        if not moving.any():
            break
        rows = np.flatnonzero(moving)
        reach = np.maximum(_LONGEST_STEP, np.abs(point[rows]) * [1, 0])
        too_long = (np.abs(step[rows]) / reach).max(axis=1).clip(1)
        trial = point[rows] + (length[rows] / too_long)[:, None] * step[rows]
        if likelihood.truncated:
            trial[:, 0] = trial[:, 0].clip(_LOWEST_THETA)
        found = likelihood.take(moving).at(trial)
        # At the top, a gain is smaller than the rounding of the likelihood itself.
        gained = found[0] >= value[rows] - 1e-13 * np.abs(value[rows])
        length[rows] = np.where(gained, 1, length[rows] / 2)
        for known, new in zip((point, value, gradient, curvature), (trial, *found), strict=True):
            known[rows[gained]] = new[gained]

    peaked = np.linalg.eigvalsh(curvature)[:, 0] > 0
    peaked &= (_uphill(gradient, curvature) * gradient).sum(axis=1) < _NEAR
    theta, (logged, slope, _) = point[:, 0], likelihood.log_precision(point)
    scale = np.where(peaked, unit * np.exp(-logged), np.nan)
    change = np.stack([1 - theta * slope, -theta, -slope, -np.ones_like(theta)], axis=1)
    change = (scale[:, None] * change).reshape(-1, 2, 2)
    inverse = np.linalg.inv(np.where(peaked[:, None, None], curvature, np.eye(2)))
    return np.column_stack([theta * scale, scale]), change @ inverse @ change.swapaxes(1, 2)


def _uphill(gradient: Array, curvature: Array) -> Array:
    """Newton's step, turned about along any axis on which the likelihood curves upwards."""
    bends, axes = np.linalg.eigh(curvature)
    along = (axes * gradient[:, :, None]).sum(axis=1) / np.maximum(np.abs(bends), 1e-12)
    return np.asarray((axes * along[:, None]).sum(axis=2))
