"""Publish what a run came to as Prefect artifacts: its summary, exceptions and failed checks."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
from duckdb import DuckDBPyConnection as Connection
from prefect.artifacts import create_markdown_artifact

from shelfwise.errors import ShelfwiseError
from shelfwise.sql import query
from shelfwise.tasks.markdown import table, text
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.runs import Run

log = logging.getLogger(__name__)

_MOST_ROWS = 50
_LONGEST_LOCK_WAIT = 5
_DESCRIPTIONS = {
    "summary": "How the run ended, and its totals.",
    "exceptions": "Series that need attention, by money at stake.",
    "failed-checks": "Expectations that the inputs did not meet, and what was done.",
}
# The queries whose answers make up each flow's summary.
_TOTALS = {
    "daily": ["artifact_dates"],
    "backfill": ["artifact_dates"],
    "pricing": ["run_price_statuses"],
    "backtest": ["artifact_backtest", "artifact_closed_loop"],
}


@contextmanager
def reported(run: Run) -> Iterator[None]:
    """Publish the artifacts when the block ends, whether it succeeds or fails."""
    try:
        yield
    except Exception as error:
        cause = str(error) if isinstance(error, ShelfwiseError) else repr(error)
        _publish(run, f"**Failed.** {text(cause)}")
        raise
    _publish(run, "**Succeeded.**")


def _publish(run: Run, outcome: str) -> None:
    """A run's outcome never hangs on its artifacts."""
    pages = {"summary": f"{outcome} Its `run_id` is `{run.id}`."}
    # The database may be the very reason that the run failed.
    with _optional("read its results"):
        brief = run.settings.model_copy(update={"lock_wait_seconds": _LONGEST_LOCK_WAIT})
        with connect(brief) as db:
            totals, others = _read(db, run)
        pages = {"summary": f"{pages['summary']}\n\n{totals}", **others}
    with _optional("publish them"):
        for name, page in pages.items():
            create_markdown_artifact(page, f"shelfwise-{run.flow}-{name}", _DESCRIPTIONS[name])


@contextmanager
def _optional(doing: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        level = logging.DEBUG if isinstance(error, ShelfwiseError) else logging.WARNING
        log.log(level, "The run's artifacts are incomplete: it could not %s (%s)", doing, error)


def _read(db: Connection, run: Run) -> tuple[str, dict[str, str]]:
    def section(name: str, when_empty: str) -> str:
        rows = db.execute(query(name), {"run_id": run.id}).df()
        return _first_rows(rows) if len(rows) else when_empty

    notices = db.execute(query("run_notices"), {"run_id": run.id}).fetchall()
    totals = "".join(f"**{text(kind)}:** {text(told)}\n\n" for kind, told in notices)
    totals += "".join(section(name, "") for name in _TOTALS.get(run.flow, ()))
    return totals, {
        "exceptions": section("artifact_exceptions", "This run recorded no exceptions."),
        "failed-checks": section("run_checks", "This run recorded no failed checks."),
    }


def _first_rows(rows: pd.DataFrame) -> str:
    more = f"\n\nThe first {_MOST_ROWS} of {len(rows):,} rows." if len(rows) > _MOST_ROWS else ""
    return table(rows.head(_MOST_ROWS)) + more
