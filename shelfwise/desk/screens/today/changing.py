"""Keep a buyer's quantity as an override, or take it back."""

import datetime as dt
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from shelfwise.desk.asking import typed_number
from shelfwise.desk.baskets import Baskets
from shelfwise.desk.current import NEWER_PLAN, Current, still
from shelfwise.desk.lines import NOTHING, Day, read_day, stamp_of
from shelfwise.desk.rendering import fragment
from shelfwise.desk.routing import Posted
from shelfwise.desk.screens.today.listing import within
from shelfwise.desk.state import Desk, StalePageError
from shelfwise.errors import ShelfwiseError
from shelfwise.report.wording import quantity
from shelfwise.settings import Settings
from shelfwise.tables import DEFAULT_STORE
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.inputs import connect_for_load

_THIS_LINE = f"""plan_date = $day AND sku = $sku
    AND coalesce(nullif(store, ''), '{DEFAULT_STORE}') IN (SELECT unnest($stores::VARCHAR[]))"""


class Scope(Posted):
    """None stands for all, and a supplier of "" for the items that have none."""

    store: str | None = None
    supplier: str | None = None


class Change(Posted):
    """No `quantity` undoes the change. `stamp` and `old_note` are what the page showed."""

    date: dt.date
    version: str
    store: str
    sku: str
    stamp: str
    old_note: str = ""
    quantity: str | None = None
    note: Annotated[str, Field(max_length=500, pattern=r"^[^\x00]*$")] = ""
    # What the page's totals are of, and the baskets on it.
    scope: Scope = Scope()
    shown: Annotated[tuple[tuple[str, str], ...], Field(max_length=100)] = ()


def change_line(desk: Desk, posted: Change) -> dict[str, Any]:
    units = None if posted.quantity is None else typed_number(posted.quantity)
    note = posted.note.strip()
    day, line = _read(desk.settings, posted)
    if stamp_of([line.stamp]) != posted.stamp or _note(line) != posted.old_note:
        now = f"It is now {quantity(line.wanted) or 'not planned'}"
        ordered = f", with {quantity(line.placed)} ordered" * (line.placed > 0)
        raise StalePageError(
            f"Someone else has changed or approved this line. {now}{ordered}. Yours was not saved."
        )
    wanted = line.own_qty if units is None else units
    if line.placed > NOTHING and not wanted >= line.placed - NOTHING:
        raise ShelfwiseError(
            f"{quantity(line.placed)} are already ordered, on {line.placed_on}. "
            "To order less, first cancel that under Deliveries and counts."
        )
    if units == line.own_qty and not note and line.planned_status == "planned":
        units = None
    _save(desk.settings, day.plan, line, units, note)
    return _as_it_stands(*_read(desk.settings, posted, is_saved=True), posted)


def _read(settings: Settings, posted: Change, is_saved: bool = False) -> tuple[Day, Any]:
    """The one line before a change, and afterwards all, for the totals and the limits."""
    day = read_day(settings, posted.date, *(() if is_saved else (posted.store, posted.sku)))
    line = day and day.line(posted.store, posted.sku)
    if is_saved and not (day and day.plan.version == posted.version):
        raise StalePageError("Your change is saved, and a newer plan has come since.")
    still(day.plan if day else None, posted.version)
    if not (day and line):
        raise StalePageError(NEWER_PLAN)
    return day, line


def _note(line: Any) -> str:
    return line.note if pd.notna(line.note) else ""


def _save(settings: Settings, plan: Current, line: Any, units: float | None, note: str) -> None:
    key = {"day": plan.date, "sku": line.sku, "stores": plan.names_of(line.store)}
    with connect_for_load(settings, ["overrides"]) as db:
        # Another desk may have written since the line was read.
        now = f"SELECT max(order_qty) FROM overrides WHERE {_THIS_LINE} AND order_qty >= 0"
        if db.execute(now, key).fetchall() != [(line.override if line.override >= 0 else None,)]:
            raise StalePageError("Someone else has just changed this line. Yours was not saved.")
        db.execute(f"DELETE FROM overrides WHERE {_THIS_LINE}", key)
        # A row with no quantity withdraws the override that the run has already used.
        if units is not None or line.planned_status == "overridden":
            db.execute(
                """INSERT INTO overrides (plan_date, store, sku, order_qty, note)
                VALUES (?, ?, ?, ?, ?)""",
                [
                    plan.date,
                    line.store,
                    line.sku,
                    units,
                    note or None if units is not None else None,
                ],
            )
    if pd.notna(line.chosen_before):
        _withdraw_choice(settings, plan, line)


def _withdraw_choice(settings: Settings, plan: Current, line: Any) -> None:
    """A quantity that was chosen at an earlier approval would otherwise outrank this one."""
    with connect(settings, write=True) as db:
        db.execute(
            """INSERT INTO approvals (plan_date, store, sku, advised_qty, units, confirmed,
            automatic, approved_at) VALUES (?, ?, ?, ?, 0, false, false, now())""",
            [plan.date, line.store, line.sku, line.planned_qty if line.planned_qty >= 0 else None],
        )


def _as_it_stands(day: Day, line: Any, posted: Change) -> dict[str, Any]:
    baskets = Baskets(day)
    touched = set(baskets.sharing_a_limit(baskets.of_line[line.Index]))
    shown = [baskets.number(*key) for key in posted.shown]
    totals = baskets.totals(within(day.lines, posted.scope.store, posted.scope.supplier))
    return {
        "stamp": stamp_of([line.stamp]),
        "quantity": fragment("line.html", "typed", line.wanted),
        "note": _note(line),
        "isChanged": bool(line.is_changed),
        "state": fragment("line.html", "state", line),
        "totals": fragment("basket.html", "tiles", totals),
        "approveAll": fragment("basket.html", "approve_all_words", totals),
        "baskets": {
            basket.anchor: {
                "standing": fragment("basket.html", "standing", basket),
                "approve": fragment("basket.html", "approve_words", basket),
            }
            for basket in (baskets.basket(number) for number in shown if number in touched)
        },
    }
