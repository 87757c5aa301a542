"""Some series' rows in a snapshot's Parquet files. It is small, so a worker can read it itself."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset

from shelfwise.planning.inputs.given import History

HISTORY_COLUMNS = {
    "sales": {"units": pa.float64(), "price": pa.float64()},
    "inventory": {
        **dict.fromkeys(("stock", "on_hand"), pa.float64()),
        "in_stock": pa.bool_(),
        "sold_out_at": pa.float64(),
    },
    "sale_times": {"units": pa.float64(), "time": pa.float64()},
}


def history_schema(name: str) -> pa.Schema:
    return pa.schema({"series": pa.int32(), "date": pa.date32(), **HISTORY_COLUMNS[name]})


@dataclass(frozen=True)
class Extract:
    """`series` has store, sku and bucket, and each series' number as its index."""

    folder: Path
    series: pd.DataFrame
    since: dt.date
    until: dt.date

    def read(self) -> History:
        """Empty columns are left out."""
        history = History(*map(self._read, HISTORY_COLUMNS))
        pa.default_memory_pool().release_unused()  # Arrow would keep hundreds of megabytes
        return history

    def _read(self, name: str) -> pd.DataFrame:
        numbers = self.series.index.to_numpy(np.int32)
        date = pa.dataset.field("date")
        keep = (date >= self.since) & (date < self.until) & pa.dataset.field("series").isin(numbers)
        folders = (self.folder / name / f"bucket={b}" for b in self.series.bucket.unique())
        files = [str(file) for folder in folders for file in sorted(folder.glob("*.parquet"))]
        dataset = pa.dataset.dataset(files, schema=history_schema(name), format="parquet")
        rows = dataset.to_table(filter=keep, fragment_readahead=1, use_threads=False)
        if name != "inventory":
            rows = _in_fixed_order(rows)

        position = np.zeros(numbers.max(initial=0) + 1, np.int32)
        position[numbers] = np.arange(len(numbers))
        where = position[rows["series"].to_numpy()]
        columns = {"date": rows["date"].cast(pa.timestamp("s")).to_numpy()}
        columns |= {key: pd.Categorical(self.series[key]).take(where) for key in ("store", "sku")}
        for column in rows.column_names[2:]:
            if column == "units" or rows[column].null_count < len(rows):
                columns[column] = rows[column].cast(pa.float64()).to_numpy()
        return pd.DataFrame(columns, copy=False)


def _in_fixed_order(sales: pa.Table) -> pa.Table:
    """A sum of decimals depends on its order in the last digit, and the copy has no fixed order."""
    units = sales["units"].to_numpy()
    price = sales["price"] if "price" in sales.column_names else pa.nulls(len(sales), pa.float64())
    if price.null_count == len(sales) and (units == np.rint(units)).all():
        return sales
    # Mostly a series has one row a day, and one key then sorts them all.
    days = sales["date"].cast(pa.int32()).to_numpy()
    cells = sales["series"].to_numpy().astype(np.int64) << 32 | (days - days.min(initial=0))
    order = np.argsort(cells, kind="stable")
    if not np.diff(cells[order]).all():
        order = np.lexsort((np.asarray(price), units, cells))
    return sales.take(order)
