"""Delete old advice, which can be worked out again, and its files. Facts are never touched."""

import datetime as dt
import re
import shutil
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from shelfwise.settings import Settings
from shelfwise.sql import identifier, query
from shelfwise.unattended.backups import backup_folder
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.publish import dated_tables, publish_runs, stale_files
from shelfwise.warehouse.runs import clear_up

_DATA_DOCS = re.compile(r"\d{4}-\d\d-\d\d-([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})")
# What a killed command leaves: half a copy of the database, and a temporary folder.
_DRAFT = re.compile(r"\.[\da-f]{32}\.duckdb(\.wal)?")
_SCRATCH = re.compile(r"duckdb_temp_.*|(\d+|undo)\.parquet")
_SURELY_DEAD_SECONDS = 7 * 24 * 3600


@dataclass
class Pruned:
    """What went, or would go, from before the date `before`. `rows` counts by table."""

    before: dt.date
    rows: Counter[str] = field(default_factory=Counter)
    files: list[Path] = field(default_factory=list)
    prefect_run_ids: set[str] = field(default_factory=set)


def first_kept(settings: Settings) -> dt.date:
    assert settings.keep_days
    return settings.today() - dt.timedelta(settings.keep_days)


def prune(settings: Settings, before: dt.date, *, dry_run: bool = False) -> Pruned:
    """The plans in `latest_orders` stay, however old."""
    with connect(settings):
        pass  # a mistyped path is an error, and must not make a database
    with connect(settings, write=not dry_run) as db:
        ((latest,),) = db.sql("SELECT min(plan_date) FROM latest_orders").fetchall()
        pruned = Pruned(min(before, latest or before))
        old = db.execute(query("old_runs"), {"before": pruned.before}).fetchall()
        pruned.prefect_run_ids = {flow_run for _, flow_run in old if flow_run}
        ids = [run_id for run_id, _ in old]
        verb = "SELECT count(*)" if dry_run else "DELETE"
        for table in (*dated_tables(db), "runs"):
            statement = f"{verb} FROM {identifier(table)} WHERE run_id IN (SELECT unnest(?))"
            pruned.rows[table] = db.execute(statement, [ids]).fetchall()[0][0]
    if not dry_run:
        clear_up(settings)
        # After the commit, and by what is left, so that the next prune finishes a killed one.
        with connect(settings, write=True) as db:
            pruned.files = _remove_files(db, settings, pruned.before)
        pruned.files += _remove_leftovers(settings)
    return pruned


def _remove_files(db: Connection, settings: Settings, before: dt.date) -> list[Path]:
    files = [file for file in stale_files(db, settings.parquet_dir) if file.stem < str(before)]
    for file in files:
        file.unlink()
    if settings.publish:
        publish_runs(db, settings.parquet_dir)
    kept = {run_id for (run_id,) in db.sql("SELECT run_id FROM runs").fetchall()}
    for site in settings.data_docs.glob("*/") if settings.data_docs else ():
        named = _DATA_DOCS.fullmatch(site.name)
        if named and named[1] not in kept and site.name < str(before):
            with suppress(OSError):
                shutil.rmtree(site)
                files.append(site)
    return files


def _remove_leftovers(settings: Settings) -> list[Path]:
    folders = (settings.output_file.parent, backup_folder(settings))
    drafts = [f for folder in folders for f in folder.glob(".*") if _DRAFT.fullmatch(f.name)]
    removed = []
    for path in (*drafts, *Path(tempfile.gettempdir()).glob("shelfwise-????????")):
        with suppress(OSError):
            if time.time() - path.lstat().st_mtime < _SURELY_DEAD_SECONDS:
                continue
            if path in drafts:
                path.unlink()
            elif all(_SCRATCH.fullmatch(file.name) for file in path.iterdir()):
                shutil.rmtree(path)
            else:
                continue
            removed.append(path)
    return removed
