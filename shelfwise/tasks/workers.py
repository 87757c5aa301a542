"""Where shards are planned: in this process, in a pool of processes, or on a Dask cluster."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from prefect import Task
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, temporary_settings

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.tasks.pool import do_job, process_pool, with_rows
from shelfwise.tasks.steps import say
from shelfwise.warehouse.connection import usable_cores

R = TypeVar("R")

# A worker takes about as long to start as one core takes to plan this many series.
_SERIES_WORTH_A_WORKER = 10_000
# Beyond this, the one process that reads and spools cannot keep the workers fed.
_MOST_WORKERS = 8


@dataclass(frozen=True)
class Workers:
    """`submit` is given at most `room` jobs at a time, which bounds the rows in memory.

    With `lend_a_hand`, this process does the next job itself whenever the workers are full.
    """

    submit: Callable[[Task, dict[str, Any]], Any] | None = None
    room: int = 0
    lend_a_hand: bool = True
    result_of: Callable[[Any], Any] = lambda future: future.result()

    def map(self, task: Task[..., R], jobs: Iterable[dict[str, Any]]) -> Iterator[R]:
        """Each job's result, in order."""
        futures: deque[Any] = deque()
        try:
            for job in jobs:
                if self.submit and sum(map(_is_running, futures)) < self.room:
                    futures.append(self.submit(task, job))
                elif self.submit and not self.lend_a_hand:
                    yield self.result_of(futures.popleft())
                    futures.append(self.submit(task, job))
                else:
                    futures.append(_Finished(do_job(task, job)))
                while futures and not _is_running(futures[0]):
                    yield futures.popleft().result()
            while futures:
                yield self.result_of(futures.popleft())
        except BrokenProcessPool as error:
            raise WorkerLostError(
                "A worker process died, perhaps for want of memory. Earlier results are unchanged. "
                "Lower the setting shard_size or workers, and run again."
            ) from error


@dataclass(frozen=True)
class _Finished:
    value: Any

    def result(self) -> Any:
        return self.value


def _is_running(future: Any) -> bool:
    if isinstance(future, _Finished):
        return False
    return not getattr(future, "wrapped_future", future).done()  # Prefect wraps Dask's


class WorkerLostError(ShelfwiseError):
    """The pool is broken, so nothing more can be planned in this run."""


@contextmanager
def start_workers(settings: Settings, series: int, dates: int = 1) -> Iterator[Workers]:
    """The workers that the settings ask for, or as many as pay for `series` on `dates` dates."""
    count = settings.workers or _workers_that_pay(series, dates, settings)
    with ExitStack() as stack:
        if count == 1 and not settings.dask:
            yield Workers()
            return
        if settings.dask:
            yield _dask_workers(stack, settings.dask, settings.workers, settings.dask_wait_seconds)
            return
        # This process is one of the workers. Each of the others has a job in hand and one next.
        pool = stack.enter_context(process_pool(count - 1))
        yield Workers(lambda task, job: pool.submit(do_job, task.fn, job), room=2 * (count - 1))


def _workers_that_pay(series: int, dates: int, settings: Settings) -> int:
    shards = -(-series // settings.shard_size)
    worthwhile = series * dates // _SERIES_WORTH_A_WORKER
    return max(1, min(usable_cores(), shards, worthwhile, _MOST_WORKERS))


def _dask_workers(stack: ExitStack, where: str, count: int | None, patience: float) -> Workers:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise ShelfwiseError(
            'The setting dask needs prefect-dask. In a clone, run: pip install ".[dask]"'
        ) from None
    # Told nothing, each worker would start a temporary Prefect server of its own.
    if context := FlowRunContext.get():
        stack.enter_context(temporary_settings({PREFECT_API_URL: str(context.client.api_url)}))
    say("Starting a Dask cluster" if where == "local" else f"Connecting to Dask at {where}")
    local = {
        "n_workers": count or usable_cores(),
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        "silence_logs": logging.ERROR,
    }
    runner = (
        DaskTaskRunner(cluster_kwargs=local) if where == "local" else DaskTaskRunner(address=where)
    )
    stack.enter_context(runner)
    try:
        threads = sum(runner.client.nthreads().values())
    except (OSError, ValueError) as error:
        raise ShelfwiseError(
            f"Cannot reach a Dask scheduler at {where} ({error}). Start it, or set dask to local."
        ) from error

    def result_of(future: Any) -> Any:
        # Asked only once there is work, since a cluster may start its workers on demand.
        staffed = time.monotonic()
        while True:
            with suppress(TimeoutError):
                future.wrapped_future.exception(timeout=1)
                break
            if runner.client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > patience:
                raise WorkerLostError(
                    f"The Dask cluster at {where} has had no workers for {patience:g} s. Start "
                    "some, unset dask to plan on this machine, or raise dask_wait_seconds."
                )
        return future.result()

    # Its workers may be on other machines, so they are sent their rows.
    room = (count or threads) + 1
    return Workers(lambda task, job: runner.submit(task, with_rows(job)), room, False, result_of)
