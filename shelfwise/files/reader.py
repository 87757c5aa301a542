"""Read one file as one input table, a batch at a time."""

import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from python_calamine import CalamineError

from shelfwise.errors import ShelfwiseError
from shelfwise.files import furniture
from shelfwise.files.cells import is_missing, tidy
from shelfwise.files.columns import TYPES, BadCell, Converter, Distinct, distinct_cells
from shelfwise.files.headers import match_columns
from shelfwise.files.movements import direct_transfers
from shelfwise.files.options import ReadOptions
from shelfwise.files.sources import MAX_ROWS, Batch, open_source
from shelfwise.tables import DEFAULT_STORE, InputTable

Mask = NDArray[np.bool_]


class _Located(ShelfwiseError):
    """An error whose message already names the file."""


class TableFile:
    """A file's rows, with every column of the table and `row`, which `locate` turns into a line.

    `notes` gathers what the user should know of the reading, and is complete after `batches`.
    """

    def __init__(self, path: Path, table: InputTable, options: ReadOptions) -> None:
        self.path, self.table, self._options = path, table, options
        self.notes: list[str] = []
        self.schema = pa.schema(
            [*((name, TYPES[kind]) for name, kind in table.columns.items()), ("row", pa.int64())]
        )
        self._skipped: Counter[str] = Counter()
        self._footer: int | None = None
        with self._naming_the_file():
            self._source = open_source(path, table, options)
            if not any(map(tidy, self._source.header)):
                raise ShelfwiseError("it is empty. Export it again, with a header row.")
            self.layout = match_columns(self._source.header, table, options)
            self._wide = self._wide_column() if self.layout.days else None
            self._converters = {name: self._converter(name) for name in table.columns}
            self._days = self._read_days()
        self._defaults = self._choose_defaults()
        if self._source.note:
            self._tell(self._source.note)

    @property
    def used(self) -> dict[str, str]:
        """The header from which each column was read."""
        used = {name: self.layout.header[at] for name, at in self.layout.columns.items()}
        return used | ({self._wide: f"{len(self._days)} date columns"} if self._wide else {})

    @property
    def assumes_store(self) -> bool:
        return not (self.table.shared or self._options.store or "store" in self.layout.columns)

    def locate(self, row: int) -> str:
        return self._source.locate(row)

    def batches(self) -> Iterator[pa.Table]:
        start = 0
        with self._naming_the_file():
            for batch in self._source.batches([*self.layout.columns.values(), *self._days]):
                size = len(next(iter(batch.values())))
                if start + size > MAX_ROWS:
                    raise ShelfwiseError(f"it has over {MAX_ROWS:,} rows. Split it by date.")
                yield self._convert(batch, np.arange(start, start + size))
                start += size
        for kind, count in self._skipped.items():
            self._tell(f"Skipped {count:,} {kind} row{'s' * (count > 1)}.")

    def _convert(self, batch: Batch, rows: NDArray[np.int64]) -> pa.Table:
        layout = self.layout
        numbers = {
            at: self._converters[name].plain_numbers(batch[at])
            for at, name in self._names().items()
        }
        distinct = {at: Distinct.of(batch[at]) for at, plain in numbers.items() if plain is None}
        keep = self._data_rows(batch, distinct, rows)

        def values(name: str, at: int) -> pa.Array:
            if (plain := numbers[at]) is not None:
                return plain.filter(keep)
            try:
                return self._converters[name].convert(distinct[at], keep)
            except BadCell as bad:
                raise self._error(rows[bad.position], at, str(bad)) from None

        columns = {name: values(name, at) for name, at in layout.columns.items()}
        kept = pa.table({**columns, "row": rows[keep]})
        kept = self._complete(kept)
        if self.table.name == "movements":
            kept = _put(kept, "kind", direct_transfers(kept["kind"], kept["units"]))
            return kept.filter(pc.not_equal(kept["kind"], "sale"))
        if not self._wide:
            return kept
        long = []
        for at, day in self._days.items():
            cells = values(self._wide, at)
            part = _put(_put(kept, "date", pa.repeat(day, len(kept))), self._wide, cells)
            long.append(part.filter(cells.is_valid()))
        return pa.concat_tables(long).combine_chunks()

    def _data_rows(self, batch: Batch, distinct: dict[int, Distinct], rows: NDArray[Any]) -> Mask:
        suspect = np.zeros(len(rows), dtype=bool)
        for name, at in self.layout.columns.items():
            if at in distinct and (name in self._needed() or name in self.table.required):
                header = self.layout.header[at]
                suspect |= distinct[at].where(lambda cell, h=header: furniture.is_suspect(cell, h))  # type: ignore[misc]
        keep = np.ones(len(rows), dtype=bool)
        for position in np.flatnonzero(suspect).tolist():
            row = {at: _cell(column[position]) for at, column in batch.items()}
            if kind := furniture.classify(row, self.layout):
                keep[position] = False
                if kind != "blank":
                    self._skipped[kind] += 1
                if kind == "footer" and self._footer is None:
                    self._footer = int(rows[position])
        if self._footer is not None and (rows[keep] > self._footer).any():
            raise _Located(
                f"{self.path}, {self.locate(self._footer)}: this row is not a whole row of "
                f"{self.table.name}. Fill in its {', '.join(self.table.required)}, or remove it."
            )
        return keep

    def _complete(self, rows: pa.Table) -> pa.Table:
        """Fill in defaults, refuse gaps in needed columns, and add the columns left out."""
        for field in self.schema:
            name, default = field.name, pa.scalar(self._defaults.get(field.name), field.type)
            if name not in rows.column_names:
                rows = rows.append_column(name, pa.repeat(default, len(rows)))
            elif rows[name].null_count and default.is_valid:
                rows = _put(rows, name, rows[name].fill_null(default))
            elif rows[name].null_count and name in self._needed():
                row = rows["row"][pc.index(rows[name].is_null(), True).as_py()].as_py()
                other = "pass --store" if name == "store" else "remove the row"
                cause = f"there is no value for {name}. Fill it in, or {other}."
                raise self._error(row, self.layout.columns[name], cause)
        return rows.select(self.schema.names)

    def _needed(self) -> set[str]:
        """Columns with no gaps. An item may lack a price or a cost: the run holds it."""
        if self.table.name == "items":
            return {"sku"}
        return {*self.table.required, *(() if self.table.shared else ("store",))}

    def _choose_defaults(self) -> dict[str, str | None]:
        if self.table.shared:
            return {}
        store = DEFAULT_STORE if self.assumes_store else self._options.store
        return {"store": store, "sku": None if "sku" in self.layout.columns else self._options.sku}

    def _names(self) -> dict[int, str]:
        """The table's column for each position that is read."""
        names = {at: name for name, at in self.layout.columns.items()}
        return names | (dict.fromkeys(self.layout.days, self._wide) if self._wide else {})

    def _converter(self, name: str) -> Converter:
        def evidence() -> Iterator[Any]:
            """The column's own cells, then those of others of its kind."""
            if name == "date" and self._wide:
                yield from self.layout.days.values()
            kinds, names = self.table.columns, self._names()
            own = [at for at in names if names[at] == name]
            others = [at for at in names if kinds[names[at]] == kinds[name] and at not in own]
            yield from self._cells(own)
            yield from self._cells(others)

        kind, delimiter = self.table.columns[name], self._source.delimiter
        return Converter(name, kind, self._options, evidence, delimiter, self._tell)

    def _cells(self, positions: Sequence[int]) -> Iterator[Any]:
        for batch in self._source.batches(positions) if positions else ():
            yield from distinct_cells(batch[at] for at in positions)

    def _wide_column(self) -> str:
        if self.table.name == "sales":
            return "units"
        if self._options.inventory_values:
            return self._options.inventory_values
        cells = (cell for cell in self._cells(list(self.layout.days)) if not is_missing(cell))
        if tidy(next(cells, "none"))[0].isalpha():
            return "in_stock"
        raise ShelfwiseError(
            "it has a column for each date, and does not say what its numbers count. Pass "
            "--inventory-values with stock (on offer), on_hand (left at the end) or in_stock."
        )

    def _read_days(self) -> dict[int, pa.Scalar]:
        positions = list(self.layout.days)
        if not positions:
            return {}
        try:
            cells = Distinct.of(list(self.layout.days.values()))
            days = self._converters["date"].convert(cells, np.ones(len(positions), dtype=bool))
        except BadCell as bad:
            raise self._error(-1, positions[bad.position], str(bad)) from None
        day, count = Counter(days.to_pylist()).most_common(1)[0]
        if count > 1:
            raise ShelfwiseError(f"{count} columns are headed {day}. Keep one for each date.")
        return dict(zip(positions, days, strict=True))

    def _tell(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _error(self, row: int, at: int, cause: str) -> ShelfwiseError:
        column = self.layout.header[at]
        return _Located(f"{self.path}, {self.locate(int(row))}, column {column!r}: {cause}")

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except _Located:
            raise
        except ShelfwiseError as error:
            raise _Located(f"{self.path}: {error}") from None
        except UnicodeError as error:
            raise _Located(
                f"{self.path}: its text cannot be decoded ({error}). Save it as UTF-8, or name its "
                "encoding with --encoding."
            ) from None
        except (OSError, EOFError, zlib.error, CalamineError, pa.ArrowException) as error:
            raise _Located(
                f"{self.path}: it cannot be read ({error}). Check that it is whole, has no "
                "password and is yours to read, or export it again."
            ) from None


def _cell(value: Any) -> Any:
    return value.as_py() if isinstance(value, pa.Scalar) else value


def _put(rows: pa.Table, name: str, values: pa.Array) -> pa.Table:
    return rows.set_column(rows.column_names.index(name), name, values)
