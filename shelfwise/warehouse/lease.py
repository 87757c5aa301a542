"""A sign of life that the operating system withdraws when its process dies, however it dies.

It is DuckDB's lock on an empty database, which works wherever the warehouse's own lock does. A
process id would not: it means nothing to another container, and is reused.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from shelfwise.settings import Settings
from shelfwise.warehouse.connection import attach, in_memory
from shelfwise.warehouse.errors import WarehouseBusyError, explained


@contextmanager
def lease(path: Path, wait_seconds: float = 0) -> Iterator[None]:
    settings = Settings(lock_wait_seconds=wait_seconds)
    with duckdb.connect(config={"threads": 1}) as db:
        with explained(path):
            attach(db, path, settings, write=True)
        yield


def is_leased(path: Path) -> bool:
    settings = Settings(lock_wait_seconds=0)
    if not path.exists():
        return False
    try:
        with in_memory(settings) as db:
            attach(db, path, settings)
    except WarehouseBusyError:
        return True
    except duckdb.IOException:  # its holder has just removed it
        pass
    return False
