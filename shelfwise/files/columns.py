"""Convert a batch of one column's cells, reading each distinct value once."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shelfwise.errors import ShelfwiseError
from shelfwise.files import cells, dates
from shelfwise.files.cells import Unreadable
from shelfwise.files.conventions import Convention
from shelfwise.files.movements import read_kind
from shelfwise.files.options import ReadOptions
from shelfwise.files.sources import Cells
from shelfwise.tables import Kind

TYPES = {"text": pa.string(), "number": pa.float64(), "date": pa.date32(), "flag": pa.bool_()}
_MONEY = {
    "unit_cost",
    "price",
    "cost",
    "salvage",
    "shortage_cost",
    "holding_cost",
    "min_price",
    "max_price",
}


@dataclass(frozen=True)
class Distinct:
    """Cells as their distinct `values`, and for each cell its place among them."""

    values: list[Any]
    codes: NDArray[np.integer]

    @classmethod
    def of(cls, column: Cells) -> Self:
        if not isinstance(column, pa.Array):
            seen: dict[tuple[type, Any], int] = {}  # By type too, since True == 1.
            codes = [seen.setdefault((type(cell), cell), len(seen)) for cell in column]
            return cls([cell for _, cell in seen], np.array(codes, dtype=np.int32))
        encoded = pc.dictionary_encode(_plain(column), null_encoding="encode")
        return cls(encoded.dictionary.to_pylist(), encoded.indices.to_numpy())

    def where(self, test: Callable[[Any], bool]) -> NDArray[np.bool_]:
        return np.array([test(value) for value in self.values], dtype=bool)[self.codes]


class BadCell(Exception):
    def __init__(self, position: int, cell: Any, cause: str) -> None:
        shown = cells.read_text(cell)
        super().__init__(f'"{shown[:60]}" {cause}' if shown else f"the cell {cause}")
        self.position = position


class Converter:
    """Turns one column's cells into its type, and remembers how the column is written."""

    def __init__(
        self,
        name: str,
        kind: Kind,
        options: ReadOptions,
        evidence: Callable[[], Iterable[Any]],
        delimiter: str | None,
        tell: Callable[[str], None],
    ) -> None:
        self._kind, self._timezone, self._tell = kind, options.timezone, tell
        self._convention: Convention | None = None
        self._read: Callable[[Any], Any] = cells.read_flag if kind == "flag" else cells.read_text
        if name in ("store", "sku", "order_id"):
            self._read = cells.read_identifier
        elif name == "kind":
            self._read = read_kind
        elif kind == "date":
            self._convention = Convention(
                partial(dates.date_readings, timezone=options.timezone),
                {options.date_order} if options.date_order else set(dates.DATE_ORDERS),
                evidence,
                lambda cell: "day" if "." in cells.tidy(cell)[:3] else None,
                tell,
            )
        elif kind == "number":
            self._convention = Convention(
                partial(cells.number_readings, money=name in _MONEY),
                {options.decimal} if options.decimal else set(cells.DECIMALS),
                evidence,
                lambda cell: "point" if delimiter == "," else None,
                tell,
            )
        if self._convention:
            self._read = self._convention.read

    def convert(self, column: Distinct, keep: NDArray[np.bool_]) -> pa.Array:
        """The values of the cells to `keep`. The others are not read."""
        codes = column.codes[keep]
        values: list[Any] = [None] * len(column.values)
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            try:
                values[code] = self._read(column.values[code])
            except Unreadable as cause:
                position = int(np.argmax((column.codes == code) & keep))
                raise BadCell(position, column.values[code], str(cause)) from None
        if self._kind == "date":
            self._watch_dates(column.values)
        return pa.array(values, TYPES[self._kind]).take(codes)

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


def distinct_cells(columns: Iterable[Cells]) -> Iterator[Any]:
    for column in columns:
        yield from Distinct.of(column).values


def _plain(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_nested(column.type):
        raise ShelfwiseError(f"a column holds {column.type}. Export one plain value in each cell.")
    if pa.types.is_timestamp(column.type) and column.type.tz is None:
        return column.cast(pa.date32())
    if pa.types.is_timestamp(column.type):
        # Every time zone's midnight falls on a quarter of an hour.
        quarters = pc.floor_temporal(column.cast(pa.timestamp(column.type.unit)), 15, "minute")
        return quarters.cast(pa.timestamp("s", column.type.tz))
    if pa.types.is_float32(column.type):
        # By way of text, so that 0.1 does not become 0.10000000149.
        return column.cast(pa.string()).cast(pa.float64())
    return column
