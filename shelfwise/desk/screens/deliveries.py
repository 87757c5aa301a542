"""Deliveries: the orders that are still to come, and what came of each."""

import datetime as dt
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import pandas as pd
from pydantic import Field
from starlette.responses import Response

from shelfwise.desk.looking import look_at_books, rows
from shelfwise.desk.plain_words import plainly
from shelfwise.desk.planned import has_tables
from shelfwise.desk.rendering import long_day, render
from shelfwise.desk.routing import Posted, change, page
from shelfwise.desk.state import Desk, NotFoundError, StalePageError
from shelfwise.errors import ShelfwiseError
from shelfwise.purchasing.cancel import cancel
from shelfwise.purchasing.receive import receive
from shelfwise.purchasing.standing import Change
from shelfwise.report.wording import counted, quantity
from shelfwise.sql import query
from shelfwise.warehouse.books import Books, item_terms
from shelfwise.warehouse.errors import WarehouseError
from shelfwise.warehouse.order_progress import refresh_orders

_TO_COME_SHOWN, _ENDED_SHOWN, _ENDED_DAYS = 100, 20, 14
# What a page saw of an order. It changes with any receipt, correction or cancellation.
_STANDING = """SELECT order_id, bool_and(awaits_receipt) AS awaits_receipt,
    bit_xor(hash(store, sku, units, received, last_received_on, cancelled_on))::VARCHAR AS seen
    FROM {order_progress} WHERE order_id IN (SELECT unnest($numbers::VARCHAR[])) GROUP BY 1"""


def show_all(desk: Desk, asked: Mapping[str, str]) -> Response:
    orders: list[dict[str, Any]] = []
    stores, store, words = [], asked.get("store", ""), asked.get("q", "").strip()
    if has_tables(desk.settings):
        with look_at_books(desk.settings) as books:
            stores = books.column("SELECT DISTINCT store FROM {order_progress} ORDER BY 1")
            sizes = {"to_come": _TO_COME_SHOWN, "ended": _ENDED_SHOWN, "days": _ENDED_DAYS}
            orders = rows(books, query("desk_deliveries"), store=store, words=words, **sizes)
            _add_standing(books, orders)
    return render(
        "deliveries.html",
        to_come=[order for order in orders if order["outstanding"] > 0],
        ended=[order for order in orders if order["outstanding"] == 0],
        stores=stores,
        store=store,
        words=words,
        today=desk.settings.today(),
    )


def show_one(desk: Desk, asked: Mapping[str, str]) -> Response:
    number = asked.get("id", "")
    missing = NotFoundError(f"There is no order {number!r}.")
    if not has_tables(desk.settings):
        raise missing
    with look_at_books(desk.settings, "items") as books:
        found = rows(books, "FROM {purchase_orders} WHERE order_id = $number", number=number)
        if not found:
            raise missing
        _add_standing(books, found)
        lines = books.frame("FROM {order_progress} WHERE order_id = $number", number=number)
        terms = item_terms(books.db, lines)
    lines = lines.assign(
        name=terms["name"].fillna(lines.sku),
        pack_size=terms.pack_size,
        is_cancelled=lines.cancelled_on.notna(),
        short=(lines.units - lines.received).round(6).clip(lower=0),
    )
    return render(
        "delivery.html",
        order=found[0],
        lines=lines.sort_values(["store", "name", "sku"]).to_dict("records"),
        is_correction="correct" in asked and found[0]["received_on"] is not None,
        today=desk.settings.today(),
    )


def _add_standing(books: Books, orders: list[dict[str, Any]]) -> None:
    numbers = [order["order_id"] for order in orders]
    standing = {row["order_id"]: row for row in rows(books, _STANDING, numbers=numbers)}
    for order in orders:
        order |= standing[order["order_id"]]


class Seen(Posted):
    order_id: str
    seen: str


class Line(Posted):
    store: str
    sku: str
    units: Annotated[float, Field(ge=0)]


class Delivery(Seen):
    """With no `lines`, all that is outstanding came."""

    date: dt.date | None = None
    lines: list[Line] | None = None
    confirm: bool = False
    replace: bool = False


class Cancellation(Seen):
    sku: str | None = None


class _Doubt(Exception):
    """The command would have asked for a confirmation."""


def book(desk: Desk, posted: Delivery) -> dict[str, Any]:
    today, came = desk.settings.today(), None
    if posted.date and posted.date > today:
        raise ShelfwiseError(f"{long_day(posted.date)} has not come yet. Give the day it came.")
    if posted.lines is not None:
        if not (posted.replace or any(line.units for line in posted.lines)):
            raise ShelfwiseError("Every line is 0. If nothing will come, cancel the order.")
        came = pd.DataFrame([line.model_dump() for line in posted.lines])
    day = None if posted.date == today else posted.date
    flags = {"confirm": posted.confirm, "replace": posted.replace}
    try:
        done = _unless_stale(
            desk,
            posted,
            lambda check: receive(desk.settings, posted.order_id, day, came, **flags, check=check),
        )
    except _Doubt as doubt:
        return {"doubt": str(doubt)}
    return _told("Received", done)


def call_off(desk: Desk, posted: Cancellation) -> dict[str, Any]:
    skus = None if posted.sku is None else [posted.sku]
    done = _unless_stale(
        desk, posted, lambda check: cancel(desk.settings, posted.order_id, None, skus, check)
    )
    told = _told("Cancelled", done)
    return told | {
        "notes": ["Shelfwise does not tell the supplier, so let them know.", *told["notes"]]
    }


def _unless_stale(
    desk: Desk, posted: Seen, act: Callable[[Callable[[Books], None]], Change]
) -> Change:
    def check(books: Books) -> None:
        now = rows(books, _STANDING, numbers=[posted.order_id])
        if [row["seen"] for row in now] != [posted.seen]:
            raise StalePageError(
                f"{posted.order_id} has been received, cancelled or changed since this page was "
                "shown. Nothing more was booked."
            )

    try:
        return act(check)
    except StalePageError:
        refresh_orders(desk.settings)  # the change may be in the shop's own tables
        raise
    except WarehouseError:
        raise
    except ShelfwiseError as error:
        kind = _Doubt if "pass --confirm" in str(error) else ShelfwiseError
        raise kind(plainly(str(error))) from None


def _told(verb: str, done: Change) -> dict[str, Any]:
    units, lines = quantity(done.lines.units.sum()), counted(len(done.lines), "line")
    rest = (
        f"{quantity(done.outstanding)} are still to come" if done.outstanding else "No more is due"
    )
    return {
        "said": f"{verb} {units} units, in {lines} of {done.order_id}. {rest}.",
        "notes": [plainly(note) for note in done.notes if not note.startswith("It was due on")],
    }


routes = [
    page("/deliveries", show_all),
    page("/delivery", show_one),
    change("/deliveries/receive", book, Delivery),
    change("/deliveries/cancel", call_off, Cancellation),
]
