"""A large table on disk, in files that are each sorted by product, so that any few are a slice.

Its columns `sku` and `store` are positions in a list of names, and its dates are days since 1970.
"""

import datetime as dt
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from shelfwise.models.batch import Array, Index, in_runs
from shelfwise.models.loops import compiled
from shelfwise.warehouse.connection import usable_cores

R = TypeVar("R")

_EPOCH = dt.date(1970, 1, 1)
# What a group of products may have at most, unless it is only one.
_GROUP_ROWS, _GROUP_SERIES = 400_000, 10_000
_LONG_RUN = 1000
_MOST_THREADS = 4
_MOST_IN_TWO_BYTES = 2**16 - 1


@dataclass(frozen=True)
class Names:
    """Skus are in order. A store is null in rows that are for all stores."""

    skus: pd.Index
    stores: pd.Index

    def pairs(self, cells: Index) -> pd.DataFrame:
        """The store and sku of each of `self.cells`."""
        sku, store = np.divmod(cells, max(len(self.stores), 1))
        return pd.DataFrame({"store": self.stores.take(store), "sku": self.skus.take(sku)})

    def cells(self, rows: pa.Table) -> Index:
        """A number for each row's series."""
        cells = np.multiply(rows["sku"].to_numpy(), len(self.stores), dtype=np.intp)
        cells += rows["store"].to_numpy()
        return cells

    def codes(self, skus: Iterable[str]) -> Index:
        found = self.skus.get_indexer(pd.Index(skus, dtype="str"))
        return np.unique(found[found >= 0])


@dataclass(frozen=True)
class Pile:
    """`schema` lacks the columns that are always null. `files` has each one's range of skus."""

    schema: pa.Schema
    files: list[tuple[str, int, int]] = field(default_factory=list)

    def add(self, path: Path, rows: pa.Table) -> tuple[Index, Index]:
        """Returns the skus that it had, and the rows of each."""
        rows = pa.table([*map(_narrowed, rows.combine_chunks().columns)], rows.column_names)
        rows = _by_product(rows).combine_chunks()
        sku = rows["sku"].to_numpy()
        with pa.OSFile(str(path), "wb") as sink, pa.ipc.new_stream(sink, rows.schema) as file:
            file.write_table(rows)
        self.files.append((str(path), int(sku[0]), int(sku[-1])))
        ends = np.append(np.flatnonzero(sku[1:] != sku[:-1]), len(sku) - 1)
        return sku[ends], np.diff(ends, prepend=-1)

    def read(self, skus: Index, columns: Sequence[str] | None = None) -> pa.Table:
        """The rows of these skus, which must be in order."""
        schema = pa.schema(f for f in self.schema if columns is None or f.name in columns)
        parts = [
            pa.record_batch([rows[column.name].cast(column.type) for column in schema], schema)
            for rows in self._slices(skus, schema.names)
        ]
        return pa.Table.from_batches(parts, schema).combine_chunks()

    def arrays(self, skus: Index, stores: int, numbers: Sequence[str]) -> list[np.ndarray]:
        """For neighbouring skus: each row's cell from the first sku on, its date, and `numbers`.

        One that is always null has no length.
        """
        present = [name for name in numbers if name in self.schema.names]
        parts = list(self._slices(skus, ["sku", "store", "date", *present]))

        def joined(name: str, kind: type) -> np.ndarray:
            columns = [rows[name] for rows in parts if name in self.schema.names]
            pieces = [
                each.cast(pa.float32()) if each.type == pa.bool_() else each for each in columns
            ]
            return np.concatenate([np.zeros(0, kind), *map(np.asarray, pieces)], dtype=kind)

        cell = joined("sku", np.int32)
        cell -= int(skus[0])
        cell *= stores
        cell += joined("store", self.schema.field("store").type.to_pandas_dtype())
        return [cell, joined("date", np.int32), *(joined(name, np.float64) for name in numbers)]

    def _slices(self, skus: Index, columns: list[str]) -> Iterator[pa.RecordBatch]:
        wanted = skus.astype(self.schema.field("sku").type.to_pandas_dtype())
        low, high = (int(skus[0]), int(skus[-1])) if len(skus) else (0, -1)
        for path in [path for path, first, last in self.files if first <= high and low <= last]:
            with pa.memory_map(path) as mapped:
                rows = pa.ipc.open_stream(mapped).read_next_batch()
            yield _of_products(rows.select(columns), rows["sku"].to_numpy(), wanted)


