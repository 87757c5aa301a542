"""The steps that every flow has: start a run, read, record checks, and write."""

import datetime as dt
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import pandas as pd
import pyarrow as pa
from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.exceptions import MissingContextError
from prefect.runtime import flow_run

from shelfwise.expectations.rules import stop_on_failure
from shelfwise.settings import Settings
from shelfwise.tasks.artifacts import reported
from shelfwise.tasks.deployed import name_flow_run
from shelfwise.tasks.documenting import documented
from shelfwise.tasks.limit import time_limit
from shelfwise.tasks.liveness import watched
from shelfwise.tasks.stopping import noting_signals, stop_if_asked
from shelfwise.warehouse import outputs
from shelfwise.warehouse.inputs import create_if_fed
from shelfwise.warehouse.runs import Run, recorded
from shelfwise.warehouse.snapshot import Snapshot

P = ParamSpec("P")
R = TypeVar("R")

log = logging.getLogger(__name__)


def as_task(function: Callable[P, R], name: str = "") -> Task[P, R]:
    """A task that neither hashes its arguments nor stores its result: both can be large."""
    name = name or function.__name__.strip("_").replace("_", "-")

    def dated(parameters: dict[str, Any]) -> str:
        dates = (getattr(value, "plan_date", None) for value in parameters.values())
        return f"{name} {next(filter(None, dates), '')}".strip()

    options: Any = {"task_run_name": dated, "cache_policy": NO_CACHE, "persist_result": False}
    return Task(function, name=name, **options)


def step(stage: str, doing: str, only_with: str = "") -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Make a task of a function whose first argument is the run, and time it as a stage.

    A step that is `only_with` a setting does nothing while that is unset.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        task: Any = as_task(function)

        @wraps(function)
        def call(run: Run, *arguments: Any, **named: Any) -> R:
            if only_with and not getattr(run.settings, only_with):
                return None  # type: ignore[return-value]
            with timed(run, stage, doing):
                return task(run, *arguments, **named)

        return call  # type: ignore[return-value]

    return decorate


@contextmanager
def timed(run: Run, stage: str, doing: str) -> Iterator[None]:
    if doing:
        say(f"{run.plan_date}: {doing}" if run.parent_id else doing, passing=bool(run.parent_id))
    started = time.perf_counter()
    try:
        yield
    finally:
        run.stage_seconds[stage] = run.stage_seconds.get(stage, 0) + time.perf_counter() - started
        pa.default_memory_pool().release_unused()  # Arrow would keep the stage's peak


def say(message: str, passing: bool = False) -> None:
    """Show progress in the terminal and in Prefect's log. A passing message is not kept."""
    stop_if_asked()
    log.info("%s", message, extra={"passing": passing})
    if not passing:
        with suppress(MissingContextError):
            get_run_logger().info("%s", message)


@contextmanager
def start_run(
    flow: str,
    plan_date: dt.date | None,
    settings: Settings,
    parent: Run | None = None,
    dates: int = 1,
    /,
    **parameters: Any,
) -> Iterator[Run]:
    """A block whose start, end and stages are recorded in `runs`. It has time for `dates`."""
    run = Run(flow, plan_date, settings, parameters, flow_run.id, parent.id if parent else None)
    if parent:
        say(f"Planning {plan_date}")
        with recorded(run), documented(run):
            yield run
        return
    # First of all, so that a kill at any later moment shows as a crash.
    with noting_signals(), watched():
        name_flow_run(run)
        create_if_fed(settings)
        with reported(run), recorded(run), documented(run), time_limit(settings, dates):
            yield run


@step("read", "Reading the inputs")
def read_inputs(run: Run, first: dt.date, last: dt.date) -> Snapshot:
    snapshot = Snapshot.take(run.settings, run.folder / "inputs", first, last)
    with suppress(MissingContextError):
        get_run_logger().info("Reading locked the database for %.2f s", snapshot.lock_seconds)
    return snapshot


def apply_checks(run: Run, findings: pd.DataFrame) -> None:
    """Record what the suites found, and stop if a rule says so."""
    outputs.record_checks(run, findings)
    stop_on_failure(findings)


@step("write", "Writing the results")
def write_outputs(run: Run) -> None:
    outputs.commit(run)
