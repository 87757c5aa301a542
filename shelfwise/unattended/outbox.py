"""Write each approved order to the outbox exactly once, though its reader may take it at any time.

Looking in the outbox cannot tell a file that was never written from one that was taken. So:

1. The file is written as a draft, elsewhere, and then recorded as drafted.
2. The draft is renamed into the outbox, and then recorded as written.

A rename is one step. For an order recorded as drafted, the draft is therefore still there exactly
when the outbox has not had it. Both steps hold the database's lock, so runs take turns.
"""

import datetime as dt
import errno
import filecmp
import os
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.purchasing.placed import order_documents, placed_orders
from shelfwise.report.export import write_rows
from shelfwise.settings import Settings
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.errors import explained


@dataclass
class Dispatch:
    """Order numbers. For those `in_doubt`, someone removed the drafts' folder after a kill."""

    written: list[str] = field(default_factory=list)
    in_doubt: list[str] = field(default_factory=list)


def open_outbox(settings: Settings, today: dt.date) -> int:
    """On first use, pass over the orders of earlier days, which went out some other way.

    Call it before approving. Returns how many were passed over.
    """
    used = "FROM shelfwise_outbox LIMIT 1"
    with connect(settings) as db:
        if db.sql(used).fetchall():
            return 0
    with connect(settings, write=True) as db:
        if db.sql(used).fetchall():  # by another run, meanwhile
            return 0
        older = db.execute("SELECT order_id FROM order_lines WHERE ordered_on < ?", [today])
        earlier = {number for (number,) in older.fetchall()}.intersection(placed_orders(db))
        for number in (None, *earlier):
            _record(db, number, "earlier")
    return len(earlier)


def fill_outbox(settings: Settings) -> Dispatch:
    assert settings.outbox
    dispatch = Dispatch()
    with explained(settings.outbox):
        settings.outbox.mkdir(parents=True, exist_ok=True)
    _draft(settings)
    while _deliver(settings, dispatch):
        pass
    with connect(settings, write=True) as db:
        _clear_drafts(db, settings)
    if clashes := _clashes(settings):
        raise ShelfwiseError(
            f"{clashes[0]} is in the way of a different order with that number. Move it away, and "
            "give each database an outbox of its own. The next run will write the order."
        )
    return dispatch


def overdue(settings: Settings, numbers: list[str], today: dt.date) -> dict[str, dt.date]:
    """Those of some orders that should have been delivered by now, and when."""
    if not numbers:
        return {}
    with connect(settings) as db:
        rows = db.execute(
            """SELECT order_id, min(due_date) AS due FROM order_lines WHERE order_id IN ?
            GROUP BY order_id HAVING due < ? ORDER BY order_id""",
            [numbers, today],
        )
        return dict(rows.fetchall())


def _draft(settings: Settings) -> None:
    with connect(settings) as db:
        unsent = _unsent(db)
    if not unsent:
        return
    documents = order_documents(settings, unsent)
    folder = _folders(settings)["drafted"]
    with connect(settings, write=True) as db, explained(folder):
        for number in set(_unsent(db)).intersection(documents):
            write_rows(documents[number], folder / f"{number}.csv")
            _sync(folder / f"{number}.csv")
            _record(db, number, "drafted")
        _sync(folder, folder.parent)


def _deliver(settings: Settings, dispatch: Dispatch) -> bool:
    """Returns whether any draft had to move to the outbox's file system, and needs another turn."""
    assert settings.outbox
    folders, moved = _folders(settings), False
    with connect(settings, write=True) as db, explained(settings.outbox):
        standing = set(placed_orders(db))
        for number, draft in _drafts(db, settings).items():
            target, state = settings.outbox / draft.name, "written"
            if not draft.exists():
                if not draft.parent.exists() and not target.exists():
                    state = "unknown"
                    dispatch.in_doubt.append(number)
            elif number not in standing:  # cancelled before it went out
                db.execute("DELETE FROM shelfwise_outbox WHERE order_id = ?", [number])
                continue
            elif target.exists() and not filecmp.cmp(draft, target, shallow=False):
                continue
            elif _rename(draft, target):
                dispatch.written.append(number)
            else:
                state, moved = "drafted_in_outbox", True
                folders[state].mkdir(exist_ok=True)
                _sync(Path(shutil.copyfile(draft, folders[state] / draft.name)), folders[state])
            _record(db, number, state)
        _sync(settings.outbox)
    return moved


def _rename(draft: Path, target: Path) -> bool:
    try:
        draft.replace(target)
    except OSError as error:
        if error.errno == errno.EXDEV and draft.parent.parent != target.parent:
            return False
        raise
    return True


def _clear_drafts(db: Connection, settings: Settings) -> None:
    """Remove what no row stands behind. The folder of a draft that is recorded must stay."""
    wanted = set(_drafts(db, settings).values())
    for folder in _folders(settings).values():
        with suppress(OSError):
            for file in set(folder.iterdir()) - wanted:
                file.unlink()
            if not any(draft.parent == folder for draft in wanted):
                folder.rmdir()


def _clashes(settings: Settings) -> list[Path]:
    assert settings.outbox
    with connect(settings) as db:
        drafts = _drafts(db, settings).values()
        targets = (settings.outbox / draft.name for draft in drafts if draft.exists())
        return [target for target in targets if target.exists()]


def _folders(settings: Settings) -> dict[str, Path]:
    """Where a draft in each state lies. A rename cannot cross file systems, hence the second."""
    assert settings.outbox
    return {
        "drafted": settings.output_file.with_name(f".{settings.output_file.name}.drafts"),
        "drafted_in_outbox": settings.outbox / ".drafts",
    }


def _drafts(db: Connection, settings: Settings) -> dict[str, Path]:
    rows = db.sql("SELECT order_id, state FROM shelfwise_outbox WHERE state LIKE 'drafted%'")
    folders = _folders(settings)
    return {number: folders[state] / f"{number}.csv" for number, state in sorted(rows.fetchall())}


def _unsent(db: Connection) -> list[str]:
    known = {number for (number,) in db.sql("SELECT order_id FROM shelfwise_outbox").fetchall()}
    return [number for number in placed_orders(db) if number not in known]


def _record(db: Connection, number: str | None, state: str) -> None:
    db.execute("DELETE FROM shelfwise_outbox WHERE order_id = ?", [number])
    db.execute("INSERT INTO shelfwise_outbox VALUES (?, ?, now())", [number, state])


def _sync(*paths: Path) -> None:
    """So that after a power cut the database is not ahead of the files."""
    for path in paths:
        with suppress(OSError):  # not every system can sync a folder
            handle = os.open(path, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
