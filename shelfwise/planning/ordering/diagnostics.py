"""What each series' history can and cannot tell."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.identifiability import minimax_regret_order
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.verdict import verdict_allowing_for_estimates

LOST_SALES_DAYS = 91


def diagnose(workings: Workings) -> pd.DataFrame:
    problem, evidence = workings.problem, workings.problem.identifiability
    sample, costs = problem.sample, problem.costs
    boundary = np.where(np.isinf(evidence.boundary), np.nan, evidence.boundary)
    step = minimax_regret_order(boundary, evidence.below, problem.ceiling, costs.ratio) - boundary
    low, high = _best_order_range(workings)
    least, most = _cover_range(workings, low, high)

    # Demand under the ceiling passes this stock too seldom to move the best order.
    settling = np.fmin(problem.outlook.demand.quantile((1 + costs.ratio) / 2), problem.ceiling)
    settling = np.fmax(settling, boundary + np.maximum(step, 0.1 * boundary))
    sold, lost = _lost_sales(workings)
    recorded = workings.panel.recorded
    return pd.DataFrame(
        {
            "periods_seen": problem.raw.count,
            "share_censored": divide(recorded.sold_out.sum(axis=1), recorded.count, np.nan),
            "censoring": workings.panel.censoring,
            "observable_boundary": boundary,
            "share_below_boundary": np.where(sample.count > 0, evidence.below, np.nan),
            "critical_ratio": costs.ratio,
            "identifiability": verdict_allowing_for_estimates(workings),
            "order_low": low,
            "order_high": np.where(np.isinf(high), np.nan, high),
            "minimax_regret": costs.overage * np.nan_to_num(step),
            "stock_to_settle": np.where(
                evidence.identifiable, np.nan, np.where(problem.whole, np.ceil(settling), settling)
            ),
            "units_sold": sold,
            "lost_sales": lost,
            "lost_share": divide(lost, lost + sold),
            "lost_margin": lost * costs.underage,
            "cover_order_low": least,
            "cover_order_high": np.where(np.isinf(most), np.nan, most),
        }
    )


def _best_order_range(workings: Workings) -> tuple[Array, Array]:
    """The sample's range, widened where the sample was restated at a level that is uncertain."""
    problem, allowed = workings.problem, workings.allowed
    evidence, level = problem.identifiability, workings.forecast.doubt * ~workings.forecast.steady
    drift = allowed.reach * np.maximum(allowed.drift, np.sqrt(level))
    best = problem.local.quantile(problem.costs.ratio)
    low = np.maximum(best - np.hypot(best - evidence.order_low, best * np.expm1(-drift)), 0)
    high = best + np.hypot(evidence.order_high - best, best * np.expm1(drift))
    return _outwards(low, high, problem.whole)


def _cover_range(workings: Workings, low: Array, high: Array) -> tuple[Array, Array]:
    """The range of the best order for the whole cover, less the stock that will be there.

    `low` and `high` are one period's range, which is exact where the need is one period's demand.
    """
    problem, need, exposure = workings.problem, workings.need, workings.extremes[0].exposure
    ratio, stock = problem.costs.ratio, problem.outlook.demand.mean - need.covered.mean
    best = need.covered.quantile(ratio)
    demand, safety = problem.outlook.demand, best - need.covered.mean
    exposed, count = exposure.covered + exposure.earlier, problem.sample.count
    # The safety stock is as uncertain as the deviation of a normal sample.
    error = workings.allowed.reach * safety / np.sqrt(2 * count + 2)
    down, up = (np.hypot(end.change * exposed, error) for end in workings.extremes)
    # Part of it is there only because the mean is in doubt, and the truth would not need it.
    by_chance = demand.sd * np.sqrt(divide(exposed, demand.mean) * count / (count + 1))
    for_doubt = safety * (1 - divide(by_chance, need.covered.sd, 1)).clip(0)
    down, up = down + for_doubt.clip(0), up + (-for_doubt).clip(0)
    up[problem.identifiability.unidentifiable] = np.inf
    is_open = workings.supply.pipeline.covering.any(axis=1) / workings.shard.reliability.fill
    least = np.where(exposure.is_plain, low - stock, best - down).clip(0) * is_open
    most = np.where(exposure.is_plain, high - stock, best + up).clip(0)
    return _outwards(least, np.where(is_open > 0, most, 0) * is_open, problem.whole)


def _outwards(low: Array, high: Array, whole: Mask) -> tuple[Array, Array]:
    return np.where(whole, np.floor(low + 1e-9), low), np.where(whole, np.ceil(high - 1e-9), high)


def _lost_sales(workings: Workings) -> tuple[Array, Array]:
    """Units sold and units lost lately. An empty shelf loses all that was expected."""
    periods = min(LOST_SALES_DAYS // workings.shard.settings.period_days, len(workings.panel.dates))
    recent = workings.panel.sample.last(periods)
    lost = workings.forecast.unconstrain(recent) - np.nan_to_num(recent.sales)
    lost = (lost + workings.panel.restored[:, -periods:]) * workings.panel.trading[:, -periods:]
    return workings.panel.sold[:, -periods:].sum(axis=1), lost.sum(axis=1)
