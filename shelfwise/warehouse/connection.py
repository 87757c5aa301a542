"""Open the DuckDB file for as short a time as possible, and wait while another process has it."""

import logging
import os
import random
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from shelfwise.settings import Settings
from shelfwise.sql import identifier, literal
from shelfwise.warehouse import schema
from shelfwise.warehouse.errors import (
    READ_ONLY,
    WarehouseBusyError,
    WarehouseError,
    explained,
    lock_holder,
)
from shelfwise.warehouse.safety_copy import copy_before_migrating
from shelfwise.warehouse.scratch import scratch_folder

log = logging.getLogger(__name__)

# The oldest DuckDB that must be able to open the files made here.
STORAGE_VERSION = "v1.2.0"
_LONGEST_PAUSE = 2.0
# Each open connection, and the thread that opened it.
_OPEN: dict[int, tuple[int, Connection]] = {}


@contextmanager
def connect(settings: Settings, *, write: bool = False) -> Iterator[Connection]:
    """Shelfwise's own tables, under their bare names. The file is locked until the block ends.

    With `write`, the file and the schema are created, or backed up and migrated, first. The block
    is one transaction: it commits at the end, and an error undoes all of it. Without `write`
    nothing changes, and an older schema reads as the latest.
    """
    with explained(settings.output_file), in_memory(settings) as db:
        open_own_tables(db, settings, write=write)
        yield db
        if write:
            db.commit()


def open_own_tables(db: Connection, settings: Settings, *, write: bool) -> str:
    """Attach and use Shelfwise's schema, and return its catalog. `write` begins a transaction."""
    path, name = settings.output_file, settings.output_schema
    catalog = attach(db, path, settings, write=write)
    version = schema.version(db, catalog, name, path)
    if not write:
        if version == 0:
            raise WarehouseError(f"{path} holds no plans yet. Run `shelfwise run` first.")
        schema.read_as_latest(db, catalog, name, version)
        return catalog
    if 0 < version < schema.latest_version():
        copy = copy_before_migrating(db, catalog, path, version)
        db.begin()
        schema.migrate(db, catalog, name, version)
        db.commit()
        version = schema.latest_version()
        log.warning("Upgraded %s to schema version %d. The old file is %s.", path, version, copy)
    db.begin()
    schema.migrate(db, catalog, name, version)
    return catalog


@contextmanager
def in_memory(settings: Settings) -> Iterator[Connection]:
    """A DuckDB with no file attached, bounded memory, the shop's time zone, and no downloads."""
    with scratch_folder() as folder:
        config: dict[str, str | bool | int | float | list[str]] = {
            "memory_limit": f"{settings.duckdb_memory_mb}MiB",
            "temp_directory": str(folder / "spill"),
            "autoinstall_known_extensions": False,
        }
        if usable_cores() < (os.cpu_count() or 1):  # DuckDB would count those it may not use
            config["threads"] = usable_cores()
        with duckdb.connect(config=config) as db:
            db.execute("SET enable_progress_bar = false")
            if settings.time_zone:
                db.execute(f"SET TimeZone = {literal(settings.time_zone)}")
            _OPEN[id(db)] = threading.get_ident(), db
            try:
                yield db
            finally:
                del _OPEN[id(db)]


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def interrupt_queries(thread: int) -> None:
    """Stop what another thread has asked of DuckDB. Not every query heeds a signal."""
    for owner, db in list(_OPEN.values()):
        if owner == thread:
            with suppress(duckdb.Error):  # it has just been closed
                db.interrupt()


def attach(db: Connection, path: Path, settings: Settings, *, write: bool = False) -> str:
    """Attach a file, backing off while it is locked, and return the name of its catalog."""
    if write:
        _make_writable(db, path)
    elif not path.exists():
        raise missing_database(path)
    catalog = _catalog_name(db, path)
    options = "TYPE duckdb" if write else "TYPE duckdb, READ_ONLY"
    started, pause, told = time.monotonic(), 0.02, False
    while True:
        try:
            db.execute(f"ATTACH {literal(path)} AS {identifier(catalog)} ({options})")
            return catalog
        except duckdb.Error as error:
            if (holder := lock_holder(error)) is None:
                raise
        waited = time.monotonic() - started
        if waited >= settings.lock_wait_seconds:
            raise WarehouseBusyError(
                f"{path} is still held by {holder} after {waited:.0f} s. Close that connection, "
                "or raise lock_wait_seconds. Readers need no lock for the Parquet files in "
                f"{settings.parquet_dir}."
            )
        if waited > 1 and not told:
            log.warning("Waiting for %s, which is held by %s", path, holder)
            told = True
        # Jitter keeps two waiting runs from colliding again.
        time.sleep(min(pause * random.uniform(0.5, 1), settings.lock_wait_seconds - waited))
        pause = min(2 * pause, _LONGEST_PAUSE)


def missing_database(path: Path) -> WarehouseError:
    return WarehouseError(
        f"There is no database at {path}. Check --db, or make one with `shelfwise load`."
    )


def _catalog_name(db: Connection, path: Path) -> str:
    """DuckDB's own choice where it is free, since a user's views may refer to it."""
    rows = db.execute("SELECT lower(database_name) FROM duckdb_databases()").fetchall()
    taken = {"", "main", *(row[0] for row in rows)}
    name = path.name.split(".")[0]
    while name.lower() in taken:
        name += "_db"
    return name


def _make_writable(db: Connection, path: Path) -> None:
    if path.exists():
        # The mode counts even for a superuser, whom the system would let through.
        if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            raise WarehouseError(READ_ONLY.format(path=path))
        return
    # Made under another name, so that a crash cannot leave half a header at `path`.
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.duckdb")
    try:
        db.execute(f"ATTACH {literal(draft)} AS draft (STORAGE_VERSION '{STORAGE_VERSION}')")
        db.execute("DETACH draft")
        with suppress(OSError):
            os.link(draft, path)  # unlike a rename, never replaces a rival's new file
        if not path.exists():  # a file system without links
            draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
