"""The steps from a shard's rows to its orders. Each is in the folder that its import names."""

from dataclasses import replace

import pandas as pd

from shelfwise.models.demand.patterns import Patterns
from shelfwise.models.replenishment import find_need
from shelfwise.planning.baskets.later import periods_to_forecast
from shelfwise.planning.baskets.settlement import Draft, open_lines
from shelfwise.planning.demand.external import external_distribution
from shelfwise.planning.demand.features import RIVALS_DAYS
from shelfwise.planning.demand.forecast import blend_external, forecast_demand
from shelfwise.planning.demand.forecast_table import forecast_rows, outcome_rows
from shelfwise.planning.demand.margins import at_planned_prices
from shelfwise.planning.demand.outlook import look_ahead, steady_only_if_ordinary
from shelfwise.planning.demand.tails import steady_the_tails
from shelfwise.planning.history.handover import panel_with_forebears
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.ordering.alerts import list_alerts
from shelfwise.planning.ordering.demand_alerts import list_demand_alerts
from shelfwise.planning.ordering.diagnostics import diagnose
from shelfwise.planning.ordering.holds import find_holds, held_tables
from shelfwise.planning.ordering.orders import Outcome, place_orders
from shelfwise.planning.ordering.problem import Evidence, Workings, pose_problem
from shelfwise.planning.ordering.stock_alerts import list_stock_alerts
from shelfwise.planning.ordering.unmet_reservations import list_unmet_reservations
from shelfwise.planning.result import Plan, with_keys
from shelfwise.planning.supply.pipeline import read_stakes, read_supply, until_last_date
from shelfwise.planning.supply.stock_table import stock_rows
from shelfwise.planning.supply.timing import read_timing

__all__ = ["Patterns", "draft_shard", "gather_evidence", "learn_patterns", "plan_shard", "work_out"]


def learn_patterns(reference: Shard, history: History) -> Patterns:
    """What all shards share, learnt from the chain's reference series."""
    panel = panel_with_forebears(reference, history, RIVALS_DAYS // reference.settings.period_days)
    return forecast_demand(reference, panel, history.sales, Patterns())[1]


def plan_shard(shard: Shard, history: History, patterns: Patterns) -> Plan:
    """Each line alone, with no regard to baskets."""
    return draft_shard(shard, history, patterns).plan


def draft_shard(shard: Shard, history: History, patterns: Patterns) -> Draft:
    """The shard's part of the chain's plan, which `baskets.settlement` completes."""
    evidence = gather_evidence(shard, history, patterns)
    holds = find_holds(evidence)
    stock = stock_rows(shard, evidence.panel, evidence.forecast)
    shown = {"forecasts": forecast_rows(evidence), "outcomes": outcome_rows(evidence)}
    parts = [{"stock": stock, **shown}, held_tables(evidence, holds)]
    if (holds != "").all():
        return Draft(Plan.of(parts, shard.plan_date))
    workings = work_out(evidence.of_series(holds == ""))
    outcome = place_orders(workings)
    plan = Plan.of([*parts, _planned_tables(workings, outcome)], shard.plan_date)
    return Draft(plan, *open_lines(workings, outcome, len(plan.orders) - len(outcome.orders)))


def gather_evidence(shard: Shard, history: History, patterns: Patterns) -> Evidence:
    timing = read_timing(shard)
    horizon = max(
        timing.horizon, shard.settings.forecast_periods, periods_to_forecast(shard, timing)
    )
    panel = panel_with_forebears(shard, history, horizon)
    excusing = shard.excusing_suppliers(panel.stock.may_be_lost, panel.stock.may_be_late)
    if excusing is not shard:
        shard, timing = excusing, read_timing(excusing)
    forecast, _ = forecast_demand(shard, panel, history.sales, patterns)
    external = external_distribution(shard.series, shard.external_demand)
    return Evidence(
        at_planned_prices(shard, timing, forecast.mean), timing, panel, forecast, external
    )


def work_out(evidence: Evidence) -> Workings:
    """Blend the forecast, project the supply, and pose the problem."""
    shard, panel, external = evidence.shard, evidence.panel, evidence.external
    forecast = blend_external(shard, evidence.forecast, panel.sample.count, external)
    forecast = until_last_date(shard.terms, steady_the_tails(shard.terms, forecast))
    supply = read_supply(shard, evidence.timing, panel)
    period = supply.pipeline.first_sale
    forecast = steady_only_if_ordinary(shard, forecast, period)
    outlook = look_ahead(shard, panel.sample, forecast, external, period)
    stakes = read_stakes(shard, supply.pipeline, forecast)
    need = find_need(supply.pipeline, forecast, outlook.demand, stakes)
    evidence = replace(evidence, forecast=forecast)
    problem = pose_problem(evidence, period, outlook, stakes.overage(need))
    return Workings(
        shard, evidence.timing, panel, forecast, external, supply, need, stakes, problem
    )


def _planned_tables(workings: Workings, outcome: Outcome) -> dict[str, pd.DataFrame]:
    diagnostics = diagnose(workings)
    alerts = (
        list_alerts(workings, outcome, diagnostics),
        list_demand_alerts(workings, outcome.orders),
        list_stock_alerts(workings, outcome.orders),
        list_unmet_reservations(workings, outcome.arriving),
    )
    keys = workings.shard.series[["store", "sku"]]
    return {
        "orders": keys.join(outcome.orders),
        "diagnostics": keys.join(diagnostics),
        "ambiguity_sets": with_keys(keys, outcome.ambiguity),
        "thresholds": with_keys(keys, outcome.decision.thresholds),
        "alerts": with_keys(keys, alerts),
    }
