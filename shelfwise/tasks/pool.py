"""Worker processes on this machine.

They run a task's plain function and never import Prefect. Its own process pool rebuilds a
client for every task, which took a quarter of a worker's time.
"""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from threadpoolctl import threadpool_limits

from shelfwise.planning.inputs.shard import UnreadShard
from shelfwise.warehouse.copies.extract import Extract


@contextmanager
def process_pool(size: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(size, context, initializer=_prepare_worker)
    try:
        # A first job for each starts it now, while the inputs are still being checked.
        for _ in range(size):
            pool.submit(os.getpid)
        with threadpool_limits(1):
            yield pool
    except BaseException:
        # Shutting down would wait for a job that may be the reason for stopping.
        for process in list((pool._processes or {}).values()):
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def with_rows(job: dict[str, Any]) -> dict[str, Any]:
    """A job's arguments, with what was still on disk read in."""
    unread = Extract | UnreadShard
    return {key: part.read() if isinstance(part, unread) else part for key, part in job.items()}


def do_job(function: Callable[..., Any], job: dict[str, Any]) -> Any:
    return function(**with_rows(job))


def _prepare_worker() -> None:
    """One BLAS thread, since each core has its own worker; and no life after the parent's."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    # Ctrl-C is the parent's to report.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    import_module("shelfwise.planning.engine")
    gc.freeze()
    threadpool_limits(1)
