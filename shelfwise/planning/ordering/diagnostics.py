"""What each series' history can and cannot tell."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, divide
from shelfwise.models.identifiability import minimax_regret_order
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.ranges import cover_range, period_range
from shelfwise.planning.ordering.verdict import verdict_allowing_for_estimates

LOST_SALES_DAYS = 91


def diagnose(workings: Workings) -> pd.DataFrame:
    problem, evidence = workings.problem, workings.problem.identifiability
    sample, costs = problem.sample, problem.costs
    boundary = np.where(np.isinf(evidence.boundary), np.nan, evidence.boundary)
    step = minimax_regret_order(boundary, evidence.below, problem.ceiling, costs.ratio) - boundary
    low, high = period_range(workings)
    least, most = cover_range(workings, low, high)

    # Demand under the ceiling passes this stock too seldom to move the best order.
    settling = np.fmin(problem.outlook.demand.quantile((1 + costs.ratio) / 2), problem.ceiling)
    settling = np.fmax(settling, boundary + np.maximum(step, 0.1 * boundary))
    sold, lost = _lost_sales(workings)
    recorded, verdict = workings.panel.recorded, verdict_allowing_for_estimates(workings)
    return pd.DataFrame(
        {
            "periods_seen": problem.raw.count,
            "share_censored": divide(recorded.sold_out.sum(axis=1), recorded.count, np.nan),
            "censoring": workings.panel.censoring,
            "observable_boundary": boundary,
            "share_below_boundary": np.where(sample.count > 0, evidence.below, np.nan),
            "critical_ratio": costs.ratio,
            "identifiability": verdict,
            "order_low": low,
            "order_high": np.where(np.isinf(high), np.nan, high),
            "minimax_regret": costs.overage * np.nan_to_num(step),
            "stock_to_settle": np.where(
                verdict == "identifiable",
                np.nan,
                np.where(problem.whole, np.ceil(settling), settling),
            ),
            "units_sold": sold,
            "lost_sales": lost,
            "lost_share": divide(lost, lost + sold),
            "lost_margin": lost * costs.underage,
            "cover_order_low": least,
            "cover_order_high": np.where(np.isinf(most), np.nan, most),
        }
    )


def _lost_sales(workings: Workings) -> tuple[Array, Array]:
    """Units sold and units lost lately. An empty shelf loses all that was expected."""
    periods = min(LOST_SALES_DAYS // workings.shard.settings.period_days, len(workings.panel.dates))
    recent = workings.panel.sample.last(periods)
    lost = workings.forecast.unconstrain(recent) - np.fmax(recent.sales, 0)
    lost = (lost + workings.panel.restored[:, -periods:]) * workings.panel.trading[:, -periods:]
    return workings.panel.sold_lately(periods).sum(axis=1), lost.sum(axis=1)
