"""Rework a large chain's plan in a process of its own, so that the desk's pages stay quick.

It reads its task from standard input, and writes twice to standard output: when it has let go of
the database, and when it is done.
"""

import os
import pickle
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from shelfwise.errors import ShelfwiseError
from shelfwise.report.reworking import Reworking
from shelfwise.settings import Settings
from shelfwise.warehouse.connection import attach, in_memory
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.snapshot import Snapshot

# Copying a larger file would hold it for as long as reading it does.
_LARGEST_COPY = 4 * 2**30


def _run() -> None:
    def tell(news: object) -> None:
        pickle.dump(news, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
        sys.stdout.buffer.flush()

    settings, folder, day, is_backfill = pickle.load(sys.stdin.buffer)
    try:
        if copied := _copy(settings, folder / "copy"):
            tell(None)
        if hasattr(os, "nice"):
            os.nice(5 if copied else 0)
        snapshot = Snapshot.take(copied or settings, folder / "inputs", day, day)
        shutil.rmtree(folder / "copy", ignore_errors=True)
        if not copied:
            tell(None)
        tell(Reworking.of(snapshot, day, is_backfill))
    except ShelfwiseError as error:
        tell(error)


def _copy(settings: Settings, folder: Path) -> Settings | None:
    """Settings for a copy of the files, which takes a moment where reading them takes many."""
    files = {"db": settings.db, "output_db": settings.output_file}
    if settings.output_file.samefile(settings.db):
        del files["output_db"]
    size = sum(file.stat().st_size for file in files.values())
    if size > min(_LARGEST_COPY, shutil.disk_usage(folder.parent).free / 4):
        return None
    for name, file in files.items():
        (folder / name).mkdir(parents=True)
        with explained(folder), in_memory(settings) as db:
            attach(db, file, settings)
            # The log goes first, since closing the file itself gives up DuckDB's lock on it.
            for part in (file.with_name(f"{file.name}.wal"), file):
                if part.exists():
                    shutil.copyfile(part, folder / name / part.name)
    # Under the same names, which a user's views may mention.
    copies = {name: folder / name / file.name for name, file in files.items()}
    return settings.model_copy(update={"output_db": None, **copies})


if __name__ == "__main__":
    with suppress(BrokenPipeError, KeyboardInterrupt):  # the desk has stopped
        _run()
