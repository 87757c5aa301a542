"""Go through a query's rows when they are too many to hold in memory."""

from collections.abc import Generator, Iterator
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection as Connection

from shelfwise.warehouse.books import as_frame
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.scratch import scratch_folder

_ROWS_AT_A_TIME = 2**19


def stream(rows: duckdb.DuckDBPyRelation, size: int) -> Iterator[pa.RecordBatch]:
    try:
        yield from rows.to_arrow_reader(size)
    except OSError as error:
        # Arrow passes on only the text of DuckDB's error, as in "Conversion Error: ...".
        kind = str(error).partition(" Error: ")[0].replace(" of ", "Of").replace(" ", "")
        raise getattr(duckdb, f"{kind}Exception", duckdb.Error)(str(error)) from None


def by_stores(db: Connection, select: str, batches: list[list[str]]) -> Generator[pd.DataFrame]:
    """The rows of each batch of stores in turn. The connection is free between them.

    A query for each would scan the whole table each time, so one scan deals them out to files.
    """
    if len(batches) < 2:
        theirs = f"FROM ({select}) WHERE store IN (SELECT unnest($stores::VARCHAR[]))"
        yield from (as_frame(db, theirs, {"stores": stores}) for stores in batches)
        return
    with scratch_folder() as folder:
        with explained(folder):
            files = _deal(db.sql(select), batches, folder)
        for file in files:
            with pa.OSFile(str(file)) as source:
                rows = pa.ipc.open_stream(source).read_all()
            file.unlink()
            yield rows.combine_chunks().to_pandas(date_as_object=False)


def _deal(rows: duckdb.DuckDBPyRelation, batches: list[list[str]], folder: Path) -> list[Path]:
    stores = pa.array([store for batch in batches for store in batch])
    batch_of = np.repeat(np.arange(len(batches) + 1), [*map(len, batches), 1])
    files = [folder / f"{number}.arrows" for number in range(len(batches))]
    # An Arrow stream is a schema and then its batches, so no file need be kept open.
    schema = rows.limit(0).to_arrow_table().schema.serialize()
    for file in files:
        file.write_bytes(schema)
    for some in stream(rows, _ROWS_AT_A_TIME):
        batch = batch_of[pc.index_in(some["store"], stores).fill_null(-1).to_numpy()]
        order = np.argsort(batch.astype(np.min_scalar_type(len(batches))), kind="stable")
        for file, theirs in zip(files, np.split(order, np.bincount(batch).cumsum()), strict=False):
            if len(theirs):
                with file.open("ab") as sink:
                    sink.write(some.take(theirs).serialize())
    return files
