"""Copy the database whole while nothing writes to it, and put such a copy back."""

import datetime as dt
import itertools
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.sql import identifier
from shelfwise.unattended.carrying_over import Lost, carry_over
from shelfwise.warehouse import schema
from shelfwise.warehouse.connection import attach, connect, in_memory
from shelfwise.warehouse.errors import WarehouseError, explained
from shelfwise.warehouse.order_progress import refresh_orders
from shelfwise.warehouse.publish import publish_afresh
from shelfwise.warehouse.runs import is_busy
from shelfwise.warehouse.safety_copy import copy_held_file


@dataclass(frozen=True)
class Restored:
    """`replaced` says where the files that made way now are."""

    replaced: list[Path]
    lost: Lost


def backup_folder(settings: Settings) -> Path:
    return settings.output_file.with_name(f"{settings.output_file.stem}_backups")


def back_up(settings: Settings, target: Path | None = None) -> list[Path]:
    """The copy of the output file, then that of `db` if it is another file with loaded inputs."""
    target = target or _free_name(backup_folder(settings), settings.output_file.stem)
    with explained(settings.output_file), in_memory(settings) as db, ExitStack() as stack:
        files = {settings.output_file: target}
        if settings.db.resolve() != settings.output_file and _holds_our_tables(settings):
            files[settings.db] = _inputs_beside(target)
        for copy in filter(Path.exists, files.values()):
            raise ShelfwiseError(
                f"{copy} already exists, and is left as it is. Choose another name."
            )
        # A reader's lock keeps writers out, and neither migrates nor changes the file.
        for file in sorted(files, key=lambda file: file != settings.db):
            attach(db, file, settings)
        drafts = {c: stack.enter_context(_copied(f, c, settings)) for f, c in files.items()}
        for copy, draft in reversed(drafts.items()):
            draft.replace(copy)
    return list(files.values())


def newest_backup(settings: Settings) -> Path:
    folder = backup_folder(settings)
    found = [file for file in folder.glob("[!.]*.duckdb") if not file.stem.endswith(".inputs")]
    if not found:
        raise ShelfwiseError(f"There is no backup in {folder}. Name the file to restore.")
    return max(found, key=lambda file: file.stat().st_mtime_ns)


def restore(settings: Settings, backup: Path) -> Restored:
    """Put a backup in the database's place. Only what the outbox sent does not go back in time."""
    files = {settings.output_file: backup}
    if settings.db.resolve() != settings.output_file and _inputs_beside(backup).exists():
        files[settings.db.resolve()] = _inputs_beside(backup)
    if not backup.is_file() or backup.resolve() in files:
        raise ShelfwiseError(
            f"{backup} is not a backup. Name a file that `shelfwise backup` wrote."
        )
    with ExitStack() as stack:
        drafts = {f: stack.enter_context(_copied(c, f, settings)) for f, c in files.items()}
        with in_memory(settings) as db:
            catalog = attach(db, drafts[settings.output_file], settings)
            if not (version := schema.version(db, catalog, settings.output_schema, backup)):
                raise ShelfwiseError(f"{backup} holds none of Shelfwise's tables. Name a backup.")
        _refuse_while_running(settings)
        current, lost = version == schema.latest_version(), Lost()
        # An older backup may be wanted for an older release, so it is not upgraded.
        if current:
            lost = carry_over(settings, drafts[settings.output_file])
        stack.enter_context(_held(settings, list(files)))
        _refuse_while_running(settings)
        kept = [_swap(file, draft) for file, draft in drafts.items()]
    if current:
        refresh_orders(settings)
    if settings.publish and current:
        with connect(settings, write=True) as db:
            publish_afresh(db, settings.parquet_dir)
    return Restored([path for path in kept if path], lost)


def _refuse_while_running(settings: Settings) -> None:
    if is_busy(settings):
        raise ShelfwiseError("A run is in progress. Let it end, or stop it, and restore then.")


@contextmanager
def _copied(source: Path, beside: Path, settings: Settings) -> Iterator[Path]:
    """A copy under a passing name, with its log folded in and every row read back."""
    draft = beside.with_name(f".{uuid.uuid4().hex}.duckdb")
    try:
        with explained(beside):
            beside.parent.mkdir(parents=True, exist_ok=True)
            for old, new in ((source, draft), (_log(source), _log(draft))):
                if old.exists():
                    copy_held_file(old, new)
                    new.chmod(new.stat().st_mode | 0o200)
        try:
            with in_memory(settings) as db:
                _read_through(db, attach(db, draft, settings, write=True))
        except duckdb.Error as error:
            cause = str(error).replace(str(draft), str(source)).splitlines()[0]
            raise WarehouseError(f"{source} is damaged, and nothing was changed: {cause}") from None
        yield draft
    finally:
        for file in (draft, _log(draft)):
            with suppress(OSError):
                file.unlink()


def _read_through(db: Connection, catalog: str) -> None:
    """DuckDB checks each block's checksum as it reads it."""
    db.execute(f"CHECKPOINT {identifier(catalog)}")
    listed = "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = ?"
    for name in db.execute(listed, [catalog]).fetchall():
        db.sql(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {identifier(catalog, *name)}").fetchall()


@contextmanager
def _held(settings: Settings, files: list[Path]) -> Iterator[None]:
    """Keep every other process out. A file too damaged to open has no other user."""
    with in_memory(settings) as db:
        for file in filter(Path.exists, files):
            with suppress(duckdb.Error):
                catalog = attach(db, file, settings, write=True)
                db.execute(f"CHECKPOINT {identifier(catalog)}")
        yield


def _swap(file: Path, draft: Path) -> Path | None:
    """There is a whole database at `file` at every moment, and the old one is never deleted."""
    kept = None
    with explained(file):
        if file.exists():
            kept = _free_name(file.parent, f"{file.stem}.replaced")
            try:
                os.link(file, kept)
            except OSError:
                copy_held_file(file, kept)
            shutil.copymode(file, draft)
        if _log(file).exists():  # it would be replayed on the restored file
            _log(file).replace(_log(kept or _free_name(file.parent, f"{file.stem}.replaced")))
        draft.replace(file)
    return kept


def _holds_our_tables(settings: Settings) -> bool:
    with explained(settings.db), in_memory(settings) as db:
        return schema.version(db, attach(db, settings.db, settings), "main", settings.db) > 0


def _free_name(folder: Path, stem: str) -> Path:
    now = f"{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%SZ}"
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    return next(p for end in endings if not (p := folder / f"{stem}-{now}{end}.duckdb").exists())


def _inputs_beside(backup: Path) -> Path:
    return backup.with_stem(f"{backup.stem}.inputs")


def _log(file: Path) -> Path:
    return file.with_name(f"{file.name}.wal")
