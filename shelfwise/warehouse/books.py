"""One transaction on Shelfwise's tables with the inputs in sight, for commands that keep the books.

What is read and what is then written share one lock, so two processes cannot both order a line.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from shelfwise.settings import Settings
from shelfwise.sql import FOLDER
from shelfwise.warehouse.connection import attach, in_memory, missing_database, open_own_tables
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.external import fetched_rows
from shelfwise.warehouse.inputs import create_input_views, typed_inputs

KEYS = ["store", "sku"]


@dataclass(frozen=True)
class Books:
    """Bare names are the user's here. A statement names our tables in braces, as in `{orders}`."""

    db: Connection
    settings: Settings
    own: dict[str, str]

    def execute(self, statement: str, **values: Any) -> Connection:
        """A data frame among `values` is a table of that name, and the rest are `$parameters`."""
        return self.db.execute(statement.format(**self.own), self._parameters(values))

    def frame(self, statement: str, **values: Any) -> pd.DataFrame:
        return as_frame(self.db, statement.format(**self.own), self._parameters(values))

    def column(self, statement: str, **values: Any) -> list[Any]:
        return [row[0] for row in self.execute(statement, **values).fetchall()]

    def _parameters(self, values: dict[str, Any]) -> dict[str, Any]:
        for name, value in list(values.items()):
            if isinstance(value, pd.DataFrame | pa.RecordBatchReader):
                self.db.register(name, values.pop(name))
        return values


@contextmanager
def open_books(settings: Settings, *also: str) -> Iterator[Books]:
    """With the order lines, movements, items and the inputs `also`. An error undoes the block."""
    if not settings.db.exists():
        raise missing_database(settings.db)
    path, names = settings.output_file, ["order_lines", "movements", "items", *also]
    with explained(path), in_memory(settings) as db, typed_inputs(settings):
        for name in names:
            if name in settings.inputs and settings.inputs[name].is_fetched:
                fetched_rows(db, name, settings)  # before the file is locked
        apart = not (path.exists() and path.samefile(settings.db))
        source = attach(db, settings.db, settings) if apart else None
        output = open_own_tables(db, settings, write=True)
        yield Books(db, settings, create_input_views(db, settings, source or output, output, names))
        db.commit()


def read_once(rows: pd.DataFrame) -> pa.RecordBatchReader:
    """A transaction keeps every frame that it was shown until it ends. This lets its rows go."""
    table = pa.Table.from_pandas(rows, preserve_index=False)
    return pa.RecordBatchReader.from_batches(table.schema, iter(table.to_batches()))


def statement(name: str) -> str:
    """The text of sql/purchasing/NAME.sql."""
    return (FOLDER / "purchasing" / f"{name}.sql").read_text(encoding="utf-8")


def as_frame(db: Connection, select: str, parameters: object = None) -> pd.DataFrame:
    """By way of Arrow, so that a column keeps its type when it has no rows, or only nulls."""
    return (
        db.sql(select, params=parameters or None).to_arrow_table().to_pandas(date_as_object=False)
    )


def item_terms(db: Connection, series: pd.DataFrame) -> pd.DataFrame:
    """The name, supplier, cost and ordering terms for each row of `series`, on its index."""
    db.register("series", series[KEYS])
    terms = as_frame(db, statement("item_terms"))
    return series[KEYS].merge(terms, how="left", on=KEYS).set_axis(series.index).drop(columns=KEYS)
