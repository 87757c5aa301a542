"""Rework a large chain's plan in a process of its own, so that the desk's pages stay quick.

It reads its task from standard input, and writes twice to standard output: when it has let go of
the database, and when it is done.
"""

import os
import pickle
import sys
from contextlib import suppress

from shelfwise.errors import ShelfwiseError
from shelfwise.report.reworking import Reworking
from shelfwise.warehouse.snapshot import Snapshot


def _run() -> None:
    def tell(news: object) -> None:
        pickle.dump(news, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
        sys.stdout.buffer.flush()

    settings, folder, day, is_backfill = pickle.load(sys.stdin.buffer)
    try:
        snapshot = Snapshot.take(settings, folder, day, day)
        tell(None)
        if hasattr(os, "nice"):
            os.nice(5)
        tell(Reworking.of(snapshot, day, is_backfill))
    except ShelfwiseError as error:
        tell(error)


if __name__ == "__main__":
    with suppress(BrokenPipeError, KeyboardInterrupt):  # the desk has stopped
        _run()
