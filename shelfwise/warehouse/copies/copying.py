"""Copy the large inputs to piles. The database is locked meanwhile, so it does nothing else.

To pass the names of stores and skus, or to join on them, costs more than all the rest of a row. So
DuckDB lists the names once, and then passes each row's hashes of them.
"""

import datetime as dt
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection as Connection

from shelfwise.models.batch import Index
from shelfwise.models.loops import compiled
from shelfwise.sql import identifier, literal
from shelfwise.tables import DEFAULT_STORE, INPUT_TABLES, SALES, InputTable, Kind
from shelfwise.warehouse.copies.piles import Names, Pile
from shelfwise.warehouse.dealing import stream

_SALE_TIMES = InputTable(
    "sale_times",
    {name: SALES.readable[name] for name in ("date", "store", "sku", "units", "time")},
    SALES.required,
)
HISTORY = ("sales", "inventory", "sale_times")
BOOKS = ("order_lines", "movements", "drivers")
TABLES = {name: INPUT_TABLES.get(name, _SALE_TIMES) for name in (*HISTORY, *BOOKS)}

_KEYS = ("sku", "store")
_FILE_ROWS = 2**20
_TYPES: dict[Kind, pa.DataType] = {
    "text": pa.string(),
    "number": pa.float64(),
    "time": pa.float64(),
    "date": pa.int32(),
    "flag": pa.bool_(),
}
# The second is slow, and is for the day that two names have the same first.
_HASHES = ("hash({})", "md5_number_lower(coalesce('.' || {}, ''))")


@dataclass(frozen=True)
class Listing:
    """What a table has in the window: its names as written, and the columns that have values."""

    table: InputTable
    rows: str
    written: dict[str, pd.Series]
    filled: list[str]

    @classmethod
    def of(cls, db: Connection, table: InputTable, since: dt.date, last: dt.date) -> "Listing":
        rows = f"written_{table.name} WHERE {window(table, since, last)}"
        others = [name for name in table.columns if name not in _KEYS]
        counts = ", ".join(f"count({identifier(name)}) AS {identifier(name)}" for name in others)
        lists = ", ".join(f"list(DISTINCT {key}) AS {key}" for key in _KEYS)
        found = db.sql(f"SELECT {lists}, {counts} FROM {rows}").to_arrow_table()
        written = {key: pc.list_flatten(found[key]).to_pandas().astype("str") for key in _KEYS}
        filled = [name for name in others if name in table.required or found[name][0].as_py()]
        return cls(table, rows, written, filled)

    def names(self, key: str) -> pd.Series:
        """As the `input_` views give them."""
        names = self.written[key].mask(self.written[key] == "")
        return names.fillna(DEFAULT_STORE) if key == "store" and not self.table.shared else names


@dataclass(frozen=True)
class Copy:
    """`rows_of_sku` counts the pile's rows. `census` is as in `Snapshot`, with no `input`."""

    pile: Pile
    rows_of_sku: Index
    census: Index


def window(table: InputTable, since: dt.date, last: dt.date) -> str:
    """The condition on the rows that plan dates up to `last` can see."""
    if table.name in HISTORY:
        return f"date >= {literal(since)} AND date < {literal(last)}"
    if not (day := table.dated_by):
        return "true"
    last = dt.date.max if table.looks_ahead else last
    # A row with no date is kept, so that the census counts it.
    return f"coalesce({day} BETWEEN {literal(since)} AND {literal(last)}, true)"


