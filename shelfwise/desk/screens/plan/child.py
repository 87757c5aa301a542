"""`shelfwise ARGUMENTS`, as the desk starts it: it ends when its input does.

The desk holds the other end of that input, so a run outlives neither a desk that stops nor one
that is killed. This file is run by its path, so that nothing is imported before the command is.
"""

import logging
import os
import runpy
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

# An interrupted run has this long to record that it was.
GRACE_SECONDS = 8


class _Passing(logging.Handler):
    """The command shows news such as "shard 3 of 50" only on a terminal."""

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "passing", False):
            print(record.getMessage(), file=sys.stderr, flush=True)


def _end_with_the_input() -> None:
    while os.read(0, 1):
        pass
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(GRACE_SECONDS)
    for process in [*psutil.Process().children(recursive=True), psutil.Process()]:
        with suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    # A desk that was started in the background ignores the signal, and has handed that down.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_end_with_the_input, daemon=True).start()
    logging.getLogger("shelfwise").addHandler(_Passing())
    sys.path.append(str(Path(__file__).parents[4]))
    runpy.run_module("shelfwise", run_name="__main__")