def product_groups(rows_of_each: Index, stores: int) -> Iterator[Index]:
    """Every sku, in order, in groups whose rows are few enough to work on at once."""
    load = np.cumsum(np.maximum(rows_of_each / _GROUP_ROWS, stores / _GROUP_SERIES))
    edges = np.flatnonzero(np.diff(load.astype(int))) + 1
    return iter(np.split(np.arange(len(load)), edges) if len(load) else ())


def for_each_group(work: Callable[[Index], R], groups: Iterable[Index]) -> Iterator[R]:
    """The results in order. Compiled loops and Arrow let other threads run beside them."""
    threads = min(usable_cores(), _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[R]] = deque()
        for group in groups:
            waiting.append(pool.submit(work, group))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)


def day_number(date: dt.date) -> int:
    return (date - _EPOCH).days


def between(rows: pa.Table, column: str, since: dt.date, until: dt.date) -> pa.Table:
    """From `since`, and before `until`."""
    day = rows[column].to_numpy()
    first, end = day_number(since), day_number(until)
    if day.min(initial=first) >= first and day.max(initial=first) < end:
        return rows
    return rows.filter((day >= first) & (day < end))


def as_dates(days: np.ndarray) -> np.ndarray:
    return (days.astype(np.int64) * 86_400).view("datetime64[s]")


def _by_product(rows: pa.Table) -> pa.Table:
    """Rows that come in long runs of one product are moved a run at a time."""
    sku = rows["sku"].to_numpy()
    starts = np.flatnonzero(np.r_[True, sku[1:] != sku[:-1]])
    order, lengths = np.argsort(sku[starts], kind="stable"), np.diff(starts, append=len(sku))
    if len(starts) * _LONG_RUN > len(sku):
        return rows.take(in_runs(starts[order], lengths[order]))
    return pa.concat_tables(map(rows.slice, starts[order].tolist(), lengths[order].tolist()))


def _of_products(rows: pa.RecordBatch, sku: np.ndarray, wanted: np.ndarray) -> pa.RecordBatch:
    if int(wanted[-1]) - int(wanted[0]) == len(wanted) - 1:
        return rows[sku.searchsorted(wanted[0]) : sku.searchsorted(wanted[-1], "right")]
    starts = sku.searchsorted(wanted)
    return rows.take(in_runs(starts, sku.searchsorted(wanted, "right") - starts))


def _narrowed(column: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
    """In a smaller type where that loses nothing, as with dates and whole units."""
    if column.type not in (pa.float64(), pa.int32()):
        return column
    values = column.to_numpy()
    if values.dtype == np.int32:
        fits = values.min() >= 0 and values.max() <= _MOST_IN_TWO_BYTES
        return pa.array(values.astype(np.uint16)) if fits else column
    # Dates with a null among them come as floats too, and must stay whole numbers.
    ways = (_in_two_bytes, _in_four_bytes) if column.type == pa.float64() else (_in_two_bytes,)
    for narrowing in ways:
        narrow, unchanged = narrowing(values)
        if unchanged == len(column) - column.null_count:
            return pa.array(narrow, mask=np.isnan(values) if column.null_count else None)
    return column


@compiled
def _in_two_bytes(values: Array) -> tuple[np.ndarray, int]:
    """The values, and how many of them that leaves as they were."""
    narrow, unchanged = np.empty(len(values), np.uint16), 0
    for row in range(len(values)):
        value = values[row]
        whole = np.int32(value if (value >= 0) & (value <= _MOST_IN_TWO_BYTES) else 0.0)
        narrow[row] = whole
        unchanged += whole == value
    return narrow, unchanged


def _in_four_bytes(values: Array) -> tuple[np.ndarray, int]:
    with np.errstate(over="ignore"):
        narrow = values.astype(np.float32)
    return narrow, int(np.count_nonzero(narrow == values))
