"""Convert a batch of one column's cells, reading each distinct value once."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.errors import ShelfwiseError
from shelfwise.files import cells, dates, terms
from shelfwise.files.block import Distinct, Mask
from shelfwise.files.cells import Unreadable
from shelfwise.files.clock import DAY, read_clock
from shelfwise.files.conventions import Convention
from shelfwise.files.movements import read_kind
from shelfwise.files.options import ReadOptions
from shelfwise.files.sources import Cells
from shelfwise.tables import ITEMS

TYPES = {"text": pa.string(), "number": pa.float64(), "date": pa.date32(), "flag": pa.bool_()}
TYPES["time"] = pa.time32("s")
_MOMENT = pa.struct([("day", pa.date32()), ("second", pa.int32())])
_MONEY = {"price", "salvage", "min_price", "max_price", "amount", "discount"}
_MONEY |= {"min_value", "delivery_fee", "free_from", "at_most", "value"}
_SHARES = {"service_level", "caution", "freshest_first", "value"}
# No table needs these, so a cell that cannot be read is passed over.
_OPTIONAL = {"time": "time", "amount": "price", "discount": "discount"}
_OPTIONAL |= {name: name for name in ITEMS.incidental}
_AS_FLOAT = re.compile(r"\d+\.0")
_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("store", "sku", "order_id", "replaces"), cells.read_identifier),
    "kind": read_kind,
    "time": read_clock,
    "sold_out_at": lambda cell: None if (second := read_clock(cell)) is None else second % DAY,
    "measure": terms.read_measure,
    "working_days": terms.read_weekdays,
}


class BadCell(Exception):
    """The cause, as a clause that follows the cell at `position`."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position


@dataclass(frozen=True)
class Customs:
    """What the user said, what is `usual` for such files, and how to tell of a guess."""

    options: ReadOptions
    usual: Mapping[str, Any]
    delimiter: str | None
    tell: Callable[[str], None]


class Converter:
    """Turns one column's cells into its type, and remembers how the column is written.

    Dates come as a `day` and a `second`.
    """

    def __init__(
        self, name: str, kind: str, customs: Customs, evidence: Callable[[], Iterable[Any]]
    ) -> None:
        options, usual = customs.options, customs.usual
        self._name, self._kind = name, kind
        self._timezone, self._tell = options.timezone, customs.tell
        self._type = _MOMENT if kind == "date" else pa.int32() if name == "time" else TYPES[kind]
        self._convention: Convention | None = None
        self._read = _READERS.get(name, cells.read_flag if kind == "flag" else cells.read_text)
        if kind == "date":
            self._convention = Convention(
                partial(dates.moment_readings, timezone=options.timezone),
                {options.date_order} if options.date_order else set(dates.DATE_ORDERS),
                evidence,
                lambda cell: usual.get(
                    "date_order", "day" if "." in cells.tidy(cell)[:3] else None
                ),
                customs.tell,
            )
        elif kind == "number":
            readings = partial(cells.number_readings, money=name in _MONEY or name.endswith("cost"))
            self._convention = Convention(
                terms.allowing_percent(readings) if name in _SHARES else readings,
                {options.decimal} if options.decimal else set(cells.DECIMALS),
                evidence,
                lambda cell: usual.get("decimal", "point" if customs.delimiter == "," else None),
                customs.tell,
            )
        if self._convention:
            self._read = self._convention.read

    @property
    def written(self) -> str | None:
        """The order of its dates or its decimal mark, once only one is possible."""
        possible = self._convention.possible if self._convention else ()
        return next(iter(possible)) if len(possible) == 1 else None

    def convert(self, column: Distinct, keep: Mask) -> pa.Array:
        """The values of the cells to `keep`. The others are not read."""
        codes = column.codes[keep]
        values: list[Any] = [None] * len(column.values)
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            try:
                values[code] = self._read(column.values[code])
            except Unreadable as cause:
                if self._name in _OPTIONAL:
                    self._tell(f"Some lines have a {_OPTIONAL[self._name]} that cannot be read.")
                elif self._name == "on_hand" and cells.tidy(column.values[code]) == "parent":
                    self._tell("Variations whose stock is kept by their parent have no count.")
                elif not (self._name == "price" and cells.is_open_price(column.values[code])):
                    position = int(np.argmax((column.codes == code) & keep))
                    raise BadCell(position, str(cause)) from None
        converted = pa.array(values, self._type).take(codes)
        if self._name == "sku" and all(_AS_FLOAT.fullmatch(v) for v in values if v) and any(values):
            self._tell("Its codes end in .0, and codes are text: 12.0 is another product than 12.")
        if self._kind != "date":
            return converted
        self._watch_dates(column.values)
        return converted if column.seconds is None else _later(converted, column.seconds[keep])

    def plain_numbers(self, column: Cells) -> pa.Array | None:
        """The column, if it needs no reading: measured numbers are too varied to take singly."""
        if self._kind != "number" or self._convention is None or not isinstance(column, pa.Array):
            return None
        if pa.types.is_string(column.type):
            fraction = r"(\.\d+)?" if self._convention.possible == {"point"} else ""
            if not pc.all(pc.match_substring_regex(column, rf"^-?\d+{fraction}$")).as_py():
                return None
        elif not (pa.types.is_float64(column.type) or pa.types.is_integer(column.type)):
            return None
        numbers = column.cast(pa.float64(), safe=False)
        in_range = pc.all(pc.less_equal(pc.abs(numbers), cells.MAX_NUMBER), skip_nulls=False)
        return numbers if in_range.as_py() else None

    def _watch_dates(self, values: list[Any]) -> None:
        if not self._timezone and any(map(dates.is_utc, values[:10])):
            self._tell("Times are in UTC, and so are their days. Set time_zone for the shop's.")
        # A spreadsheet set to the other order converts 01/02, wrongly, and leaves 13/02 as text.
        typed = [value.day for value in values if isinstance(value, date)]
        if typed and max(typed) <= 12 and self._convention and len(self._convention.possible) < 3:
            written = [value for value in values if isinstance(value, str)]
            if any(map(dates.looks_like_date, written)):
                raise ShelfwiseError(
                    "some dates are text, and the spreadsheet may have swapped day and month in "
                    "the others. Load the original export, or write every date as 2026-01-31."
                )


def _later(moments: pa.Array, seconds: Any) -> pa.Array:
    day, second = moments.flatten()
    second = pc.add(second, pa.array(seconds, pa.int32()))
    days = pc.divide(second, pa.scalar(DAY, pa.int32()))
    day = pc.add(day.cast(pa.int32()), days.fill_null(0)).cast(pa.date32())
    second = pc.subtract(second, pc.multiply(days, pa.scalar(DAY, pa.int32())))
    return pa.StructArray.from_arrays([day, second], fields=list(_MOMENT))
