"""Where shards are planned: in this process, in a pool of processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from prefect import Task
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner
from threadpoolctl import threadpool_limits

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.tasks.steps import say

R = TypeVar("R")

# A worker takes about as long to start as one core takes to plan this many series.
_SERIES_WORTH_A_WORKER = 10_000
# Beyond this, the one process that reads and spools cannot keep the workers fed.
_MOST_WORKERS = 8


@dataclass(frozen=True)
class Workers:
    """`runner` is given at most `room` jobs at a time, which bounds the rows in memory.

    With `lend_a_hand`, this process does the next job itself whenever the runner is full.
    """

    runner: TaskRunner | None = None
    room: int = 0
    lend_a_hand: bool = True

    def map(self, task: Task[..., R], jobs: Iterable[dict[str, Any]]) -> Iterator[R]:
        """Each job's result, in order."""
        futures: deque[Any] = deque()
        try:
            for job in jobs:
                if self.runner and sum(map(_is_running, futures)) < self.room:
                    futures.append(self.runner.submit(task, job))
                elif self.runner and not self.lend_a_hand:
                    yield futures.popleft().result()
                    futures.append(self.runner.submit(task, job))
                else:
                    futures.append(_Finished(task(**job)))
                while futures and not _is_running(futures[0]):
                    yield futures.popleft().result()
            while futures:
                yield futures.popleft().result()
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
    return not isinstance(future, _Finished) and not future.wrapped_future.done()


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
        # Told nothing, each worker would start a temporary Prefect server of its own.
        if context := FlowRunContext.get():
            stack.enter_context(temporary_settings({PREFECT_API_URL: str(context.client.api_url)}))
        if settings.dask:
            yield _dask_workers(stack, settings.dask, settings.workers)
        else:
            # This process is one of the workers. Each of the others has a job in hand and one next.
            pool = ProcessPoolTaskRunner(max_workers=count - 1, initializer=_prepare_worker)
            stack.enter_context(threadpool_limits(1))
            yield Workers(stack.enter_context(pool), room=2 * (count - 1))


def _workers_that_pay(series: int, dates: int, settings: Settings) -> int:
    shards = -(-series // settings.shard_size)
    worthwhile = series * dates // _SERIES_WORTH_A_WORKER
    return max(1, min(_cores(), shards, worthwhile, _MOST_WORKERS))


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _prepare_worker() -> None:
    """One BLAS thread, since each core has its own worker; and no life after the parent's."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    threadpool_limits(1)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _dask_workers(stack: ExitStack, where: str, count: int | None) -> Workers:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise ShelfwiseError(
            'The setting dask needs an extra: pip install "shelfwise[dask]".'
        ) from None
    say("Starting a Dask cluster" if where == "local" else f"Connecting to Dask at {where}")
    local = {
        "n_workers": count or _cores(),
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
    return Workers(runner, room=(count or threads) + 1, lend_a_hand=False)
