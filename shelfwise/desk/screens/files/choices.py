"""What the owner has said about a file. It travels in the page's address."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from shelfwise.desk.screens.files.wording import CHOICES
from shelfwise.errors import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.tables import FILE_COLUMNS

# A column's field is this and its name. Its value is HEADER and a header, or HEADER alone for none.
COLUMN, HEADER = "column.", ":"


def said_in(query: Mapping[str, str]) -> dict[str, str]:
    said = {name: value for name, value in query.items() if value}
    for name in said.keys() & CHOICES.keys():
        if said[name] not in CHOICES[name]:
            raise ShelfwiseError(f"{said[name]!r} is not among the choices. Choose again.")
    return said


def read_options(said: Mapping[str, str], table: str) -> ReadOptions:
    columns = {
        f"{table}.{name}": said[COLUMN + name].removeprefix(HEADER)
        for name in FILE_COLUMNS[table]
        if COLUMN + name in said
    }
    where = (
        [f"{said['where']}{said.get('is', '=')}{said.get('value', '')}"] if "where" in said else []
    )
    plain = ("date_order", "decimal", "encoding", "store", "sku", "inventory_values", "mode")
    others: dict[str, Any] = {name: said.get(name, "").strip() or None for name in plain}
    return ReadOptions(
        columns,
        {"": said["sheet"]} if "sheet" in said else {},
        date=_day(said["date"]) if "date" in said else None,
        where=where,
        product_columns="product_columns" in said,
        forget="forget" in said,
        **others,
    )


def _day(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ShelfwiseError(f"{text!r} is not a date. Choose one from the calendar.") from None
