"""Show what a flow is doing, in place of Prefect's own log."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from shelfwise.errors import ShelfwiseError

if TYPE_CHECKING:
    from shelfwise.settings import Settings
    from shelfwise.warehouse.runs import Run


class _Progress(logging.Handler):
    """A line for each step on standard error, and on a terminal a spinner with the latest news."""

    def __init__(self) -> None:
        from rich.console import Console

        super().__init__()
        self.console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self.status = self.console.status("")

    def emit(self, record: logging.LogRecord) -> None:
        from rich.text import Text

        passing = getattr(record, "passing", False)
        self.status.update(Text(record.getMessage() if passing else ""))
        if not passing:
            style = "yellow" if record.levelno > logging.INFO else "dim"
            self.console.print(record.getMessage(), style=style, soft_wrap=True)


@contextmanager
def progress() -> Iterator[None]:
    """Print the messages of Shelfwise's loggers while the block runs."""
    logger, handler = logging.getLogger("shelfwise"), _Progress()
    level, propagate = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with handler.status:
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate


def quieten_prefect() -> None:
    if "prefect" not in sys.modules and "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


@contextmanager
def running_flows(settings: "Settings", daily: "Run | None" = None) -> Iterator[None]:
    """Progress, and one Prefect server for every flow that the block calls.

    Import the flows inside the block. Prefect reads its log settings once, as it is imported, and
    would print a traceback for a user's mistake. Its server still gets the whole log.

    `daily` is recorded as failed if the block cannot begin, so that `export` knows of it.
    """
    quieten_prefect()
    from shelfwise.flows.server import prefect_server
    from shelfwise.warehouse.inputs import look_at_inputs
    from shelfwise.warehouse.runs import record_refusal

    with progress(), ExitStack() as stack:
        try:
            # A wrong path or mapping is reported now, and not after the server's slow start.
            look_at_inputs(settings)
            stack.enter_context(prefect_server())
        except ShelfwiseError as error:
            if daily:
                record_refusal(daily, error)
            raise
        yield
