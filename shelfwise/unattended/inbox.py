"""Load what is new in the inbox, each file once.

A loaded file stays where it is. Its row in `shelfwise_inbox` commits with its data, so no kill
can part the two, and a restored database loads again just what it lacks.
"""

import datetime as dt
import itertools
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection
from duckdb import InterruptException

from shelfwise.errors import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.settings import Settings
from shelfwise.tables import INPUT_TABLES
from shelfwise.unattended.arrivals import REJECTED, Arrival, as_text, list_arrivals, still_growing
from shelfwise.warehouse.errors import WarehouseError, explained
from shelfwise.warehouse.inputs import connect_for_load
from shelfwise.warehouse.load import Loaded, load_files
from shelfwise.warehouse.loading.record import content_hash, was_loaded
from shelfwise.warehouse.loading.result import Doubt

_ERROR = ".error.txt"
# DuckDB raises the last two when it is told to stop.
_NOT_THE_FILES_FAULT = (WarehouseError, MemoryError, RuntimeError, InterruptException)
# These record what happened, so the same bytes under another name are a copy. A list of items may
# truly go back to what it was.
_EVENTS = ("sales", "inventory", "movements", "order_lines")


@dataclass
class Intake:
    """`rejected` has the error of every file that lies set aside, from this run or before.

    `doubts` tells of files that were dealt with in a way that may not be what was meant.
    """

    loaded: list[Loaded] = field(default_factory=list)
    copies: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)
    misplaced: list[str] = field(default_factory=list)
    rejected: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


class _OvertakenError(Exception):
    """The file changed while it was read, or another run loaded it first."""


def load_inbox(settings: Settings, plan_date: dt.date) -> Intake:
    inbox, intake = settings.inbox, Intake()
    assert inbox
    with explained(inbox):
        if not inbox.is_dir():
            for table in INPUT_TABLES:
                (inbox / table).mkdir(parents=True, exist_ok=True)
        arrivals = list_arrivals(inbox)
    with connect_for_load(settings, []) as db:
        known = dict(db.sql("SELECT file, stamp FROM shelfwise_inbox").fetchall())
    intake.misplaced = [arrival.name for arrival in arrivals if not arrival.table]
    new = [a for a in arrivals if a.table and known.get(a.name) != a.stamp]
    growing = still_growing(new, settings.inbox_quiet_seconds)
    for arrival in sorted(new, key=lambda arrival: arrival.table != "items"):
        if arrival in growing:
            intake.waiting.append(arrival.name)
            continue
        try:
            _load(settings, arrival, plan_date, intake)
        except _NOT_THE_FILES_FAULT:
            raise
        except Exception as error:  # whatever one file does to the reader, the others must load
            if not arrival.is_unchanged():
                intake.waiting += [arrival.name] * arrival.path.exists()
            elif not isinstance(error, _OvertakenError):
                cause = str(error) if isinstance(error, ShelfwiseError) else repr(error)
                intake.rejected |= _set_aside(inbox, arrival, as_text(cause))
    intake.rejected |= _lying_aside(inbox)
    return intake


def _load(settings: Settings, arrival: Arrival, plan_date: dt.date, intake: Intake) -> None:
    table, digest = str(arrival.table), content_hash(arrival.path)

    def is_known(db: Connection) -> bool:
        same = "FROM shelfwise_inbox WHERE file = ? AND hash = ?"
        return bool(db.execute(same, [arrival.name, digest]).fetchall())

    def record(db: Connection) -> None:
        if not arrival.is_unchanged():
            raise _OvertakenError
        db.execute("DELETE FROM shelfwise_inbox WHERE file = ?", [arrival.name])
        row = [arrival.name, arrival.stamp, digest]
        db.execute("INSERT INTO shelfwise_inbox VALUES (?, ?, ?, now())", row)

    def record_first(db: Connection) -> None:
        if is_known(db):
            raise _OvertakenError
        record(db)

    with connect_for_load(settings, []) as db:
        touched, earlier = is_known(db), was_loaded(db, table, digest, or_undone=True)
        rows = db.execute("SELECT file, stamp, hash FROM shelfwise_inbox").fetchall()
        # A file that is written over is a correction, even one that goes back to earlier bytes.
        rewritten = any(file == arrival.name for file, _, _ in rows)
        moved = any(same == digest and arrival.was_saved_with(stamp) for _, stamp, same in rows)
        if touched or moved or (earlier and table in _EVENTS and not rewritten):
            record(db)
            intake.copies += [arrival.name] * (not touched)
            if table == "inventory" and not (touched or moved):
                intake.doubts.append(
                    f"{arrival.name} repeats an earlier count, and was not loaded."
                )
            return
    # A stock list with no date is of the day it was saved, or of the day before if that was early.
    saved = dt.datetime.fromtimestamp(arrival.modified, settings.zone) - dt.timedelta(hours=12)
    options = ReadOptions(usual_date=min(saved.date(), plan_date - dt.timedelta(1)))
    files = {table: arrival.path}
    (loaded,) = load_files(settings, files, options, before_commit=record_first)
    intake.loaded.append(loaded)
    intake.doubts += [f"{arrival.name}: {note}" for note in loaded.notes if isinstance(note, Doubt)]
    if earlier and not rewritten and _changed_anything(settings, loaded):
        intake.doubts.append(f"{arrival.name} repeats an earlier file, and put its {table} back.")


def _changed_anything(settings: Settings, loaded: Loaded) -> bool:
    with connect_for_load(settings, []) as db:
        changed = "FROM loads WHERE load_id = ? AND rows_added + rows_replaced > 0"
        return bool(db.execute(changed, [loaded.load_id]).fetchall())


def _set_aside(inbox: Path, arrival: Arrival, cause: str) -> dict[str, str]:
    """Returns the file and its error if it has to stay, as in a read-only inbox."""
    first = inbox / REJECTED / arrival.path.relative_to(inbox)
    others = (first.with_stem(f"{first.stem}-{number}") for number in itertools.count(2))
    try:
        target = next(path for path in itertools.chain([first], others) if not path.exists())
        target.parent.mkdir(parents=True, exist_ok=True)
        Path(f"{target}{_ERROR}").write_text(f"{cause}\n", encoding="utf-8")
        arrival.path.rename(target)
    except OSError:
        return {arrival.name: cause}
    return {}


def _lying_aside(inbox: Path) -> dict[str, str]:
    found = {}
    for note in sorted((inbox / REJECTED).rglob(f"*{_ERROR}")):
        file = note.with_name(note.name.removesuffix(_ERROR))
        with suppress(OSError):
            if file.exists():
                name = as_text(file.relative_to(inbox).as_posix())
                found[name] = note.read_text(encoding="utf-8", errors="replace").strip()
            else:
                note.unlink()
    return found
