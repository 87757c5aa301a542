"""Turn each policy's stock level into an order, and say how it was reached."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.order_rules import round_order
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.reasons import explain_orders
from shelfwise.planning.supply.incoming import approved_units
from shelfwise.policies import guarantee
from shelfwise.policies.dispatch import decide
from shelfwise.policies.problem import Decision
from shelfwise.settings import Settings

# Goods sold by weight are ordered to three decimals: a gram in a kilo.
_DECIMALS = 3


@dataclass(frozen=True)
class Outcome:
    decision: Decision
    orders: pd.DataFrame
    # The part of each order that its supplier can be expected to send.
    arriving: Array
    ambiguity: list[pd.DataFrame]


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
    open_periods = np.count_nonzero(pipeline.covering, axis=1)

    raw = _net_of_stock(workings, decision.level, open_periods)
    raw *= workings.timing.is_order_day & (open_periods > 0)
    pack = workings.shard.terms.pack_size
    pack = np.where(pack > 0, pack, problem.whole)
    room = np.nan_to_num(workings.shard.terms.max_stock, nan=np.inf) - need.most_stock
    # It is what arrives that meets the need, so a supplier's usual shortfall is ordered on top.
    fill, least = workings.shard.reliability.fill, workings.shard.terms.min_order
    model = round_order(raw, need, workings.stakes, pack * fill, least * fill, room * fill) / fill
    raw /= fill
    model = np.where(pack > 0, model.round(9), np.minimum(model.round(_DECIMALS), room.clip(0)))
    override, notes = workings.shard.overridden()
    order = np.where(np.isnan(override), model, override)

    arriving = order * fill
    stock = arriving + need.demand - need.covered.mean
    worst, is_own, ambiguity = _worst_case(workings, decision, divide(stock, open_periods))
    worst, expected = worst * open_periods, _expected_profit(workings, arriving)
    # The two must not cross. A maximin policy's own set has the last word, and else the model.
    expected = np.where(is_own, np.maximum(expected, worst), expected)
    worst = np.minimum(worst, expected)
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
    }
    reason = explain_orders(workings, columns, decision.reason, open_periods, room, notes)
    return Outcome(decision, pd.DataFrame({**columns, "reason": reason}), arriving, ambiguity)


def policy_names(series: pd.DataFrame, settings: Settings) -> np.ndarray:
    """The item's own policy, else the run's. `auto` gives way to a backtest and a joint group."""
    names = series.policy
    if settings.policy == "auto" and not settings.guarantee:
        names = names.fillna(series.chosen_policy.mask(series.joint_group.notna(), "shape_moments"))
    return names.fillna(settings.policy).to_numpy(object)


def _net_of_stock(workings: Workings, level: Array, open_periods: np.ndarray) -> Array:
    """Carry a policy's level for one period over to the need that the order must meet.

    The order departs from the need's critical quantile as the level departs from one period's,
    in proportion to their spreads. For a single period that is the level less the stock.
    """
    demand, need, ratio = (
        workings.problem.outlook.demand,
        workings.need.covered,
        workings.problem.costs.ratio,
    )
    spread = np.clip(divide(need.sd, demand.sd, 1), np.sqrt(open_periods), 2 * open_periods)
    departure = (level - demand.quantile(ratio)) * spread
    plain = need.quantile(ratio)
    # No policy asks for less than its level in every period.
    least = np.minimum(level * open_periods - (workings.need.demand - need.mean), plain)
    return np.maximum(plain + departure, least).clip(0).round(9)


def _expected_profit(workings: Workings, order: Array) -> Array:
    """The margin on all demand, less lost sales, and leftovers at what the last one costs."""
    costs, need = workings.problem.costs, workings.need
    sold = need.covered.sales(order)
    mismatch = costs.underage * (need.covered.mean - sold) + costs.overage * (order - sold)
    return (costs.price - costs.cost) * need.demand - mismatch


def _worst_case(
    workings: Workings, decision: Decision, stock: Array
) -> tuple[Array, Mask, list[pd.DataFrame]]:
    """One period's worst-case profit of `stock`, whether over the policy's own set, and the sets.

    Stock for several periods earns at least what equal shares of it would in each.
    """
    problem = workings.problem
    profit = decision.worst_case(stock) if decision.worst_case else np.full(len(stock), np.nan)
    is_own = ~np.isnan(profit)
    rows = np.flatnonzero(~is_own & (problem.sample.count > 0))
    ambiguity = list(decision.ambiguity)
    if len(rows):
        batch = problem if len(rows) == len(problem) else problem.take(rows)
        profit[rows], sets = guarantee.worst_case(batch, stock[rows])
        ambiguity += [s.assign(row=rows[s.row.to_numpy()], policy="worst_case") for s in sets]
    # With no history, demand may be nothing at all, or the ceiling.
    extremes = [
        problem.costs.profit(stock, np.minimum(d, stock), d) for d in (0 * stock, problem.ceiling)
    ]
    return np.where(np.isnan(profit), np.minimum(*extremes), profit), is_own, ambiguity
