"""Tell the planner of a promotion or a one-off sale. Each is a load, and so can be undone."""

import datetime as dt
import re
from typing import Any

import pandas as pd

from shelfwise.desk.asking import typed_number
from shelfwise.desk.current import Current, current_for
from shelfwise.desk.lines import NOTHING
from shelfwise.desk.plain_words import plainly
from shelfwise.desk.routing import Posted
from shelfwise.desk.screens.files.loads import record_name
from shelfwise.desk.state import Desk, StalePageError
from shelfwise.errors import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.report.wording import quantity
from shelfwise.settings import Settings
from shelfwise.tables import DEFAULT_STORE
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.inputs import connect_inputs
from shelfwise.warehouse.load import load_files
from shelfwise.warehouse.scratch import scratch_folder
from shelfwise.warehouse.unload import unload

_FURTHEST_DAYS = 2 * 366
_LONGEST_PROMOTION = 92


class OfProduct(Posted):
    date: dt.date
    version: str
    store: str
    sku: str


class Promotion(OfProduct):
    first_day: dt.date
    last_day: dt.date
    everywhere: bool = False


class OneOff(OfProduct):
    day: dt.date
    units: str


class Undoing(Posted):
    load: int


class Marked:
    """The loads that this desk made from a product's page. Only those are undone from there."""

    def __init__(self, desk: Desk) -> None:
        self.loads: set[int | None] = set()


def mark_promotion(desk: Desk, posted: Promotion) -> dict[str, Any]:
    plan = checked_plan(desk.settings, posted)
    _refuse_far(plan, posted.first_day, posted.last_day)
    if not 0 <= (posted.last_day - posted.first_day).days < _LONGEST_PROMOTION:
        raise ShelfwiseError(
            f"The last day must be the first, or up to {_LONGEST_PROMOTION - 1} days after it."
        )
    store = None if posted.everywhere or len(plan.stores) == 1 else posted.store
    days = pd.date_range(posted.first_day, posted.last_day).date
    rows = pd.DataFrame({"date": days, "store": store, "sku": posted.sku, "event": "promo"})
    return load_rows(desk, "calendar", rows, "Promotion")


def mark_one_off(desk: Desk, posted: OneOff) -> dict[str, Any]:
    """As a reservation: one in the past is not learnt from, and one to come is ordered on top."""
    _refuse_far(plan := checked_plan(desk.settings, posted), posted.day)
    if not (units := typed_number(posted.units)):
        raise ShelfwiseError("Give the units of the one-off sale, which must be more than 0.")
    if posted.day < plan.date and units > (sold := _sold(desk.settings, plan, posted)) + NOTHING:
        raise ShelfwiseError(
            f"Only {quantity(sold)} were sold then, in all. Check the day and the units."
        )
    store = None if posted.store == DEFAULT_STORE else posted.store
    rows = pd.DataFrame({"date": [posted.day], "store": store, "sku": posted.sku, "units": units})
    return load_rows(desk, "reservations", rows, "One-off sale")


def undo(desk: Desk, posted: Undoing) -> dict[str, Any]:
    if posted.load not in desk.part(Marked).loads:
        raise ShelfwiseError("That was not marked here. Files lists every load, and can undo it.")
    try:
        unload(desk.settings, posted.load)
    except ShelfwiseError as error:
        raise type(error)(plainly(str(error))) from None
    return {}


def checked_plan(settings: Settings, posted: OfProduct) -> Current:
    plan = current_for(settings, posted.date, posted.version)
    with connect(settings) as db:
        listed = "SELECT 1 FROM orders WHERE plan_date = ? AND store = ? AND sku = ?"
        if not db.execute(listed, [plan.date, posted.store, posted.sku]).fetchall():
            raise StalePageError("The plan has no such product, so nothing was changed.")
    return plan


def load_rows(desk: Desk, table: str, rows: pd.DataFrame, what: str) -> dict[str, Any]:
    """Parquet keeps codes and numbers as they are, and the owner's habits for exports stay out."""
    rows = rows.drop(columns="store") if rows.store.isna().all() else rows
    options = ReadOptions(mode=None if table == "items" else "add")
    # The list of loads would take a slash for a folder's.
    title = re.sub(r"[/\\]", " ", f"{what} of {rows.sku.iloc[0]}, from the desk")
    with scratch_folder() as folder:
        rows.to_parquet(path := folder / "rows", index=False)
        try:
            (loaded,) = load_files(
                desk.settings.model_copy(update={"reading": {}}),
                {table: path},
                options,
                before_commit=lambda db: record_name(db, title),
            )
        except ShelfwiseError as error:
            raise type(error)(plainly(str(error).replace(str(path), title))) from None
    if not loaded.written:
        raise ShelfwiseError("That is marked already, and was not added twice.")
    desk.part(Marked).loads.add(loaded.load_id)
    return {"load": loaded.load_id}


def _sold(settings: Settings, plan: Current, posted: OneOff) -> float:
    """On that day. A weekly row may be dated up to six days before or after it."""
    select = """SELECT coalesce(sum(greatest(units, 0)), 0) FROM input_sales
        WHERE store IN (SELECT unnest(?::VARCHAR[])) AND sku = ? AND abs(date - ?) < ?"""
    values = [plan.names_of(posted.store), posted.sku, posted.day, plan.settings.period_days]
    with connect_inputs(settings, ["sales"]) as db:
        return db.execute(select, values).fetchall()[0][0]


def _refuse_far(plan: Current, *days: dt.date) -> None:
    for day in days:
        if abs((day - plan.date).days) > _FURTHEST_DAYS:
            raise ShelfwiseError(f"{day} is more than two years from the plan. Check the year.")
