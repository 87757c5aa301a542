"""The range that holds the best order: for one period, and for the order's whole cover."""

import numpy as np

from shelfwise.models.batch import Array, Mask, divide, pick
from shelfwise.models.replenishment import PATHS
from shelfwise.planning.ordering.problem import Workings


def period_range(workings: Workings) -> tuple[Array, Array]:
    """The sample's own range, widened by the doubt of the mean at which it was restated."""
    problem, allowed, forecast = workings.problem, workings.allowed, workings.forecast
    evidence = problem.identifiability
    period = workings.supply.pipeline.first_sale
    # Raw sales measure their own mean. Restated ones are a sample of errors about another.
    drift = np.where(forecast.steady, allowed.drift, np.sqrt(pick(forecast.mean_doubt, period)))
    found = problem.local.quantile(problem.costs.ratio)
    # Raw sales that look steady may still stand at another level than today's.
    seen = problem.sample.observed
    then = divide((forecast.past_mean * seen).sum(axis=1), problem.sample.count)
    moves = forecast.steady & (problem.sample.count > 0) & problem.settings.seasonal
    best = np.maximum(found + moves * (pick(forecast.mean, period) - then), 0)
    down, up = (best * np.expm1(side * allowed.reach * drift) for side in (-1, 1))
    low = np.maximum(best - np.hypot(found - evidence.order_low, down), 0)
    high = best + np.hypot(evidence.order_high - found, up)
    return _outwards(low, high, problem.whole)


def cover_range(workings: Workings, low: Array, high: Array) -> tuple[Array, Array]:
    """Units to order for the whole cover, less the stock that will be there.

    `low` and `high` are one period's range, which serves where the need is one period's demand.
    """
    problem, need = workings.problem, workings.need.covered
    is_plain, stock = (
        workings.extremes[0].exposure.is_plain,
        problem.outlook.demand.mean - need.mean,
    )
    best = need.quantile(problem.costs.ratio)
    down, up = _margins(workings, best)
    up[problem.identifiability.unidentifiable] = np.inf
    is_open, fill = workings.supply.pipeline.covering.any(axis=1), workings.shard.reliability.fill
    least, most = (
        np.where(is_open, np.where(is_plain, one - stock, several), 0).clip(0) / fill
        for one, several in ((low, best - down), (high, best + up))
    )
    return _outwards(least, most, problem.whole)


def _margins(workings: Workings, best: Array) -> tuple[Array, Array]:
    """How far below and above the need's critical quantile the true one may lie."""
    problem, need = workings.problem, workings.need.covered
    demand, count = problem.outlook.demand, problem.sample.count
    exposure = workings.extremes[0].exposure
    exposed, safety = exposure.covered + exposure.earlier, best - need.mean
    # The safety stock is as uncertain as the deviation of a normal sample.
    error = workings.allowed.reach * safety / np.sqrt(2 * count + 2)
    # The quantile is read off a simulation, whose ranks are binomial.
    ratio = problem.costs.ratio
    ranks = workings.allowed.reach * np.sqrt(ratio * (1 - ratio) / PATHS)
    error = np.hypot(error, (need.quantile(ratio + ranks) - need.quantile(ratio - ranks)) / 2)
    down, up = (np.hypot(end.change * exposed, error) for end in workings.extremes)
    # Some safety stock is there only because the mean is in doubt. The truth would not need it.
    by_chance = demand.sd * np.sqrt(divide(exposed, demand.mean) * count / (count + 1))
    for_doubt = safety * (1 - divide(by_chance, need.sd, 1)).clip(0)
    return down + for_doubt.clip(0), up + (-for_doubt).clip(0)


def _outwards(low: Array, high: Array, whole: Mask) -> tuple[Array, Array]:
    return np.where(whole, np.floor(low + 1e-9), low), np.where(whole, np.ceil(high - 1e-9), high)
