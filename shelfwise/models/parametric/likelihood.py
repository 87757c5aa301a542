"""The fits that have no closed form, for one series, by lifelines.

Each takes `values` that are demand where `exact`, and a lower bound on it elsewhere. Each gives
the location and scale with their covariance, or NaN if the search did not end at a maximum.
"""

import warnings
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import grad, jacobian
from autograd.extend import defjvp, defvjp, primitive
from lifelines.exceptions import ConvergenceError
from lifelines.fitters import KnownModelParametricUnivariateFitter
from scipy.special import log_ndtr

from shelfwise.models.batch import Array, Mask

_FAILED = np.full(2, np.nan), np.full((2, 2), np.nan)


def censored_normal(values: Array, exact: Mask) -> tuple[Array, Array]:
    # lifelines takes only positive durations.
    unit = values.std()
    origin = values.min() - unit
    durations = (values - origin) / unit
    estimate, covariance = _maximise(_NormalFitter(), durations, exact, [durations.mean(), 1])
    return np.array([origin, 0]) + unit * estimate, unit**2 * covariance


def truncated_normal(values: Array, exact: Mask) -> tuple[Array, Array]:
    unit = values.mean()
    durations = np.maximum(values / unit, 1e-9)
    fitter = _TruncatedNormalFitter()
    estimate, covariance = _maximise(fitter, durations, exact, [1, 1 / durations.std() - 1])
    change = unit * jacobian(lambda point: anp.array(fitter.parent(point)))(estimate)
    return unit * np.array(fitter.parent(estimate)), change @ covariance @ change.T


def _log_density(z: Any) -> Any:
    return -0.5 * z**2 - 0.5 * np.log(2 * np.pi)


def _chain_rule(answer: Any, z: Any) -> Any:
    return lambda change: change * anp.exp(_log_density(z) - answer)


# autograd's own log of the normal distribution function goes through scipy.stats, which is slow.
_log_below = primitive(log_ndtr)
defvjp(_log_below, _chain_rule)
defjvp(_log_below, lambda change, answer, z: _chain_rule(answer, z)(change))


class _NormalFitter(KnownModelParametricUnivariateFitter):
    _fitted_parameter_names = ("location_", "scale_")
    _bounds: Any = ((None, None), (0, None))

    def parent(self, parameters: Any) -> tuple[Any, Any]:
        return parameters[0], parameters[1]

    def _cumulative_hazard(self, parameters: Any, times: Array) -> Any:
        location, scale = self.parent(parameters)
        return -_log_below((location - times) / scale)

    def _log_hazard(self, parameters: Any, times: Array) -> Any:
        location, scale = self.parent(parameters)
        z = (location - times) / scale
        return _log_density(z) - anp.log(scale) - _log_below(z)

    def _hazard(self, parameters: Any, times: Array) -> Any:
        return anp.exp(self._log_hazard(parameters, times))


class _TruncatedNormalFitter(_NormalFitter):
    """In terms of the mean and theta = location / scale, which the data tell apart far better."""

    _fitted_parameter_names = ("mean_", "theta_")
    _bounds = ((0, None), (-30, None))

    def parent(self, parameters: Any) -> tuple[Any, Any]:
        mean, theta = parameters[0], parameters[1]
        scale = mean / (theta + anp.exp(_log_density(theta) - _log_below(theta)))
        return theta * scale, scale

    def _cumulative_hazard(self, parameters: Any, times: Array) -> Any:
        return super()._cumulative_hazard(parameters, times) + _log_below(parameters[1])


def _maximise(
    fitter: Any, durations: Array, exact: Mask, start: list[float]
) -> tuple[Array, Array]:
    with warnings.catch_warnings():
        # What lifelines would warn of is checked below.
        warnings.simplefilter("ignore")
        try:
            fitter.fit(durations, exact, initial_point=np.array(start, float), timeline=[1.0])
        except ConvergenceError:
            return _FAILED
        estimate, covariance = fitter._fitted_parameters_, fitter.variance_matrix_.to_numpy()

        def log_likelihood(parameters: Any) -> Any:
            hazards = fitter._log_hazard(parameters, durations[exact]).sum()
            return hazards - fitter._cumulative_hazard(parameters, durations).sum()

        score = grad(log_likelihood)(estimate)
    peaked = np.isfinite(covariance).all() and np.linalg.eigvalsh(covariance).min() > 0
    # The maximum must be within a tenth of a standard error.
    return (estimate, covariance) if peaked and score @ covariance @ score < 0.01 else _FAILED
