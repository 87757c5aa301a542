"""Which store each row of the inputs belongs to, and how many rows belong nowhere."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from shelfwise.tables import DEFAULT_STORE, INPUT_TABLES
from shelfwise.warehouse.copies.copying import BOOKS, Copy, Listing
from shelfwise.warehouse.copies.piles import Names


@dataclass(frozen=True)
class Stores:
    """A table with no stores belongs to the only store there is, and in a chain to none."""

    renamed: dict[str, str]
    is_chain: bool

    @classmethod
    def of(
        cls, listed: dict[str, Listing], older: pd.DataFrame, small: dict[str, pd.DataFrame]
    ) -> Self:
        selling, counting = (
            {*listed[name].names("store"), *older.store[older.input == name].unique()}
            for name in ("sales", "inventory")
        )
        named = selling | counting
        if named <= {DEFAULT_STORE}:
            columns = [rows.store for name, rows in small.items() if name in INPUT_TABLES]
            columns += [listed[name].names("store") for name in BOOKS]
            named = {store for column in columns for store in column.dropna().unique()}
        others = named - {DEFAULT_STORE}
        if len(others) == 1 and len(selling) <= 1 and len(counting) <= 1:
            return cls({DEFAULT_STORE: others.pop()}, False)
        return cls({}, bool(selling) and DEFAULT_STORE not in selling)

    def faults(self, name: str, rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
        """The rows that lack a key, and those that lack a store."""
        table = INPUT_TABLES[name]
        keys = [key for key in table.required if table.columns[key] != "number" and key in rows]
        storeless = (rows.store == DEFAULT_STORE) & (self.is_chain and not table.shared)
        return rows[keys].isna().any(axis=1), storeless

    def placed(self, name: str, rows: pd.DataFrame) -> pd.DataFrame:
        if name not in INPUT_TABLES:
            return rows
        if (unplaced := np.logical_or(*self.faults(name, rows))).any():
            rows = rows[~unplaced].reset_index(drop=True)
        return rows.assign(store=rows.store.replace(self.renamed))


def list_names(listed: dict[str, Listing], stores: Stores) -> Names:
    def of_all(key: str) -> pd.Series:
        return pd.concat([listing.names(key) for listing in listed.values()])

    skus, named = of_all("sku").dropna(), of_all("store").replace(stores.renamed)
    return Names(*(pd.Index(each.unique(), dtype="str").sort_values() for each in (skus, named)))


def take_census(
    copies: dict[str, Copy], older: pd.DataFrame, small: dict[str, pd.DataFrame], stores: Stores
) -> pd.DataFrame:
    """As `Snapshot.census`."""
    census = []
    for name in INPUT_TABLES:
        rows = small[name] if name in small else older[older.input == name]
        counts = pd.Series(1, index=rows.index) if name in small else rows.row_count
        found = [counts.sum(), *(counts[fault].sum() for fault in stores.faults(name, rows))]
        census.append((name, *np.add(found, copies[name].census if name in copies else 0)))
    return pd.DataFrame(census, columns=["input", "rows", "keyless", "storeless"])
