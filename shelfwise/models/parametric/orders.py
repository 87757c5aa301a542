"""The best order under a fitted family and its expected profit, with confidence intervals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array, Batch, divide
from shelfwise.models.costs import Costs
from shelfwise.models.parametric.families import LAWS, Family
from shelfwise.models.parametric.fit import Fit

# The step of the central differences, in standard errors.
_STEP = 1e-3


@dataclass(frozen=True)
class ParametricOrder(Batch):
    """The intervals allow for sampling error alone: they assume that the family is right."""

    order: Array
    order_low: Array
    order_high: Array
    profit: Array
    profit_low: Array
    profit_high: Array


def parametric_order(fit: Fit, costs: Costs, confidence: float) -> ParametricOrder:
    """The critical quantile and its expected profit: (2) to (7) of Halkos and Kevork.

    Intervals come from the delta method, on the log scale for the lognormal. Without sell-outs
    they are the paper's (8) to (13).
    """
    parameters = np.array([fit.location, fit.scale, fit.zero_share])
    best = _optimum(fit.family, parameters, costs)
    variances, axes = np.linalg.eigh(np.nan_to_num(fit.covariance))
    steps = (_STEP * axes * np.sqrt(variances.clip(0))[:, None]).T
    changes = [
        _optimum(fit.family, parameters + step, costs)
        - _optimum(fit.family, parameters - step, costs)
        for step in steps
    ]
    margin = ndtri(0.5 + confidence / 2) * np.linalg.norm(changes, axis=0) / (2 * _STEP)
    low, high = best - margin, best + margin
    if fit.family == "lognormal":
        # Near or below zero, as a profit can be, the log scale means nothing.
        logged = (best > 0) & (margin < 3 * best)
        factor = np.exp(divide(margin, best) * logged)
        low, high = np.where(logged, best / factor, low), np.where(logged, best * factor, high)
    return ParametricOrder(best[0], low[0].clip(0), high[0], best[1], low[1], high[1])


def _optimum(family: Family, parameters: Array, costs: Costs) -> Array:
    location, scale, zero_share = parameters
    law, positive = LAWS[family](location, scale), 1 - zero_share
    order = law.quantile(divide(costs.ratio - zero_share, positive).clip(0)).clip(0)
    demand = positive * law.mean()
    return np.array([order, costs.profit(order, demand - positive * law.lost(order), demand)])
