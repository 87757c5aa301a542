"""The time limit. Prefect's own is fixed when a flow is defined, before any settings are read."""

from collections.abc import Iterator
from contextlib import contextmanager

from prefect.utilities.timeout import timeout

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings


class _TimeIsUpError(TimeoutError):
    pass


@contextmanager
def time_limit(settings: Settings, dates: int = 1) -> Iterator[None]:
    minutes = settings.time_limit_minutes * dates
    try:
        with timeout(60 * minutes or None, _TimeIsUpError):
            yield
    except _TimeIsUpError as error:
        raise ShelfwiseError(
            f"The run was stopped at its limit of {minutes:g} minutes. `runs.stage_seconds` shows "
            "where the time went. If it needs longer, raise the setting time_limit_minutes."
        ) from error
