"""The plan that the desk shows: which one it is, and why it may not be the one to order from."""

import datetime as dt
import hashlib
from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Connection

from shelfwise.desk.plain_words import plainly
from shelfwise.desk.rendering import long_day
from shelfwise.desk.searching import natural
from shelfwise.desk.state import StalePageError
from shelfwise.report.saved import as_run
from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.tables import DEFAULT_STORE
from shelfwise.warehouse.connection import connect

NEWER_PLAN = "There is a newer plan than the one on this page, so nothing was changed."


@dataclass(frozen=True)
class Current:
    """`version` changes with every run that writes orders. `settings` plans as the run did.

    After a run for some stores or skus, the others' orders are under one of the `other_dates`.
    """

    date: dt.date
    version: str
    settings: Settings
    stores: list[str]
    other_dates: list[dt.date]
    series: int
    # When its run began, and when that read the inputs, in seconds since 1970.
    started: float
    read_at: float
    is_backfill: bool

    def names_of(self, store: str) -> list[str]:
        """What the inputs may call a store. Rows with none belong to the only one."""
        return [store, DEFAULT_STORE] if len(self.stores) == 1 else [store]


def read_current(
    db: Connection,
    settings: Settings,
    date: dt.date | None = None,
    own: dict[str, str] | None = None,
) -> Current | None:
    """By default the newest. `own` names our tables where bare names do not."""
    statement = query("desk_plans").format(**own or {n: n for n in ("latest_orders", "runs")})
    if not (runs := db.execute(statement).fetchall()):
        return None
    day, *_, recorded, started, read_at, is_backfill = next(
        (r for r in runs if r[0] == date), runs[0]
    )
    return Current(
        date=day,
        version=hashlib.sha256(repr([run[:2] for run in runs]).encode()).hexdigest()[:16],
        settings=as_run(settings, recorded),
        stores=sorted({store for run in runs for store in run[2]}, key=natural),
        other_dates=sorted({run[0] for run in runs} - {day}, reverse=True),
        series=sum(run[3] for run in runs),
        started=started or 0,
        read_at=read_at or 0,
        is_backfill=bool(is_backfill),
    )


def still(current: Current | None, version: str) -> Current:
    if current is None or current.version != version:
        raise StalePageError(NEWER_PLAN)
    return current


def current_for(settings: Settings, date: dt.date, version: str) -> Current:
    """The plan that a page was made from, unless another has replaced it."""
    with connect(settings) as db:
        return still(read_current(db, settings, date), version)


def later_run(db: Connection, current: Current) -> tuple[str, str] | None:
    """`running` or `failed`, and a sentence, for a run that should have replaced the plan."""
    values = {"day": current.date, "started": current.started}
    found = db.execute(query("desk_later_run"), values).fetchone()
    if not found:
        return None
    date, status, error = found
    run = f"The run for {long_day(date)}"
    if status == "running":
        return "running", f"{run} has not finished. These are the orders from before it."
    cause = plainly(error or "") if status == "failed" else "It was interrupted."
    return "failed", f"{run} failed, so these are the orders from before it. {cause}"
