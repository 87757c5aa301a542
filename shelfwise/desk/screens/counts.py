"""Counts: what the stock book most doubts, or any product, counted on a phone."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field
from starlette.responses import Response

from shelfwise.desk.looking import look_at_books, rows
from shelfwise.desk.planned import has_tables
from shelfwise.desk.rendering import long_day, render
from shelfwise.desk.routing import Posted, change, page
from shelfwise.desk.state import Desk, NotFoundError, StalePageError
from shelfwise.purchasing.count import record_count
from shelfwise.report.wording import quantity
from shelfwise.sql import query
from shelfwise.warehouse.books import Books

_SHOWN = 30


def show(desk: Desk, asked: Mapping[str, str]) -> Response:
    """A count is of the stock before a day's trade, so one made after closing is tomorrow's."""
    today, tomorrow = _days(desk)
    day = next((each for each in (today, tomorrow) if str(each) == asked.get("day")), None)
    stores, store, words = [], asked.get("store", ""), " ".join(asked.get("q", "").split())
    products: list[dict[str, Any]] = []
    if has_tables(desk.settings):
        with look_at_books(desk.settings, "sales", "items", "movements") as books:
            stores = _stores(books)
            store = stores[0] if len(stores) == 1 else store if store in stores else ""
            if store and day:
                values = {"store": store, "day": day, "words": words, "most": _SHOWN}
                products = rows(books, query("desk_counts"), **values)
    return render(
        "counts.html",
        products=products,
        stores=stores,
        store=store,
        words=words,
        day=day,
        today=today,
        tomorrow=tomorrow,
    )


class Count(Posted):
    """`seen` is the count that the page showed. No `units` takes the count back."""

    day: dt.date
    store: str
    sku: str
    units: Annotated[float, Field(ge=0, le=1e9)] | None
    seen: float | None


def save(desk: Desk, posted: Count) -> dict[str, Any]:
    if posted.day not in _days(desk):
        raise StalePageError(f"This page is for {long_day(posted.day)}. Nothing was saved.")
    with look_at_books(desk.settings, "sales", "items", "movements") as books:
        values = {"store": posted.store, "day": posted.day, "words": posted.sku, "most": _SHOWN}
        known = [product["sku"] for product in rows(books, query("desk_counts"), **values)]
        if posted.store not in _stores(books) or posted.sku not in known:
            raise NotFoundError(f"{posted.store} has no product {posted.sku!r}.")

    def check(earlier: float | None) -> None:
        if earlier not in (posted.seen, posted.units):
            now = "taken back" if earlier is None else f"saved as {quantity(earlier)}"
            raise StalePageError(f"Its count has been {now} since this page was shown.")

    record_count(desk.settings, posted.day, posted.store, posted.sku, posted.units, check)
    return {"units": posted.units}


def _days(desk: Desk) -> tuple[dt.date, dt.date]:
    return (today := desk.settings.today()), today + dt.timedelta(1)


def _stores(books: Books) -> list[str]:
    planned = books.column("SELECT DISTINCT store FROM {latest_orders} ORDER BY 1")
    return planned or books.column("SELECT DISTINCT store FROM input_sales ORDER BY 1")


routes = [page("/counts", show), change("/counts/save", save, Count)]
