"""What a snapshot tells of the whole chain: its series, and each store's days and traffic."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from shelfwise.models.batch import Array, Index
from shelfwise.models.loops import Codes, compiled
from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.warehouse.connection import in_memory
from shelfwise.warehouse.copies.piles import Names, Pile, as_dates, for_each_group

_NEVER = np.iinfo(np.int32).max


def survey(
    piles: dict[str, Pile], names: Names, groups: Iterable[Index], first_day: int, days: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`series` and `store_days` as in `Survey`, for the `days` of the piles."""
    stores = len(names.stores)
    cells, firsts = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
    totals = np.zeros((stores * days, 3))

    def count(skus: Index) -> tuple[Index, Index, list[tuple[int, Array]]]:
        first, spans = np.full(len(skus) * stores, _NEVER), []
        for name in ("sales", "inventory"):
            cell, date, units = piles[name].arrays(skus, stores, ["units"])
            if len(cell):
                low, high = date.min(), date.max() + 1
                earliest, found = _count(cell, date, units, len(skus), stores, low, high - low)
                spans.append((low - first_day, found))
                first = np.minimum(first, earliest)
        return np.flatnonzero(first < _NEVER) + skus[0] * stores, first[first < _NEVER], spans

    for cell, first, spans in for_each_group(count, groups):
        cells.append(cell)
        firsts.append(first)
        for start, found in spans:
            totals.reshape(stores, days, 3)[:, start : start + found.shape[1]] += found

    rows, sales_rows, units = totals.T
    series = names.pairs(np.concatenate(cells)).assign(first_date=as_dates(np.concatenate(firsts)))
    kept = np.flatnonzero(rows)
    store_days = {
        "store": names.stores.take(kept // days),
        "date": as_dates(kept % days + first_day),
        "sales_rows": sales_rows[kept].astype(np.int64),
        "units": units[kept].round(6),  # hides the order of the sum
    }
    return series, pd.DataFrame(store_days)


@compiled
def _count(
    cell: Codes, date: Codes, units: Array, skus: int, stores: int, first_day: int, days: int
) -> tuple[Index, Array]:
    """Each cell's first date; and stores x days x rows, rows of sales, and units sold."""
    first, totals = np.full(skus * stores, _NEVER), np.zeros((stores, days, 3))
    store_of = np.arange(skus * stores) % stores
    for row in range(len(cell)):
        store, day = store_of[cell[row]], date[row] - first_day
        first[cell[row]] = min(first[cell[row]], date[row])
        totals[store, day, 0] += 1
        if len(units):
            totals[store, day, 1] += 1
            totals[store, day, 2] += units[row] if (units[row] > 0) & (units[row] < np.inf) else 0.0
    return first, totals


def count_traffic(
    settings: Settings, piles: dict[str, Pile], names: Names, groups: list[Index]
) -> pd.DataFrame | None:
    """As `Survey.traffic`."""
    if not piles["sale_times"].files and "sold_out_at" not in piles["inventory"].schema.names:
        return None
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
