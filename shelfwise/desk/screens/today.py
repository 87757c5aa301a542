"""Today: the exceptions, then the orders by supplier."""

from collections.abc import Mapping

from starlette.responses import RedirectResponse, Response

from shelfwise.desk.planned import has_tables
from shelfwise.desk.rendering import render
from shelfwise.desk.routing import page
from shelfwise.desk.state import Desk
from shelfwise.warehouse.connection import connect


def show(desk: Desk, query: Mapping[str, str]) -> Response:
    if has_tables(desk.settings):
        with connect(desk.settings) as db:
            ((day,),) = db.sql("SELECT max(plan_date) FROM orders").fetchall()
        if day:
            return render("today.html", day=day)
    return RedirectResponse("/files", 303)


routes = [page("/", show)]
