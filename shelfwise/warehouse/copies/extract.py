"""Some series' history in a snapshot's piles. It is small, so a worker can read the rows itself."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from shelfwise.models.batch import Index
from shelfwise.planning.inputs.given import History
from shelfwise.warehouse.copies.piles import Names, Pile, as_dates, between


@dataclass(frozen=True)
class Extract:
    """`skus` are codes in the piles. `wanted` is skus x stores, which `names` names."""

    piles: dict[str, Pile]
    skus: Index
    names: Names
    wanted: np.ndarray
    since: dt.date
    until: dt.date

    def read(self) -> History:
        """Empty columns are left out."""
        history = History(**{name: self._read(name) for name in self.piles})
        pa.default_memory_pool().release_unused()  # Arrow would keep hundreds of megabytes
        return history

    def _read(self, name: str) -> pd.DataFrame:
        rows = between(self.piles[name].read(self.skus), "date", self.since, self.until)
        position = np.zeros(self.skus.max(initial=0) + 1, np.int32)
        position[self.skus] = np.arange(len(self.skus))
        rows = rows.set_column(0, "sku", pa.array(position[rows["sku"].to_numpy()]))
        if not self.wanted.all():
            rows = rows.filter(self.wanted.ravel()[self.names.cells(rows)])
        if name != "inventory":
            rows = _in_fixed_order(rows, self.names)

        columns = {"date": as_dates(rows["date"].to_numpy())}
        for key, known in (("store", self.names.stores), ("sku", self.names.skus)):
            columns[key] = pd.Categorical.from_codes(rows[key].to_numpy(), known, validate=False)
        for column in rows.column_names[3:]:
            if column == "units" or rows[column].null_count < len(rows):
                columns[column] = rows[column].cast(pa.float64()).to_numpy()
        return pd.DataFrame(columns, copy=False)


def _in_fixed_order(sales: pa.Table, names: Names) -> pa.Table:
    """A sum of decimals depends on its order in the last digit, and the copy has no fixed order."""
    units = sales["units"].to_numpy()
    price = sales["price"] if "price" in sales.column_names else pa.nulls(len(sales), pa.float64())
    if price.null_count == len(sales) and (units == np.rint(units)).all():
        return sales
    # Mostly a series has one row a day, and one key then sorts them all.
    days = sales["date"].to_numpy()
    cells = names.cells(sales) << 32 | (days - days.min(initial=0))
    order = np.argsort(cells, kind="stable")
    if not np.diff(cells[order]).all():
        order = np.lexsort((np.asarray(price), units, cells))
    return sales.take(order)
