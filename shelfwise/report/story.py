"""One series' order, told from its history to the rounded quantity."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.models.bands import kaplan_meier_band
from shelfwise.models.sample import Sample
from shelfwise.report import wording
from shelfwise.report.history import read_history
from shelfwise.report.saved import SavedPlan
from shelfwise.report.telling import steps_to_order, what_history_tells, what_is_in_stock
from shelfwise.report.wording import counted, estimate, money, quantity
from shelfwise.warehouse.connection import connect

_BARS = "▁▂▃▄▅▆▇█"
_RECENT_PERIODS = 7
_LEVELS_SHOWN = 5


@dataclass(frozen=True)
class Chart:
    """Lines that must not be wrapped."""

    lines: list[str]


Block: TypeAlias = str | Chart | pd.DataFrame


def tell_story(plan: SavedPlan, store: str, sku: str) -> dict[str, list[Block]]:
    """Paragraphs, charts and tables, under the title of each part."""
    rows = _find(plan, store, sku)
    order = next(rows.itertuples())
    try:
        history, missing = read_history(plan, rows), "There are no recent sales to show."
    except ShelfwiseError as error:
        history, missing = pd.DataFrame({"sales": []}), f"The inputs have changed: {error}"
    seen = history[history.sales.notna()]
    name = f"{order.name} ({sku})" if pd.notna(order.name) else sku
    parts = {
        f"{name} at store {store}, planned for {plan.plan_date}": [
            _headline(order),
            *plan.cautions,
        ],
        "What sold": _history(plan, order, history) if len(seen) else [missing],
        "What the history can tell": _verdict(plan, order, seen),
        f"What the policy {order.policy} allowed for": _evidence(plan, order),
        "What is in stock": _stock(plan, order),
        "From demand to the order": _steps(plan, order),
        "Needs attention": _attention(plan, order),
    }
    return {title: told for title, blocks in parts.items() if (told := list(blocks))}


def _find(plan: SavedPlan, store: str, sku: str) -> pd.DataFrame:
    rows = plan.orders
    for column, wanted in (("store", store), ("sku", sku)):
        if not (rows[column] == wanted).any():
            where = f" at store {store!r}" if column == "sku" else ""
            raise ShelfwiseError(
                f"The plan for {plan.plan_date} has no {column} {wanted!r}{where}. "
                + did_you_mean(wanted, rows[column].unique())
            )
        rows = rows[rows[column] == wanted]
    return rows


def _headline(order: Any) -> str:
    if order.status == "held":
        return order.reason
    if order.order_qty == 0:
        return "Order nothing."
    return (
        f"Order {quantity(order.order_qty)}, costing {money(order.order_cost)}, for the shelf on "
        f"{order.arrival_date:%A %Y-%m-%d}."
    )


def _history(plan: SavedPlan, order: Any, history: pd.DataFrame) -> Iterator[Block]:
    period, top = plan.settings.period, history.sales.max()
    heights = np.rint(history.sales / (top or 1) * (len(_BARS) - 1))
    bars = "".join(" " if np.isnan(height) else _BARS[int(height)] for height in heights)
    marks = "".join("^" if sold_out else " " for sold_out in history.sold_out)
    yield f"Sales each {period} from {history.date.min():%Y-%m-%d}, up to {quantity(top)}:"
    yield Chart([f"sales     {bars}", *([f"sold out  {marks}"] if "^" in marks else [])])
    if (taken_over := history.date[history.inherited > 0]).size:
        yield f"Up to {taken_over.max():%Y-%m-%d}, that includes the sales of what it replaces."
    recent = history.tail(_RECENT_PERIODS)
    yield pd.DataFrame(
        {
            period: recent.date.dt.strftime("%a %Y-%m-%d"),
            "stock": recent.stock.map(quantity),
            "sold": recent.sales.map(quantity).replace("", "not seen"),
            "sold out": np.where(recent.sold_out, "yes", ""),
            "estimated demand": recent.estimated_demand.map(estimate),
        }
    )
    if order.censoring == "inferred":
        yield "Its sell-outs are inferred from when it stopped selling while the till rang on."
    if order.censoring == "unknown":
        yield wording.NO_STOCK_DATA
    elif pd.notna(order.share_censored):
        yield (
            f"It sold out on {order.share_censored:.0%} of the "
            f"{counted(int(order.periods_seen), period)} seen."
        ) + (
            f" In the last 91 days that lost about {estimate(order.lost_sales)} units, and "
            f"{money(order.lost_margin)} of margin."
            if order.lost_sales > 0
            else ""
        )


def _verdict(plan: SavedPlan, order: Any, seen: pd.DataFrame) -> Iterator[Block]:
    if order.identifiability not in wording.VERDICTS:
        return
    period = plan.settings.period
    yield from what_history_tells(order, period)
    if len(seen):
        yield (
            f"How often each stock would have been enough in the last {counted(len(seen), period)} "
            "seen, taking sales as they came (Kaplan-Meier):"
        )
        yield _band(seen, plan.settings.confidence)


def _band(seen: pd.DataFrame, confidence: float) -> pd.DataFrame:
    band = kaplan_meier_band(Sample.of(seen.sales, sold_out=seen.sold_out), confidence)
    shown = np.unique(np.rint(np.linspace(0, len(band.values) - 1, _LEVELS_SHOWN)).astype(int))
    return pd.DataFrame(
        {
            "stock": list(map(quantity, band.values[shown].tolist())),
            "known to be enough": [f"{band.probability[at]:.0%}" for at in shown],
            f"{confidence:.0%} band": [
                f"{band.low[at]:.0%} to {band.high[at]:.0%}" if band.low[at] < band.high[at] else ""
                for at in shown
            ],
        }
    )


def _evidence(plan: SavedPlan, order: Any) -> Iterator[Block]:
    where = "WHERE plan_date = ? AND store = ? AND sku = ?"
    key = [plan.plan_date, order.store, order.sku]
    with connect(plan.settings) as db:
        bounds = db.execute(
            f"SELECT policy, statistic, level, lower, upper, confidence FROM ambiguity_sets "
            f"{where} ORDER BY ALL",
            key,
        ).df()
        trail = db.execute(f'FROM thresholds {where} ORDER BY "update"', key).df().tail(5)
    if len(bounds):
        yield "The bounds on demand behind the order and its worst case:"
        numbers = {name: bounds[name].map(quantity) for name in bounds.columns[2:]}
        yield bounds.assign(**numbers)
    if len(trail):
        yield "The latest steps of its stock level:"
        yield pd.DataFrame(
            {
                "from": trail.start_date.dt.strftime("%Y-%m-%d"),
                "stock held": trail.threshold.map(estimate),
                "sold out": trail.share_censored.map("{:.0%}".format, na_action="ignore").fillna(
                    ""
                ),
                "next level": trail.next_threshold.map(estimate),
            }
        )


def _stock(plan: SavedPlan, order: Any) -> Iterator[Block]:
    """Goods that do not keep have no stock to tell of."""
    with connect(plan.settings) as db:
        rows = db.execute(
            "FROM stock WHERE plan_date = ? AND store = ? AND sku = ? AND book_stock > 0",
            [order.plan_date, order.store, order.sku],
        ).df()
    yield from map(what_is_in_stock, rows.itertuples())


def _steps(plan: SavedPlan, order: Any) -> Iterator[Block]:
    if order.status == "held":
        return
    yield order.reason
    yield pd.DataFrame(steps_to_order(order, plan.settings.period), columns=["step", "units"])
    outlook = {
        "Expected profit": money(order.expected_profit),
        "Worst-case expected profit": money(order.worst_case_profit),
        **wording.caution(order.caution, order.caution_cost, order.caution_gain),
        "Chance of selling out": f"{order.sellout_chance:.0%}" if order.sellout_chance >= 0 else "",
    }
    yield " ".join(f"{name}: {value}." for name, value in outlook.items() if value)


def _attention(plan: SavedPlan, order: Any) -> Iterator[Block]:
    def its(rows: pd.DataFrame) -> Iterator[Any]:
        here = (rows.store == order.store) | rows.store.isna()
        return rows[here & (rows.sku == order.sku)].itertuples()

    for alert in its(plan.alerts):
        stake = f" ({money(alert.money_at_stake)} at stake)" if alert.money_at_stake > 0 else ""
        yield f"{wording.label(alert.kind)}{stake}: {alert.detail}"
    for check in its(plan.checks.fillna({"example": "", "action": ""})):
        yield f"The check {check.expectation} failed. {check.example} {check.action}"
