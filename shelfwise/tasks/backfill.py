"""Which dates a backfill has to plan, and what it says of those that it could not."""

import datetime as dt
import zlib

from shelfwise.errors import ShelfwiseError
from shelfwise.expectations.own import read_suite
from shelfwise.settings import Settings
from shelfwise.tasks.steps import say, step
from shelfwise.warehouse.runs import Run, finished_dates
from shelfwise.warehouse.snapshot import Snapshot

_LONGEST_RANGE_DAYS = 3660


def dates_between(start: dt.date, end: dt.date, settings: Settings) -> list[dt.date]:
    """One date a period, from `start` up to and including `end`."""
    days = (end - start).days
    if days < 0:
        raise ShelfwiseError(f"The backfill ends on {end}, before its start, {start}. Swap them.")
    if days > _LONGEST_RANGE_DAYS:
        raise ShelfwiseError(f"{start} to {end} is over ten years. Check the years, or split it.")
    return [start + dt.timedelta(day) for day in range(0, days + 1, settings.period_days)]


@step("resume", "Looking for an unfinished attempt")
def remaining_dates(
    run: Run, snapshot: Snapshot, dates: list[dt.date], resume: bool
) -> tuple[list[dt.date], str]:
    """The dates still to plan, and the fingerprint of the inputs that they are planned from."""
    fingerprint = snapshot.fingerprint()
    for table, path in sorted(run.settings.suites.items()):  # they can hold a series
        suite = [table, run.settings.suite_days, *map(repr, read_suite(path))]
        fingerprint += f"{zlib.crc32(repr(suite).encode()):08x}"
    done = finished_dates(run, fingerprint) if resume else set()
    if done:
        say(f"Resuming: {len(done)} of {len(dates)} dates are already planned")
    return [date for date in dates if date not in done], fingerprint


def report_failures(failures: dict[dt.date, ShelfwiseError], dates: list[dt.date]) -> None:
    if failures:
        first = min(failures)
        raise ShelfwiseError(
            f"{len(failures)} of {len(dates)} dates could not be planned; the others are saved. "
            f"The table `runs` has each cause. The first is {first}: {failures[first]}"
        )
