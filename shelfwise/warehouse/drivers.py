"""Read an input's rows from SQLite or PostgreSQL, which are never written to.

Values come as text, apart from PostgreSQL's dates and times, and are typed like any other input.
A driver's own guess would read `money` as cents, and stop at a SQLite column of mixed types.
"""

import os
import re
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.settings.inputs import HIDDEN, Source
from shelfwise.sql import identifier

_BATCH_ROWS = 100_000
_CONNECT_SECONDS = 30


def read_rows(name: str, wanted: Collection[str], settings: Settings) -> Iterator[pa.Table]:
    """At least one batch. Columns that are not `wanted`, in lower case, stay where they are."""
    source = settings.inputs[name]
    if source.query:
        origin = f"(\n{source.query.strip().rstrip(';')}\n) AS given"
    else:
        origin = identifier(*str(source.table).split("."))
    try:
        if source.sqlite:
            yield from _from_sqlite(source, origin, wanted)
        else:
            yield from _from_postgres(source, origin, wanted, settings)
    except ShelfwiseError as error:
        # Without its cause, which quotes the query and would be logged.
        raise ShelfwiseError(f"Cannot read {name}. {error} Check [inputs.{name}].") from None


def _from_sqlite(source: Source, origin: str, wanted: Collection[str]) -> Iterator[pa.Table]:
    assert source.sqlite
    try:
        with closing(sqlite3.connect(f"{source.sqlite.as_uri()}?mode=ro", 60, uri=True)) as db:
            names = [c[0] for c in db.execute(f"SELECT * FROM {origin} LIMIT 0").description]
            cursor = db.execute(_select(names, wanted, origin))
            yield pa.schema(dict.fromkeys(names, pa.string())).empty_table()
            while rows := cursor.fetchmany(_BATCH_ROWS):
                columns = [pa.array(column, pa.string()) for column in zip(*rows, strict=True)]
                yield pa.table(columns, names)
    except sqlite3.Error as error:
        raise ShelfwiseError(f"{source.sqlite}: {source.without_query(str(error))}.") from None


def _from_postgres(
    source: Source, origin: str, wanted: Collection[str], settings: Settings
) -> Iterator[pa.Table]:
    try:
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise ShelfwiseError(
            'PostgreSQL needs its driver. In a clone, run: pip install ".[postgres]".'
        ) from None
    address = _address(str(source.postgres))
    os.environ.setdefault("PGCONNECT_TIMEOUT", str(_CONNECT_SECONDS))
    try:
        with dbapi.connect(address) as db, db.cursor() as cursor:
            cursor.execute("SET TRANSACTION READ ONLY")
            # The flow's own limit cannot interrupt the driver.
            limit = min(int(60_000 * settings.time_limit_minutes), 2**31 - 1)
            cursor.execute(f"SET LOCAL statement_timeout = {limit}")
            cursor.execute(f"SELECT * FROM {origin} LIMIT 0")
            schema = cursor.fetch_arrow_table().schema
            dated = [field.name for field in schema if pa.types.is_temporal(field.type)]
            cursor.execute(_select(schema.names, wanted, origin, dated))
            batches = cursor.fetch_record_batch()
            yield batches.schema.empty_table()
            for batch in batches:
                yield pa.table(batch)
    except (dbapi.Error, pa.ArrowException, OSError) as error:
        cause = source.without_query(_without_address(str(error), address))
        raise ShelfwiseError(f"PostgreSQL ({source.postgres}): {cause.rstrip('.')}.") from None


def _select(
    names: list[str], wanted: Collection[str], origin: str, as_they_are: Collection[str] = ()
) -> str:
    def value(name: str) -> str:
        if name.lower() not in wanted:
            return "CAST(NULL AS TEXT)"
        return identifier(name) if name in as_they_are else f"CAST({identifier(name)} AS TEXT)"

    return f"SELECT {', '.join(f'{value(n)} AS {identifier(n)}' for n in names)} FROM {origin}"


def _address(where: str) -> str:
    kind, _, name = where.partition(":")
    if kind == "env":
        if not os.environ.get(name):
            raise ShelfwiseError(
                f"The variable {name} is not set. Put the connection string in it."
            )
        return os.environ[name]
    import shelfwise.telemetry  # noqa: F401, I001
    from prefect.blocks.system import Secret

    with suppress(ValueError, RuntimeError, OSError):
        block: Any = Secret.load(name)
        return str(block.get())
    raise ShelfwiseError(
        f"Prefect gave no secret {name!r}. Save the connection string as a Secret block of that "
        "name, on the server in PREFECT_API_URL."
    )


def _without_address(message: str, address: str) -> str:
    """libpq quotes the parts of a connection string: host, user, and any that it cannot parse."""
    if "Failed to connect" not in message:
        return message.replace(address, HIDDEN)
    message = re.sub(r'"[^"]*"|\([\da-f.:]+\)', HIDDEN, message.replace(address, HIDDEN))
    for password in re.findall(r"://[^:/]*:(.+)@|password ?= ?(\S+)", address):
        secret = "".join(password)
        message = message.replace(secret, HIDDEN).replace(unquote(secret), HIDDEN)
    return message
