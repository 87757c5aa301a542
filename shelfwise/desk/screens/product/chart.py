"""What a product's chart draws, in the form that the report's chart takes."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd
from starlette.responses import JSONResponse, Response

from shelfwise.desk.asking import typed_number
from shelfwise.desk.current import Current
from shelfwise.desk.planner import Planner
from shelfwise.desk.screens.today.figures import PATIENCE_SECONDS, plan_in
from shelfwise.desk.state import Desk
from shelfwise.report.charting import days_from, past_of, values_of
from shelfwise.report.history import PERIODS_SHOWN

_AHEAD = {
    "demand": "expected_demand",
    **{n: n for n in ("low", "high", "coming", "ordered", "stock")},
}


def show(desk: Desk, query: Mapping[str, str]) -> Response:
    """The planner's view of the past, and of the future with the given quantity."""
    units, planner = typed_number(query.get("quantity") or "0"), desk.part(Planner)
    plan, store = plan_in(desk, query), query.get("store", "")
    if not planner.prepare(plan, PATIENCE_SECONDS):
        return JSONResponse({"waiting": True})
    product = planner.product(plan, query.get("sku", ""))
    if not (product and len(past := product.past(store))):
        return JSONResponse({"waiting": False, "history": None})
    past = past.tail(PERIODS_SHOWN[plan.settings.period])
    return JSONResponse(
        {
            "waiting": False,
            "history": past_of(past, plan.date),
            "ahead": _ahead(product.ahead(store, units), plan.date),
            "isInherited": bool(past.inherited.any()),
        }
    )


def first_sketch(
    plan: Current,
    order: Any,
    sales: pd.DataFrame | None,
    forecast: pd.DataFrame,
    marks: pd.DataFrame,
) -> dict[str, Any]:
    """From the tables alone, to draw until the planner has read the history."""
    days = [] if sales is None else sales.day.tolist()
    blank = [None] * len(days)
    events = marks[marks.event.notna() & (marks.event != "closed")]
    return {
        "planDate": str(plan.date),
        "period": plan.settings.period,
        "order": {
            "censoring": order.censoring if pd.notna(order.censoring) else None,
            "isGuess": bool(pd.isna(order.order_high)),
            **dict.fromkeys(("order_low", "order_high", "observable_boundary")),
        },
        "history": {
            "day": days,
            "sales": [] if sales is None else values_of(sales.sales, 3),
            **dict.fromkeys(("stock", "demand", "soldOut"), blank),
        },
        "ahead": _ahead(forecast, plan.date),
        "events": list(zip(days_from(plan.date, events.date), events.event, strict=True)),
    }


def _ahead(rows: pd.DataFrame, plan_date: dt.date) -> dict[str, list[Any]]:
    known = rows.reindex(columns=list(_AHEAD.values()))
    columns = {key: values_of(known[name], 3) for key, name in _AHEAD.items()}
    return {"day": days_from(plan_date, rows.date), **columns}
