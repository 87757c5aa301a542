"""The record of each run, its scratch folder, and the clearing up after runs that died."""

import datetime as dt
import json
import logging
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection

import shelfwise
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.settings.inputs import HIDDEN
from shelfwise.sql import query
from shelfwise.warehouse.connection import connect, missing_database
from shelfwise.warehouse.errors import WarehouseError, explained
from shelfwise.warehouse.lease import is_leased, lease
from shelfwise.warehouse.publish import publish, publish_runs

log = logging.getLogger(__name__)

_LEASE = "lease.duckdb"


@dataclass(frozen=True)
class Run:
    """One row of `runs`. `parameters` may narrow it to some `stores` and `skus`."""

    flow: str
    plan_date: dt.date | None
    settings: Settings
    parameters: Mapping[str, Any] = field(default_factory=dict)
    prefect_run_id: str | None = None
    parent_id: str | None = None
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    stage_seconds: dict[str, float] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        """Scratch space, beside the database and not in a /tmp that may be memory."""
        return _work_folder(self.settings) / (self.parent_id or "") / self.id

    @property
    def data_docs(self) -> Path | None:
        folder = self.settings.data_docs
        return folder and folder / f"{self.plan_date}-{self.id}"

    @property
    def title(self) -> str:
        """What it does, as in "daily 2026-03-02"."""
        dates = self.plan_date or "{start} to {end}".format_map(self.parameters)
        part = " (part)" if any(self.scope.values()) else ""
        return f"{self.flow} {dates}{part}"

    @property
    def scope(self) -> dict[str, list[str] | None]:
        """The stores and skus that the run covers. None is all."""
        return {key: self.parameters.get(key) or None for key in ("stores", "skus")}


@contextmanager
def recorded(run: Run) -> Iterator[Run]:
    """Record the run's start, and how the block ends. After a success, publish the outputs."""
    if not run.settings.db.exists():
        raise missing_database(run.settings.db)
    with ExitStack() as stack:
        stack.callback(_remove, run.folder)
        # Under the file's lock, so that no other run sees the folder before its lease.
        with connect(run.settings, write=True) as db:
            if run.parent_id is None:
                _bury_dead_runs(db, run.settings)
                stack.enter_context(lease(run.folder / _LEASE))
            _insert(db, run)
        try:
            with explained(run.folder):
                run.folder.mkdir(parents=True, exist_ok=True)
                yield run
        except BaseException as error:
            _record_failure(run, error)
            raise
        _record_success(run)


def clear_up(settings: Settings) -> None:
    """Mark killed runs interrupted now. If the file is busy, that is left to the next run."""
    if any(_work_folder(settings).glob("*/")):
        brief = settings.model_copy(update={"lock_wait_seconds": 5})
        with suppress(WarehouseError), connect(brief, write=True) as db:
            _bury_dead_runs(db, settings)
            _publish_runs(db, settings)


def record_refusal(run: Run, error: ShelfwiseError) -> None:
    """Record a run that failed before it could start, unless the file itself is at fault."""
    if not isinstance(error, WarehouseError) and run.settings.output_file.exists():
        with suppress(ShelfwiseError):
            with connect(run.settings):
                pass  # a file that holds no plans yet is left untouched
            with recorded(run):
                raise error


def is_busy(settings: Settings) -> bool:
    """Whether any run of this database is alive."""
    return any(map(is_leased, _work_folder(settings).glob(f"*/{_LEASE}")))


def is_planned(settings: Settings, date: dt.date) -> bool:
    """Whether a run on that day or since planned it whole, and ran to its end."""
    try:
        with connect(settings) as db:
            starts = db.execute(query("planned_on"), {"plan_date": date}).fetchall()
    except WarehouseError:  # planning again is harmless, and reports the fault
        return False
    midnight = dt.datetime.combine(date, dt.time(), settings.zone).timestamp()
    return any(start >= midnight for (start,) in starts)


def finished_dates(run: Run, fingerprint: str) -> set[dt.date]:
    """Dates that an unfinished backfill already planned, from the same request and inputs."""
    with connect(run.settings) as db:
        rows = db.execute(query("finished_dates"), {"run_id": run.id, "fingerprint": fingerprint})
        return {row[0] for row in rows.fetchall()}


def _insert(db: Connection, run: Run) -> None:
    settings = run.settings.model_dump(mode="json")
    for source in settings["inputs"].values():
        source["query"] = source["query"] and HIDDEN
    values = [
        *(run.id, run.flow, run.plan_date, json.dumps(run.parameters, default=str)),
        *(json.dumps(settings), shelfwise.__version__, run.prefect_run_id, run.parent_id),
    ]
    db.execute(query("start_run"), values)


def _finish(db: Connection, run: Run, status: str, error: str | None = None) -> None:
    seconds = {stage: round(spent, 3) for stage, spent in run.stage_seconds.items()}
    values = {"run_id": run.id, "status": status, "error": error}
    db.execute(
        query("finish_run"), {**values, "stages": [*seconds], "seconds": [*seconds.values()]}
    )


def _record_success(run: Run) -> None:
    try:
        with connect(run.settings, write=True) as db:
            _finish(db, run, "succeeded")
            if run.settings.publish:
                started = time.perf_counter()
                publish(db, run.settings.parquet_dir)
                run.stage_seconds["publish"] = time.perf_counter() - started
                _finish(db, run, "succeeded")
    except WarehouseError as error:
        raise type(error)(
            f"The results are saved in {run.settings.output_file}, but the run could not finish. "
            f"{error} The next run will publish them."
        ) from error


def _record_failure(run: Run, error: BaseException) -> None:
    status = "failed" if isinstance(error, Exception) else "interrupted"
    text = str(error) if isinstance(error, ShelfwiseError) else repr(error)
    # Frees room on a full disk, and the brief wait spares a second long one for the same lock.
    for scratch in run.folder.glob("*/"):
        shutil.rmtree(scratch, ignore_errors=True)
    wait = min(run.settings.lock_wait_seconds, 5)
    try:
        with connect(run.settings.model_copy(update={"lock_wait_seconds": wait}), write=True) as db:
            _finish(db, run, status, text)
            _publish_runs(db, run.settings)
    except WarehouseError:
        log.warning("The failure could not be recorded. The next run will mark it interrupted.")


def _publish_runs(db: Connection, settings: Settings) -> None:
    if settings.publish:
        try:
            publish_runs(db, settings.parquet_dir)
        except WarehouseError as error:
            log.warning("runs.parquet is out of date. %s", error)


def _bury_dead_runs(db: Connection, settings: Settings) -> None:
    alive = []
    for folder in _work_folder(settings).glob("*/"):
        if is_leased(folder / _LEASE):
            alive.append(folder.name)
        else:
            shutil.rmtree(folder, ignore_errors=True)
    db.execute(query("bury_dead_runs"), {"alive": alive})


def _work_folder(settings: Settings) -> Path:
    return settings.output_file.with_name(f".{settings.output_file.name}.runs")


def _remove(folder: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(folder)