def copy(
    db: Connection,
    listing: Listing,
    names: Names,
    renamed: dict[str, str],
    is_chain: bool,
    folder: Path,
) -> Copy:
    """Rows that cannot be placed are counted and left out. So are drivers with no sku, uncounted.

    `is_chain` says that a row with no store cannot be placed.
    """
    table = listing.table
    coders = {
        "sku": _Coder(db, listing.written["sku"], listing.names("sku"), names.skus),
        "store": _Coder(
            db, listing.written["store"], listing.names("store").replace(renamed), names.stores
        ),
    }
    values = {name: _TYPES[table.columns[name]] for name in listing.filled}
    schema = pa.schema({key: pa.from_numpy_dtype(coders[key].type) for key in _KEYS} | values)
    done = Copy(Pile(schema), np.zeros(len(names.skus), np.intp), np.zeros(3, np.intp))
    required = [name for name in table.required if name in values and values[name] != pa.float64()]
    nowhere = len(names.stores)
    if is_chain and not table.shared and DEFAULT_STORE in names.stores:
        nowhere = list(names.stores).index(DEFAULT_STORE)

    def place(batch: pa.RecordBatch) -> None:
        sku, store = (coder.codes(batch[key]) for key, coder in coders.items())
        placed = sku >= 0
        counted = int(np.count_nonzero(placed)) if table.shared else len(batch)
        for name in required:
            if batch[name].null_count:
                placed &= batch[name].is_valid().to_numpy(zero_copy_only=False)
        storeless = store == nowhere
        keyless = counted - np.count_nonzero(placed)
        done.census[:] += np.array([counted, keyless, np.count_nonzero(storeless)])
        placed &= store >= 0
        if table.name in BOOKS:
            placed &= ~storeless
        columns = [sku.astype(coders["sku"].type), store.astype(coders["store"].type)]
        columns += [batch[name].cast(kind) for name, kind in values.items()]
        rows = pa.table(columns, schema.names)
        rows = rows if placed.all() else rows.filter(placed)
        if len(rows):
            path = folder / f"{table.name}-{len(done.pile.files)}.arrow"
            skus, counts = done.pile.add(path, rows)
            done.rows_of_sku[skus] += counts

    if len(listing.written["sku"]):
        keys = [f"{coder.hash.format(key)} AS {key}" for key, coder in coders.items()]
        select = f"SELECT {', '.join([*keys, *map(identifier, values)])} FROM {listing.rows}"
        # One batch is placed while DuckDB reads the next.
        with ThreadPoolExecutor(1) as helper:
            placing: Future[None] = helper.submit(lambda: None)
            for batch in stream(db.sql(select), _FILE_ROWS):
                placing.result()
                placing = helper.submit(place, batch)
            placing.result()
    return done


class _Coder:
    """From the hash of a name as it is written, to the position of what it means in `known`."""

    def __init__(self, db: Connection, written: pd.Series, meant: pd.Series, known: pd.Index):
        db.register("shelfwise_names", pa.table({"name": pa.array(written, pa.large_string())}))
        for self.hash in _HASHES:
            select = f"SELECT {self.hash.format('name')} FROM shelfwise_names"
            hashes = db.sql(select).to_arrow_table()[0].to_numpy()
            if pd.Index(hashes).is_unique:
                break
        self._hashes = hashes.view(np.int64)
        self._slots = _hash_table(self._hashes, 2 ** (len(written).bit_length() + 3))
        # The last is for a name in a file that arrived after the names were listed.
        self._codes = np.append(known.get_indexer(pd.Index(meant)), -1)
        self.type = np.min_scalar_type(len(known))

    def codes(self, hashes: pa.Array) -> np.ndarray:
        return _look_up(hashes.to_numpy().view(np.int64), self._hashes, self._slots, self._codes)


@compiled
def _hash_table(hashes: Index, size: int) -> Index:
    """The position of each hash, in the first free slot from its last bits on. -1 is free."""
    slots = np.full(size, -1)
    for position in range(len(hashes)):
        slot = hashes[position] & (size - 1)
        while slots[slot] >= 0:
            slot = (slot + 1) & (size - 1)
        slots[slot] = position
    return slots


@compiled
def _look_up(wanted: Index, hashes: Index, slots: Index, codes: Index) -> np.ndarray:
    """The code of each wanted hash. A pandas index is several times slower."""
    found, last = np.empty(len(wanted), np.int32), len(slots) - 1
    code = -1
    for row in range(len(wanted)):
        if row == 0 or wanted[row] != wanted[row - 1]:
            slot = wanted[row] & last
            while slots[slot] >= 0 and hashes[slots[slot]] != wanted[row]:
                slot = (slot + 1) & last
            code = codes[slots[slot]]
        found[row] = code
    return found
