"""Plan a shard: panel, demand, need, policy, order rules, and the tables that tell of them."""

import numpy as np
import pandas as pd

from shelfwise.models.demand.fit import Patterns, fit_demand
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.demand.records import Records
from shelfwise.planning.history.panel import Panel, build_panel
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.given import History
from shelfwise.planning.ordering.alerts import list_alerts
from shelfwise.planning.ordering.case import open_case
from shelfwise.planning.ordering.diagnostics import diagnose
from shelfwise.planning.ordering.orders import held_orders, place_orders
from shelfwise.planning.result import Plan, stack
from shelfwise.planning.supply.pipeline import read_timing

__all__ = ["Patterns", "demand_history", "learn_patterns", "plan_shard"]


def learn_patterns(reference: Shard, history: History) -> Patterns:
    """What all shards share, learnt from the chain's reference series."""
    return forecast_demand(reference, build_panel(reference, history), Patterns())[1]


def plan_shard(shard: Shard, history: History, patterns: Patterns) -> Plan:
    timing = read_timing(shard)
    panel = build_panel(shard, history, timing.horizon)
    forecast, _ = forecast_demand(shard, panel, patterns)
    case, held = open_case(shard, timing, panel, forecast)
    tables: dict[str, list[pd.DataFrame]] = {
        "orders": [held_orders(held)],
        "diagnostics": [held.assign(identifiability="undecided")],
        "ambiguity_sets": [],
        "thresholds": [],
        "alerts": [held.assign(kind="held", detail=held.hold)],
    }
    if case is not None:
        outcome = place_orders(case)
        diagnostics = diagnose(case)
        keys = case.series[["store", "sku"]]

        def keyed(frames: list[pd.DataFrame]) -> list[pd.DataFrame]:
            if not frames:
                return []
            rows = pd.concat(frames, ignore_index=True)
            return [pd.concat([keys.take(rows.row).reset_index(drop=True), rows], axis=1)]

        tables["orders"].append(pd.concat([keys, outcome.orders], axis=1))
        tables["diagnostics"].append(pd.concat([keys, diagnostics], axis=1))
        tables["ambiguity_sets"] += keyed(outcome.ambiguity)
        tables["thresholds"] += keyed(outcome.decision.thresholds)
        tables["alerts"] += keyed([list_alerts(case, outcome, diagnostics)])
    return Plan(**{name: stack(name, parts, shard.plan_date) for name, parts in tables.items()})


def demand_history(shard: Shard, history: History, patterns: Patterns) -> pd.DataFrame:
    """Each recent period of each series, beside the demand that was expected and estimated."""
    panel = build_panel(shard, history)
    forecast, _ = forecast_demand(shard, panel, patterns)
    periods = forecast.past_mean.shape[1]
    sample = panel.sample.last(periods)
    trading = panel.trading[:, -periods:]
    columns = {
        "sales": np.where(
            panel.empty[:, -periods:], 0, sample.sales - panel.restored[:, -periods:]
        ),
        "stock": np.where(panel.empty[:, -periods:], 0, sample.stock),
        "sold_out": sample.sold_out | panel.empty[:, -periods:],
        "expected_demand": np.where(trading, forecast.past_mean, np.nan),
        "estimated_demand": np.where(trading, forecast.unconstrain(sample), np.nan),
    }
    rows = shard.series[["store", "sku"]].take(np.repeat(np.arange(len(trading)), periods))
    return rows.reset_index(drop=True).assign(
        date=np.tile(panel.dates[-periods:], len(trading)),
        **{name: values.ravel() for name, values in columns.items()},
    )


def forecast_demand(shard: Shard, panel: Panel, patterns: Patterns) -> tuple[Forecast, Patterns]:
    settings = shard.settings
    records = Records.of(
        panel.sample,
        panel.whole,
        panel.exposure,
        panel.events,
        product=pd.factorize(shard.series.sku)[0],
        category=shard.series.category.fillna("").to_numpy(object),
        periods_per_week=7 // settings.period_days,
        sunday=6 - shard.plan_date.weekday(),
    )
    return fit_demand(
        records, patterns, seasonal=settings.seasonal, short_history=settings.short_history
    )
