"""A plan as one HTML file that needs no network."""

import base64
import gzip
import hashlib
import json
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.report import wording
from shelfwise.report.charting import past_of, values_of
from shelfwise.report.history import read_history
from shelfwise.report.saved import KEYS, SavedPlan
from shelfwise.report.saving import replacing

ASSETS = Path(__file__).with_name("assets")
_EXCEPTIONS_LISTED = 40
_COMPRESS_ABOVE = 1_000_000
_TEXTS = ["store", "sku", "name", "supplier", "status", "policy", "reason"]
_TEXTS += ["identifiability", "censoring"]
_NUMBERS = ["order_cost", "expected_demand", "expected_profit", "worst_case_profit"]
_NUMBERS += ["sellout_chance", "order_low", "order_high", "observable_boundary", "stock_to_settle"]
_NUMBERS += ["lost_sales", "share_censored", "periods_seen", "cover_periods", "on_hand", "on_order"]
_NUMBERS += ["cover_order_low", "cover_order_high", "caution", "caution_cost", "caution_gain"]


def write_report(plan: SavedPlan, out: Path, charts: int = 300) -> int:
    """Write the page, with charts for at most `charts` series. Returns how many have one."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise ShelfwiseError(f"The report is a web page, so {out} must end with .html.")
    orders = plan.orders.assign(row=np.arange(len(plan.orders)))
    alerts = plan.alerts.merge(orders[[*KEYS, "row"]], on=KEYS)
    cautions, drawn = list(plan.cautions), {}
    try:
        drawn = _charts(plan, orders.iloc[_worth_a_chart(orders, alerts, charts)])
    except ShelfwiseError as error:
        cautions.append(f"There are no charts, since the inputs have changed: {error}")
    scripts = "\n".join(_asset(name) for name in ("format.js", "chart.js", "page.js"))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(_asset("page.html")).render(
        plan=plan,
        cautions=cautions,
        totals=_totals(orders, alerts),
        exceptions=_exceptions(orders, alerts),
        checks=_checks(plan.checks),
        words=wording,
        style=_asset("look.css") + _asset("page.css"),
        script=scripts,
        script_hash=base64.b64encode(hashlib.sha256(scripts.encode()).digest()).decode(),
        data=_packed(_data(plan, orders, alerts, drawn)),
    )
    with replacing(out) as draft:
        draft.write_bytes(page.encode())
    return len(drawn)


def _worth_a_chart(orders: pd.DataFrame, alerts: pd.DataFrame, most: int) -> list[int]:
    """Two thirds for the costliest exceptions, and the rest for the largest orders."""
    flagged = alerts.row.drop_duplicates().head(most - most // 3)
    largest = orders.sort_values("order_cost", ascending=False, kind="stable").row
    return list(dict.fromkeys([*flagged, *largest.head(most)]))[:most]


def _charts(plan: SavedPlan, chosen: pd.DataFrame) -> dict[int, dict[str, list[Any]]]:
    if not len(chosen):
        return {}
    history = read_history(plan, chosen).merge(chosen[[*KEYS, "row"]], on=KEYS)
    return {
        int(row): past_of(rows, plan.plan_date)
        for row, rows in history.groupby("row")
        if rows.sales.notna().any()
    }


def _totals(orders: pd.DataFrame, alerts: pd.DataFrame) -> dict[str, Any]:
    return {
        **orders[["order_cost", "order_qty", "expected_profit", "lost_margin"]].sum(),
        "series": len(orders),
        "stores": orders.store.nunique(),
        "lines": int((orders.order_qty > 0).sum()),
        "held": int((orders.status == "held").sum()),
        "flagged": alerts.row.nunique(),
    }


def _exceptions(orders: pd.DataFrame, alerts: pd.DataFrame) -> list[dict[str, Any]]:
    """One entry a series, ranked by its costliest alert: its alerts may share their money."""
    worst = alerts.drop_duplicates("row").head(_EXCEPTIONS_LISTED)
    named = worst.merge(orders[["row", "name"]], on="row")
    return named.assign(name=named["name"].fillna("Product " + named.sku)).to_dict("records")


def _checks(checks: pd.DataFrame) -> list[dict[str, Any]]:
    rules = checks.fillna({"example": "", "action": ""}).groupby("expectation", as_index=False)
    summary = rules.agg(
        series=("sku", "count"), example=("example", "first"), action=("action", "first")
    )
    return summary.to_dict("records")


def _data(
    plan: SavedPlan, orders: pd.DataFrame, alerts: pd.DataFrame, charts: dict[int, Any]
) -> dict[str, Any]:
    """By column, which is smaller and quicker to parse than by row."""
    return {
        "planDate": str(plan.plan_date),
        "period": plan.settings.period,
        "verdicts": wording.VERDICTS,
        "noStockData": wording.NO_STOCK_DATA,
        "orders": {
            **{name: orders[name].astype("str").fillna("").tolist() for name in _TEXTS},
            **{name: values_of(orders[name]) for name in _NUMBERS},
            "order_qty": values_of(orders.order_qty, 3),
            "arrival": values_of((orders.arrival_date - orders.plan_date).dt.days),
        },
        "alerts": {
            "row": alerts.row.tolist(),
            "title": alerts.kind.map(wording.label).tolist(),
            "detail": alerts.detail.fillna("").tolist(),
        },
        "charts": charts,
    }


def _packed(data: dict[str, Any]) -> str:
    """JSON that cannot close its script element, or the base64 of its gzip where it is large."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    if len(text) > _COMPRESS_ABOVE:
        return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
    return text.replace("<", "\\u003c")


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")
