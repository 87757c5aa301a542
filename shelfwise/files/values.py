"""Turn the lines that count into typed columns, and work out those that a file only implies."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.errors import ShelfwiseError
from shelfwise.files import synonyms
from shelfwise.files.block import Distinct
from shelfwise.files.cells import read_text
from shelfwise.files.columns import BadCell, Converter, Customs
from shelfwise.files.headers import HeaderMap
from shelfwise.files.products import Products
from shelfwise.files.sifting import BadRow, Lines

Columns = dict[str, pa.Array]
# Only their text is used, or only their presence.
_UNTYPED = ("name", "coded_name", "ticket", "till", "status", "handle", "bin", "balance")
_NO_NUMBER = pa.scalar(None, pa.float64())


class Values:
    """`cells` gives the distinct cells that some columns have in the whole file."""

    def __init__(
        self,
        found: HeaderMap,
        kinds: Mapping[str, str],
        customs: Customs,
        cells: Callable[[Sequence[int]], Iterable[Any]],
    ) -> None:
        self._found, self._kinds, self._cells = found, kinds, cells
        self._products = Products(found)
        self._private = any(map(synonyms.PERSONAL.search, found.header))
        untyped = _UNTYPED if found.has_names else ()
        self._typed = {name: at for name, at in found.columns.items() if name not in untyped}
        self._names = {at: name for name, at in self._typed.items()}
        self._names |= {at: name for each in found.spreads for name, at in each.columns.items()}
        self._converters = {
            name: Converter(name, kind, customs, partial(self._evidence, name))
            for name, kind in kinds.items()
        }
        self._keys = self._spread_keys()

    @property
    def date_order(self) -> str | None:
        dated = (self._converters[name] for name, kind in self._kinds.items() if kind == "date")
        return next(filter(None, (each.written for each in dated)), None)

    def read(self, lines: Lines) -> Iterator[Columns]:
        """The lines' columns: once, or once for each date, product or store that heads a column."""
        found, block, keep = self._found, lines.block, lines.keep
        columns = {name: self._convert(name, at, lines) for name, at in self._typed.items()}
        for name in [name for name in columns if self._kinds[name] == "date"]:
            columns[name], second = columns[name].flatten()
            if name == "date":
                columns["second"] = pc.coalesce(columns.get("time", second), second)
        if "time" in columns:
            columns.setdefault("second", columns["time"])
        for name in found.columns.keys() & {"ticket", "till"}:
            texts = block.texts(found.columns[name]).filter(keep)
            columns[name] = pc.replace_substring_regex(texts, r"\.0$", "")
        if found.layout_name and "sku" in columns:  # The mark that keeps a spreadsheet off zeros.
            columns["sku"] = pc.replace_substring_regex(columns["sku"], r"^'(\d)", r"\1")
        if found.has_names and self._products.positions:
            columns |= self._products.read(block, keep, columns.get("sku"))
        columns |= {"row": pa.array(block.rows[keep]), "void": pa.array(lines.void[keep])}
        if not found.spreads:
            yield columns
        for spread, key in zip(found.spreads, self._keys, strict=True):
            own = {name: self._convert(name, at, lines) for name, at in spread.columns.items()}
            yield columns | own | {spread.key: pa.repeat(key, int(keep.sum()))}

    def _convert(self, name: str, at: int, lines: Lines) -> pa.Array:
        block, converter = lines.block, self._converters[name]
        try:
            plain = converter.plain_numbers(block.cells[at])
            values = (
                converter.convert(block.distinct(at), lines.keep)
                if plain is None
                else plain.filter(lines.keep)
            )
        except BadCell as bad:
            cause = self._quoting(block.cell(at, bad.position), str(bad))
            raise BadRow(block.rows[bad.position], at, cause) from None
        if name in self._found.layout.unknown_if_zero and self._kinds[name] == "number":
            return pc.if_else(pc.equal(values, 0), _NO_NUMBER, values)
        return values

    def _quoting(self, cell: Any, cause: str) -> str:
        """A row that has slipped may put a customer's name or address in any column."""
        shown = read_text(cell) or ""
        if not shown or (self._private and re.search(r"[^\W\d_]{3}|[^\x00-\u2e7f]", shown)):
            return f"the cell {cause}"
        return f'"{shown[:60]}" {cause}'

    def _evidence(self, name: str) -> Iterator[Any]:
        """The column's own cells, then those of others of its kind."""
        yield from (each.value for each in self._found.spreads if each.key == name)
        names, kinds = self._names, self._kinds
        yield from self._cells([at for at in names if names[at] == name])
        yield from self._cells(
            [at for at in names if kinds[names[at]] == kinds[name] and names[at] != name]
        )

    def _spread_keys(self) -> list[pa.Scalar]:
        spreads = self._found.spreads
        if not spreads:
            return []
        places = [next(iter(each.columns.values())) for each in spreads]
        cells = Distinct.of([each.value for each in spreads])
        try:
            keys = self._converters[spreads[0].key].convert(cells, np.ones(len(spreads), bool))
        except BadCell as bad:
            cause = self._quoting(spreads[bad.position].value, str(bad))
            raise BadRow(-1, places[bad.position], cause) from None
        keys = keys.field("day") if spreads[0].key == "date" else keys
        key, count = Counter(keys.to_pylist()).most_common(1)[0]
        if count > 1:
            raise ShelfwiseError(f"{count} columns are headed {key}. Keep one for each.")
        return list(keys)
