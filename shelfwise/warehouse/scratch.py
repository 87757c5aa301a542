"""Folders in the temporary directory. A later process removes one that a killed process left."""

import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

_PREFIX = "shelfwise-"
# SQLite's lock on this file is the sign of life. It takes a hundredth of the time of a `lease`.
_MARK = ".in-use"
# A younger mark may be about to be locked.
_GRACE_SECONDS = 60


@contextmanager
def scratch_folder() -> Iterator[Path]:
    _remove_abandoned_once(tempfile.gettempdir())
    with (
        tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as name,
        _locked(Path(name, _MARK)),
    ):
        yield Path(name)


def remove_abandoned(parent: str) -> None:
    for mark in Path(parent).glob(f"{_PREFIX}*/{_MARK}"):
        # Either error means that it is in use, or is another user's.
        with suppress(OSError, sqlite3.Error):
            if time.time() - mark.stat().st_mtime > _GRACE_SECONDS:
                with _locked(mark):
                    pass
                shutil.rmtree(mark.parent)


_remove_abandoned_once = cache(remove_abandoned)


@contextmanager
def _locked(mark: Path) -> Iterator[None]:
    with closing(sqlite3.connect(mark, timeout=0, check_same_thread=False)) as db:
        db.execute("PRAGMA journal_mode = OFF")
        db.execute("BEGIN EXCLUSIVE")
        yield
