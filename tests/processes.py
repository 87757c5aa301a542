"""Run the product in other processes, cheaply, and let it meet accidents there."""

import multiprocessing
import os
import resource
import signal
import sys
import threading

from shelfwise.errors import ShelfwiseError
from shelfwise.warehouse import outputs
from shelfwise.warehouse.runs import Run, recorded
from tests.shop import DAY

# Each child is forked from one process, which conftest.py has import preloaded.py.
CONTEXT = multiprocessing.get_context("forkserver")
_WRITERS = tuple(
    os.path.join("warehouse", f"{name}.py")  # noqa: PTH118
    for name in ("load", "outputs", "publish", "runs")
)
_WRITERS += (os.path.join("unattended", "outbox.py"),)  # noqa: PTH118


class Child:
    """Calls `work()` in a new process. It may be killed at the nth line of the code that writes."""

    def __init__(self, work, kill_at=None, largest_file=None, start_with=None):
        self._results, theirs = CONTEXT.Pipe(duplex=False)
        arguments = (work, theirs, kill_at, largest_file, start_with)
        self._process = CONTEXT.Process(target=_live, args=arguments, daemon=True)
        self._process.start()
        theirs.close()

    def wait(self):
        """The lines counted, a ShelfwiseError's message, or minus the signal that killed it."""
        self._process.join(600)
        assert self._process.exitcode in (0, -signal.SIGKILL)
        return self._process.exitcode or self._results.recv()


def _live(work, results, kill_at, largest_file, start_with):
    lines = 0

    def count(frame, event, _):
        nonlocal lines
        if not frame.f_code.co_filename.endswith(_WRITERS) or frame.f_code.co_name[0] == "<":
            return None
        lines += event == "line"
        if lines == kill_at:
            os.kill(os.getpid(), signal.SIGKILL)
        return count

    if largest_file:
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    if start_with:
        start_with.wait(600)
    if kill_at:
        threading.settrace(count)
        sys.settrace(count)
    try:
        work()
    except ShelfwiseError as error:
        results.send(str(error))
    else:
        results.send(lines)


def run_backfill(settings, start, end, **changes):
    from shelfwise.flows.backfill import backfill_flow
    from shelfwise.flows.parameters import parameters_for

    return backfill_flow(start, end, **parameters_for(settings.model_copy(update=changes)))


def save_plan(settings, tables=None):
    """The part of a run that writes, with its results given."""
    with recorded(Run("daily", DAY, settings)) as run:
        outputs.spool(run, 0, tables or {})
        outputs.commit(run)
