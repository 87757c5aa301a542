"""Turn each policy's stock level into an order, and say how it was reached."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array
from shelfwise.planning.ordering.caution import temper
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.profit import Earnings, read_earnings
from shelfwise.planning.ordering.quantity import Quantity, find_quantity
from shelfwise.planning.ordering.reasons import explain_orders
from shelfwise.planning.supply.incoming import approved_units
from shelfwise.policies.dispatch import decide
from shelfwise.policies.problem import Decision
from shelfwise.settings import Settings


@dataclass(frozen=True)
class Outcome:
    decision: Decision
    orders: pd.DataFrame
    # The part of each order that its supplier can be expected to send.
    arriving: Array
    ambiguity: list[pd.DataFrame]
    quantity: Quantity
    earnings: Earnings


def place_orders(workings: Workings) -> Outcome:
    series, problem, need, pipeline = (
        workings.shard.series,
        workings.problem,
        workings.need,
        workings.supply.pipeline,
    )
    # Only `auto` can order without a history.
    names = np.where(
        problem.sample.count == 0, "auto", policy_names(series, workings.shard.settings)
    )
    decision = decide(problem, names)
    open_periods = pipeline.open_periods

    earnings, ambiguity = read_earnings(workings, decision)
    tempered = temper(workings, earnings, decision, find_quantity(workings, decision.level))
    decision, quantity = tempered.decision, tempered.quantity
    raw, model = quantity.raw, quantity.model
    override, notes = workings.shard.overridden()
    order = np.where(np.isnan(override), model * ~workings.never_sold, override)

    arriving = order * workings.shard.reliability.fill
    expected, worst = earnings.at(arriving)
    days = pipeline.lead * workings.shard.settings.period_days
    columns = {
        "order_qty": order,
        "model_qty": model,
        "raw_qty": raw,
        "arrival_date": np.datetime64(workings.shard.plan_date, "s")
        + days.astype("timedelta64[D]"),
        "policy": decision.policy,
        "status": np.where(np.isnan(override), "planned", "overridden"),
        "order_cost": order * problem.costs.cost,
        "cover_periods": pipeline.cover * 1.0,
        "on_hand": pipeline.on_hand,
        "on_order": workings.supply.incoming.on_order,
        "stock_at_arrival": need.stock,
        "expected_demand": need.demand,
        "expected_profit": expected,
        "worst_case_profit": worst,
        "sellout_chance": (1 - need.covered.below(arriving - 1e-9)).clip(0, 1) * (open_periods > 0),
        "approved_qty": approved_units(workings.shard),
        **tempered.columns,
    }
    reason = explain_orders(workings, columns, decision.reason, open_periods, quantity, notes)
    orders = pd.DataFrame({**columns, "reason": reason})
    return Outcome(decision, orders, arriving, ambiguity, quantity, earnings)


def policy_names(series: pd.DataFrame, settings: Settings) -> np.ndarray:
    """The item's own policy, else the run's. `auto` gives way to a backtest and a joint group."""
    names = series.policy
    if settings.policy == "auto" and not settings.guarantee:
        names = names.fillna(series.chosen_policy.mask(series.joint_group.notna(), "shape_moments"))
    return names.fillna(settings.policy).to_numpy(object)
