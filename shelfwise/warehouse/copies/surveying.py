"""What a snapshot tells of the whole chain: its series, and each store's days and traffic."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from shelfwise.models.batch import Index
from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.warehouse.connection import in_memory
from shelfwise.warehouse.copies.piles import Names, Pile, as_dates

_NEVER = np.iinfo(np.int32).max


def survey(
    piles: dict[str, Pile], names: Names, groups: Iterable[Index], first_day: int, days: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`series` and `store_days` as in `Survey`, for the `days` of the piles."""
    stores = len(names.stores)
    sales_rows, units = np.zeros(stores * days, np.int64), np.zeros(stores * days)
    counted = np.zeros(stores * days, bool)
    cells, firsts = [np.zeros(0, np.intp)], [np.zeros(0, np.int32)]
    for skus in groups:
        first = np.full(len(skus) * stores, _NEVER, np.int32)
        for name in ("sales", "inventory"):
            rows = piles[name].read(skus, ["sku", "store", "date", "units"])
            day = rows["date"].to_numpy()
            np.minimum.at(first, names.cells(rows, skus[0]), day)
            store_day = rows["store"].to_numpy() * np.intp(days) + (day - first_day)
            if name == "inventory":
                counted[store_day] = True
                continue
            sold = rows["units"].to_numpy()
            np.add.at(sales_rows, store_day, 1)
            np.add.at(units, store_day, np.where((sold > 0) & (sold < np.inf), sold, 0.0))
        cells.append(np.flatnonzero(first < _NEVER) + skus[0] * stores)
        firsts.append(first[first < _NEVER])

    series = names.pairs(np.concatenate(cells)).assign(first_date=as_dates(np.concatenate(firsts)))
    kept = np.flatnonzero(counted | (sales_rows > 0))
    store_days = {
        "store": names.stores.take(kept // days),
        "date": as_dates(kept % days + first_day),
        "sales_rows": sales_rows[kept],
        "units": units[kept].round(6),  # hides the order of the sum
    }
    return series, pd.DataFrame(store_days)


def count_traffic(
    settings: Settings, piles: dict[str, Pile], names: Names, groups: list[Index]
) -> pd.DataFrame:
    """As `Survey.traffic`."""
    kinds = {"store": pa.int32(), "date": pa.int32(), "time": pa.float64(), "units": pa.float64()}
    schema = pa.schema(kinds | {"is_sale": pa.bool_()})

    def moments() -> Iterator[pa.RecordBatch]:
        for name, time in (("sale_times", "time"), ("inventory", "sold_out_at")):
            for skus in groups if time in piles[name].schema.names else ():
                rows = piles[name].read(skus, ["store", "date", time, "units"])
                is_sale = name == "sale_times"
                units = rows["units"] if is_sale else pa.nulls(len(rows), pa.float64())
                columns = rows["store"], rows["date"], rows[time], units
                rows = pa.table([*columns, pa.repeat(is_sale, len(rows))], schema.names)
                yield from rows.cast(schema).to_batches()

    with in_memory(settings) as db:
        db.register("moments", pa.RecordBatchReader.from_batches(schema, moments()))
        rows = db.sql(query("store_traffic")).df()
    store = pd.Categorical.from_codes(rows.store, names.stores.dropna())
    return rows.assign(store=store, date=as_dates(rows.date.to_numpy()))
