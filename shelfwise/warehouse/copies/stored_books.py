"""Order lines, movements and products' drivers in a snapshot's piles, as planning reads them."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.models.batch import Index
from shelfwise.planning.inputs.given import PANDAS_TYPES
from shelfwise.tables import INPUT_TABLES
from shelfwise.warehouse.copies.piles import Names, Pile, between, product_groups

_LEDGER = ("order_lines", "movements")


@dataclass(frozen=True)
class StoredBooks:
    """It is a `planning.inputs.given.Books`. `skus` has the piles' code of each of `names.skus`."""

    piles: dict[str, Pile]
    names: Names
    skus: Index
    rows_of_sku: dict[str, Index]

    def __len__(self) -> int:
        return sum(int(rows.sum()) for rows in self.rows_of_sku.values())

    def of(self, skus: Iterable[str]) -> "StoredBooks":
        return self._take(self.names.codes(skus))

    def parts(self, *tables: str) -> Iterator["StoredBooks"]:
        rows = sum(self.rows_of_sku[name] for name in tables or _LEDGER)
        for group in product_groups(np.asarray(rows), 0):
            if np.any(np.asarray(rows)[group]):
                yield self._take(group)

    @property
    def products(self) -> pd.Index:
        return self.names.skus

    def rows(self, name: str, in_order: bool = True) -> pd.DataFrame:
        rows = self._read(name)
        if in_order:
            keys = [(column, "ascending") for column in ("cell", *rows.column_names[2:])]
            sortable = rows.append_column("cell", pa.array(self.names.cells(rows)))
            rows = rows.take(pc.sort_indices(sortable, keys))
        kinds = INPUT_TABLES[name].columns
        frame = self.names.pairs(self.names.cells(rows))
        for column in rows.column_names[2:]:
            values = rows[column]
            if kinds[column] == "date":
                values = values.cast(pa.date32()).cast(pa.timestamp("s"))
            frame[column] = values.to_pandas()
        for column in kinds.keys() - set(frame.columns):
            frame[column] = pd.Series(index=frame.index, dtype=PANDAS_TYPES[kinds[column]])
        return frame[list(kinds)].astype({name: PANDAS_TYPES[kind] for name, kind in kinds.items()})

    def series(self, since: dt.date = dt.date.min, until: dt.date = dt.date.max) -> pd.DataFrame:
        found = [self.names.pairs(np.zeros(0, np.intp))]
        for part in self.parts():
            cells = [part.names.cells(part._dated(name, since, until)) for name in _LEDGER]
            found.append(part.names.pairs(pd.unique(np.concatenate(cells))))
        return pd.concat(found, ignore_index=True)

    @cached_property
    def driver_names(self) -> pd.Series:
        found = [part._read("drivers", "name")["name"].unique() for part in self.parts("drivers")]
        return pa.chunked_array(found, pa.string()).unique().to_pandas().astype("str")

    def coming(self, name: str, since: dt.date) -> dict[str, pd.Series]:
        """How many rows from that date on name each store, and each sku."""
        stores, skus = np.zeros(len(self.names.stores), int), [pd.Series(dtype=int)]
        for part in self.parts(name):
            rows = part._dated(name, since, dt.date.max)
            stores += np.bincount(rows["store"].to_numpy(), minlength=len(stores))
            counts = np.bincount(rows["sku"].to_numpy(), minlength=len(part.skus))
            skus.append(pd.Series(counts, part.names.skus))
        counted = {"store": pd.Series(stores, self.names.stores), "sku": pd.concat(skus)}
        return {key: rows[(rows > 0) & rows.index.notna()] for key, rows in counted.items()}

    def _take(self, chosen: Index) -> "StoredBooks":
        return replace(
            self,
            names=Names(self.names.skus.take(chosen), self.names.stores),
            skus=self.skus[chosen],
            rows_of_sku={name: rows[chosen] for name, rows in self.rows_of_sku.items()},
        )

    def _read(self, name: str, *columns: str) -> pa.Table:
        rows = self.piles[name].read(self.skus, ("sku", "store", *columns) if columns else None)
        position = np.zeros(self.skus.max(initial=0) + 1, np.int32)
        position[self.skus] = np.arange(len(self.skus))
        return rows.set_column(0, "sku", pa.array(position[rows["sku"].to_numpy()]))

    def _dated(self, name: str, since: dt.date, until: dt.date) -> pa.Table:
        day = str(INPUT_TABLES[name].dated_by)
        return between(self._read(name, day), day, since, until)
