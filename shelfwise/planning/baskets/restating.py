"""Rewrite a shard's orders and alerts for the quantities that the baskets chose."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.planning.ordering.alerts import Alerts
from shelfwise.planning.ordering.overstock import Overstock
from shelfwise.planning.ordering.profit import Earnings
from shelfwise.planning.result import Plan, stack, with_keys
from shelfwise.policies.words import quantity

# A cut is worth an alert once it loses this share of the cover's demand.
_LOST_SHARE = 0.25
# This alert is ranked by the order's cost, and these are raised afresh for a new quantity.
_BY_COST = "stock_unknown"
_OF_THE_QUANTITY = ["order_limited", "overstock"]


@dataclass(frozen=True)
class Figures(Batch):
    """All that a line needs to be stated again, so that its history need not be read twice."""

    # Its row in the shard's `orders`.
    row: Index
    earnings: Earnings
    overstock: Overstock
    fill: Array
    cost: Array
    promised: Array
    is_open: Mask


def restate(plan: Plan, figures: Figures, units: Array, notes: np.ndarray) -> tuple[Plan, Array]:
    """The plan with `units` on these lines, and the expected profit that each gives up."""
    orders, row, arriving = plan.orders.copy(), figures.row, units * figures.fill
    before, need = orders.take(row), figures.earnings.need
    expected, worst = figures.earnings.at(arriving)
    columns = {
        "order_qty": units,
        "order_cost": units * figures.cost,
        "expected_profit": expected,
        "worst_case_profit": worst,
        "sellout_chance": (1 - need.covered.below(arriving - 1e-9)).clip(0, 1) * figures.is_open,
    }
    for name, values in columns.items():
        orders.loc[row, name] = values.round(6) + 0.0
    reasons = orders.reason.to_numpy(object)
    reasons[row] += notes
    orders["reason"] = pd.array(reasons, dtype="str")

    keys, old = before[["store", "sku"]], plan.alerts
    line = pd.MultiIndex.from_frame(keys).get_indexer(pd.MultiIndex.from_frame(old[keys.columns]))
    by_cost = (line >= 0) & (old.kind == _BY_COST)
    old = old.assign(money_at_stake=old.money_at_stake.mask(by_cost, columns["order_cost"][line]))
    old = old[~((line >= 0) & old.kind.isin(_OF_THE_QUANTITY))]
    new = [figures.overstock.alerts(units), _shortfalls(figures, before, units, notes)]
    new_rows = with_keys(keys, new).assign(plan_date=orders.plan_date.iloc[0])
    plan = replace(plan, orders=orders, alerts=_one_promise_each(stack("alerts", [old, new_rows])))
    return plan, before.expected_profit.to_numpy() - expected.round(6)


def _one_promise_each(alerts: pd.DataFrame) -> pd.DataFrame:
    """A line that already lacked reserved units may have been cut as well."""
    keys = ["store", "sku", "kind"]
    twice = (alerts.kind == "promise_not_kept") & alerts.duplicated(keys, keep=False)
    if not twice.any():
        return alerts
    merged = {"plan_date": "first", "detail": " ".join, "money_at_stake": "sum"}
    return stack("alerts", [alerts[~twice], alerts[twice].groupby(keys).agg(merged).reset_index()])


def _shortfalls(
    figures: Figures, before: pd.DataFrame, units: Array, notes: np.ndarray
) -> pd.DataFrame:
    need, underage = figures.earnings.need, figures.earnings.stakes.underage
    own, alerts = before.order_qty.to_numpy(), Alerts()
    lost = need.covered.sales(own * figures.fill) - need.covered.sales(units * figures.fill)
    alerts.add(
        "order_limited",
        lost >= np.maximum(_LOST_SHARE * need.demand, 1),
        underage * lost,
        lambda i: f"{notes[i].strip()} About {quantity(lost[i])} more sales will be lost.",
    )
    lacking = figures.promised - units
    alerts.add(
        "promise_not_kept",
        lacking > 1e-9,
        (underage + figures.cost) * lacking,
        lambda i: (
            f"Its min_stock, service_level or reservations call for {figures.promised[i]:g}."
            f"{notes[i]}"
        ),
    )
    return alerts.rows()
