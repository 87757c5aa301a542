"""Give converted lines every column of their table: fill in defaults, and refuse gaps."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.files import synonyms
from shelfwise.files.cells import read_text
from shelfwise.files.columns import TYPES
from shelfwise.files.headers import HeaderMap
from shelfwise.files.options import ReadOptions
from shelfwise.files.questions import Question
from shelfwise.files.sifting import BadRow, Lines
from shelfwise.files.values import Columns
from shelfwise.tables import DEFAULT_STORE, STOCK_COLUMNS, InputTable

# What tells lines apart. `part` holds a bin or a lot, and `rest` the cells that are not understood.
# `bare` is the sku without its variant, and `change` what a ledger's line did to its balance.
_EVIDENCE = {
    "row": pa.int64(),
    "second": pa.int32(),
    "change": pa.float64(),
    **dict.fromkeys(("ticket", "till", "name", "bare", "part", "rest"), pa.string()),
    **dict.fromkeys(("coded", "void"), pa.bool_()),
}
BETWEEN_CELLS = "\x1f"
# Where a repeated row is dropped, and so must be known to be the same in every column.
_DROPS_REPEATS = ("inventory", "overrides", "order_lines", "movements")
# Of the tables where no store means all, those that `--store` narrows.
_MAY_BE_ONE_STORES = ("drivers", "suppliers", "limits")


class Completer:
    """`assumes_store` is true where nothing names the store, so that it is the default one.

    `fills_store` becomes true once a known export has left an order's store blank.
    """

    def __init__(
        self,
        found: HeaderMap,
        table: InputTable,
        options: ReadOptions,
        cells: Callable[[Sequence[int]], Iterable[Any]],
        tell: Callable[[str], None],
    ) -> None:
        self._found, self._table, self._tell = found, table, tell
        self.schema = pa.schema({n: TYPES[kind] for n, kind in table.columns.items()} | _EVIDENCE)
        self.parts: list[int] = []
        self.rest: list[int] = []
        if table.name in _DROPS_REPEATS and not found.is_ledger:
            parts = [at for at in found.free if synonyms.STOCK_PART.search(found.header[at])]
            parts += found.among({"location"}) if "store" in found.columns else []
            self.parts = [*parts, *(at for name, at in found.columns.items() if name == "bin")]
            self.rest = [at for at in found.free if at not in parts]
        self._needed = {"sku"} if table.name == "items" else {*table.required}
        self._defaults: dict[str, Any] = {}
        self.assumes_store = self.fills_store = self._infers_store = False
        if not table.shared:
            self._needed.add("store")
            self._defaults["store"] = options.store or self._only_store(cells)
            if "sku" not in found.present:
                self._defaults["sku"] = options.sku
        elif table.name in _MAY_BE_ONE_STORES:
            self._defaults["store"] = options.store
        needs_date = "date" in table.required or options.date
        if needs_date and "date" in table.columns and "date" not in found.present:
            self._defaults["date"] = day = options.date or options.usual_date
            tell(f"There is no date column, so every row is for {day}.")
        # One store's columns hold for the whole shop: its prices, or its stock under another name.
        lone = len(found.spreads) == 1 and found.spreads[0].key == "store"
        self._drops_store = lone and bool(
            table.shared or options.store or "store" in found.left_out
        )

    @property
    def positions(self) -> set[int]:
        return {*self.parts, *self.rest}

    def complete(self, columns: Columns, lines: Lines) -> pa.Table:
        if self._drops_store:
            del columns["store"]
        if self._defaults.get("sku"):
            columns.pop("sku", None)
        for name, places in (("part", self.parts), ("rest", self.rest)):
            if places:
                texts = (lines.block.texts(at).filter(lines.keep) for at in places)
                columns[name] = pc.binary_join_element_wise(*texts, BETWEEN_CELLS)
        size = len(columns["row"])
        for field in self.schema:
            default = pa.scalar(self._defaults.get(field.name), field.type)
            if field.name not in columns:
                columns[field.name] = pa.repeat(default, size)
            elif default.is_valid and columns[field.name].null_count:
                self.fills_store |= field.name == "store" and bool(self._found.layout_name)
                if field.name == "store" and self._infers_store:
                    self._tell(f"Orders with no store count for the only one named, {default}.")
                columns[field.name] = columns[field.name].fill_null(default)
        rows = self._with_values(pa.table({n: columns[n] for n in self.schema.names}, self.schema))
        for name in self._table.columns:
            if name in self._needed and rows[name].null_count:
                row = rows["row"][pc.index(rows[name].is_null(), True).as_py()].as_py()
                other = "pass --store" if name == "store" else "remove the row"
                cause = f"there is no value for {name}. Fill it in, or {other}."
                question = Question("store") if name == "store" else None
                raise BadRow(row, self._found.columns.get(name), cause) from question
        return rows

    def _with_values(self, rows: pa.Table) -> pa.Table:
        """An empty cell of a wide file, or a product whose stock is not counted, gives no row."""
        found, name = self._found, self._table.name
        if name == "sales" and found.spreads:
            return rows.filter(rows["units"].is_valid())
        if name == "drivers":
            return rows.filter(rows["value"].is_valid())
        if name == "inventory" and (found.spreads or found.layout_name):
            filled = (rows[column].is_valid() for column in STOCK_COLUMNS)
            return rows.filter(reduce(pc.or_, filled))
        if name == "movements":
            return rows.filter(pc.invert(rows["void"]))
        return rows

    def _only_store(self, cells: Callable[[Sequence[int]], Iterable[Any]]) -> str | None:
        """The store of the rows that name none, where the file leaves no doubt."""
        found = self._found
        at = found.columns.get("store")
        if at is not None and found.layout_name:
            # A web shop leaves the location of its online orders blank.
            names = {read_text(cell) for cell in cells([at])} - {found.header[at]}
            named = [name for name in names if name]
            if len(named) == 1:
                self._infers_store = True
                return named[0]
            if named:
                return None
        elif "store" in found.present and "store" not in found.left_out:
            return None
        self.assumes_store = True
        return DEFAULT_STORE
