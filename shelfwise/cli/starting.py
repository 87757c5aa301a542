"""Get ready to run flows from the command line. Imports and the server's start are most of it."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import TYPE_CHECKING

from shelfwise.cli.progress import progress
from shelfwise.errors import ShelfwiseError
from shelfwise.flows.server import prefect_server, start_early

if TYPE_CHECKING:
    from shelfwise.settings import Settings
    from shelfwise.warehouse.runs import Run

_SLOW_IMPORTS = ("shelfwise.flows.daily", "great_expectations")


def quieten_prefect() -> None:
    if "prefect" not in sys.modules and "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def get_a_head_start() -> None:
    """Call it before any slow import, in a command that will run flows."""
    quieten_prefect()
    start_early()


@contextmanager
def running_flows(settings: "Settings", daily: "Run | None" = None) -> Iterator[None]:
    """Progress, and one Prefect server for every flow that the block calls.

    Import the flows inside the block. Prefect reads its log settings once, as it is imported, and
    would print a traceback for a user's mistake. Its server still gets the whole log.

    `daily` is recorded as failed if the block cannot begin, so that `export` knows of it.
    """
    get_a_head_start()
    with progress(), ExitStack() as stack:
        with _without_collecting():
            from shelfwise.warehouse.inputs import look_at_inputs
            from shelfwise.warehouse.runs import record_refusal

            try:
                # A wrong path or mapping is reported now, and not after the server's slow start.
                look_at_inputs(settings)
                stack.enter_context(prefect_server(lambda: [*map(import_module, _SLOW_IMPORTS)]))
            except ShelfwiseError as error:
                if daily:
                    record_refusal(daily, error)
                raise
        yield


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Libraries stay for good. Searching them for garbage took a third of a small shop's run."""
    if "prefect" in sys.modules:  # a longer-lived program has called the command
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)
