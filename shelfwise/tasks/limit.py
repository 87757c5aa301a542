"""The time limit. Prefect's own is fixed when a flow is defined, before any settings are read."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from prefect.utilities.timeout import timeout

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.warehouse.connection import interrupt_queries


@contextmanager
def time_limit(settings: Settings, dates: int = 1) -> Iterator[None]:
    minutes, started = settings.time_limit_minutes * dates, time.monotonic()
    try:
        with timeout(60 * minutes or None), _interrupting_queries(60 * minutes or None):
            yield
    except Exception as error:
        # Judged by the clock, since DuckDB turns the alarm into an error of its own.
        if not minutes or time.monotonic() - started < 60 * minutes:
            raise
        raise ShelfwiseError(
            f"The run was stopped at its limit of {minutes:g} minutes. `runs.stage_seconds` shows "
            "where the time went. If it needs longer, raise the setting time_limit_minutes."
        ) from error


@contextmanager
def _interrupting_queries(after_seconds: float | None) -> Iterator[None]:
    ended, mine = threading.Event(), threading.get_ident()

    def watch() -> None:
        ended.wait(after_seconds)
        while not ended.wait(0.5):
            interrupt_queries(mine)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
