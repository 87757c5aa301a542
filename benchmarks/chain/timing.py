"""Clocks, and a command that is watched as it runs."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

SHELFWISE = [sys.executable, "-m", "shelfwise"]


@dataclass(frozen=True)
class Watched:
    seconds: float
    peak_gib: float
    output: str


def best_of(repeats: int, work: Callable[[], object]) -> float:
    """The least wall-clock time, which leaves out imports, compilation and a busy machine."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


@contextmanager
def on_one_core() -> Iterator[None]:
    """For this thread and those that it starts. It needs Linux."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def environment(folder: Path) -> dict[str, str]:
    """With a Prefect home in `folder`, and none of the user's settings."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "SHELFWISE_"))}
    quiet = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    patient = {"PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300"}
    return kept | quiet | patient | {"PREFECT_HOME": str(folder / "prefect")}


def watch(command: list, folder: Path, **variables: str) -> Watched:
    """Run a command as a user would, and sample the memory of all of its processes together."""
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(command, env=environment(folder) | variables, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.2)
        seconds = time.perf_counter() - started
        log.seek(0)
        output = log.read().decode()
    if process.wait():
        raise RuntimeError(f"{command} failed after {seconds:.0f} s:\n{output}")
    return Watched(seconds, peak / 2**30, output)
