"""One product's page from the saved plan, or the search for one."""

import datetime as dt
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import pandas as pd
from starlette.responses import RedirectResponse, Response

from shelfwise.desk.asking import page_in
from shelfwise.desk.lines import Day, read_day
from shelfwise.desk.planned import has_tables
from shelfwise.desk.rendering import render
from shelfwise.desk.screens.product.chart import first_sketch
from shelfwise.desk.screens.product.marking import Marked
from shelfwise.desk.screens.product.terms import TERMS, read_terms, typed
from shelfwise.desk.screens.today.figures import with_known_figures
from shelfwise.desk.searching import matching
from shelfwise.desk.state import Desk, NotFoundError
from shelfwise.report import wording
from shelfwise.report.history import PERIODS_SHOWN
from shelfwise.report.telling import steps_to_order, what_history_tells, what_is_in_stock
from shelfwise.sql import query as statement
from shelfwise.warehouse.books import as_frame
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.inputs import connect_inputs

_FOUND_A_PAGE = 50
_ITS = "WHERE plan_date = $day AND store = $store AND sku = $sku"


def show(desk: Desk, query: Mapping[str, str]) -> Response:
    if not has_tables(desk.settings):
        return RedirectResponse("/files", 303)
    if "sku" in query and "store" in query:
        return _product(desk, query["store"], query["sku"], query.get("load", ""))
    return _search(desk, query)


def _search(desk: Desk, query: Mapping[str, str]) -> Response:
    view = {"q": query.get("q") or query.get("sku", ""), "store": query.get("store", "")}
    if not (day := read_day(desk.settings, store=view["store"] or None)):
        return RedirectResponse("/files", 303)
    found = day.lines[matching(day.lines, view["q"])]
    found = found.sort_values(["flagged", "value", "sku", "store"], ascending=[0, 0, 1, 1])
    pages = -(-len(found) // _FOUND_A_PAGE)
    first = ((page := page_in(query, pages)) - 1) * _FOUND_A_PAGE
    shown = found[first : first + _FOUND_A_PAGE]
    paging = {"page": page, "pages": pages, "first": first + 1, "last": first + len(shown)}
    return render(
        "products.html",
        plan=day.plan,
        view=view,
        lines=list(shown.itertuples()),
        paging={**paging, "count": len(found), "noun": "Lines"},
    )


def _product(desk: Desk, store: str, sku: str, load: str) -> Response:
    settings, key = desk.settings, {"store": store, "sku": sku}
    with connect(settings) as db:
        saved = as_frame(db, statement("desk_order"), key)
        if not len(saved):
            raise NotFoundError(f"The plan has no product {sku!r} for the store {store!r}.")
        its = {**key, "day": saved.plan_date.iloc[0].date()}
        book = as_frame(db, f"FROM stock {_ITS} AND book_stock > 0", its)
        forecast = as_frame(db, f"FROM forecasts {_ITS} ORDER BY date", its)
    day = read_day(settings, its["day"], store, sku)
    if not (day and day.line(store, sku)):
        raise NotFoundError("A newer plan has just left this product out.")
    plan, lines = day.plan, day.lines[day.lines.sku == sku]
    period, step = plan.settings.period, plan.settings.period_days
    since = plan.date - dt.timedelta(PERIODS_SHOWN[period] * step)
    window = {"stores": plan.names_of(store), "sku": sku, "since": since}
    # Sales in another database would be fetched whole, so the sketch then goes without them.
    is_far = "sales" in settings.inputs and settings.inputs["sales"].is_fetched
    with connect_inputs(
        settings, ["items", "calendar", "reservations", *["sales"] * (not is_far)]
    ) as db:
        terms, marks = (
            read_terms(db, plan, store, sku),
            as_frame(db, statement("desk_marks"), window),
        )
        sales = (
            None
            if is_far
            else as_frame(db, statement("desk_sales"), {**window, "day": plan.date, "step": step})
        )
    (line,) = with_known_figures(desk, plan, lines)
    order = _order(saved, line, terms)
    return render(
        "product.html",
        day=day,
        today=settings.today(),
        line=line,
        order=order,
        alerts=_alerts(day, line),
        steps=steps_to_order(order, period) if pd.notna(order.model_qty) else [],
        history=_history(order, period),
        stock=[what_is_in_stock(row) for row in book.itertuples()],
        marks=_spells(marks),
        terms=[(name, *TERMS[name], typed(name, terms[name])) for name in TERMS],
        load=load if load in map(str, desk.part(Marked).loads) else None,
        sketch=first_sketch(plan, order, sales, forecast, marks),
    )


def _order(saved: pd.DataFrame, line: Any, terms: pd.Series) -> SimpleNamespace:
    """The run's row, with the quantity as it now stands."""
    row = saved.to_dict("records")[0]
    row |= {name: float(terms[name]) for name in ("pack_size", "min_order", "max_stock")}
    status = "overridden" if line.is_changed else line.status
    return SimpleNamespace(**row | {"order_qty": line.wanted, "status": status})


def _alerts(day: Day, line: Any) -> list[Any]:
    return list(day.alerts[day.alerts.row == line.Index].itertuples())


def _history(order: Any, period: str) -> list[str]:
    if order.censoring == "unknown":
        return [wording.NO_STOCK_DATA]
    told = list(what_history_tells(order, period)) if order.status != "held" else []
    if told:
        told[0] = wording.VERDICTS[order.identifiability][1]
    if order.share_censored > 0:
        seen = wording.counted(int(order.periods_seen), period)
        told.insert(0, f"It sold out on {order.share_censored:.0%} of the {seen} seen.")
    return told


def _spells(marks: pd.DataFrame) -> list[Any]:
    """An event's days in a row make one entry. The latest come first."""
    is_new = (marks.event != marks.event.shift()) | (marks.date.diff().dt.days != 1)
    spells = marks.groupby((is_new | marks.event.isna()).cumsum()).agg(
        start=("date", "first"),
        end=("date", "last"),
        event=("event", "first"),
        units=("units", "sum"),
    )
    spells = spells[spells.event != "closed"].fillna({"event": ""})
    return list(spells.sort_values("start", ascending=False).itertuples())
