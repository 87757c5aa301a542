"""A line's cost, chance of selling out and expected profit, for any quantity."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from starlette.responses import JSONResponse, Response

from shelfwise.desk.asking import date_in, typed_number
from shelfwise.desk.current import Current, current_for
from shelfwise.desk.planner import Planner
from shelfwise.desk.state import Desk

# A page that is told to wait asks again, so that it can say why it waits.
PATIENCE_SECONDS = 2


def plan_in(desk: Desk, query: Mapping[str, str]) -> Current:
    """The plan that a page names. Once that is prepared, the database is not opened for it."""
    date, version = date_in(query) or desk.settings.today(), query.get("version", "")
    if plan := desk.part(Planner).plan_of(date, version):
        return plan
    with desk.turn():
        return current_for(desk.settings, date, version)


def prepare(desk: Desk, query: Mapping[str, str]) -> Response:
    """A page asks for this as it opens, so that the first change need not wait."""
    return JSONResponse({"waiting": not desk.part(Planner).prepare(plan_in(desk, query), 0)})


def show(desk: Desk, query: Mapping[str, str]) -> Response:
    """`figures` is null for a line that the planner holds."""
    units, planner = typed_number(query.get("quantity", "")), desk.part(Planner)
    plan, store = plan_in(desk, query), query.get("store", "")
    if not planner.prepare(plan, PATIENCE_SECONDS):
        return JSONResponse({"waiting": True})
    product = planner.product(plan, query.get("sku", ""))
    figures = product.figures(store, units) if product and product.can_judge(store) else None
    return JSONResponse({"waiting": False, "figures": figures})


def with_known_figures(desk: Desk, plan: Current, lines: pd.DataFrame) -> list[Any]:
    """A changed line gets its figures now if they are at hand. The page asks for the others."""
    rows, planner = [], desk.part(Planner)
    for line in lines.itertuples():
        product = planner.known(plan, line.sku) if line.needs_figures else None
        if product and product.can_judge(line.store) and pd.notna(line.wanted):
            figures = product.figures(line.store, line.wanted)
            del figures["order_cost"]
            line = line._replace(**figures, needs_figures=False)
        rows.append(line)
    return rows
