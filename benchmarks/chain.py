"""Time `plan` and the whole flow on a seeded chain, beside what a team might use instead.

pip install -e ".[benchmark]"
python -m benchmarks.chain [--baskets]
"""

import argparse
import os
import platform
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unittest.mock import patch

import duckdb
import pandas as pd
import psutil
from threadpoolctl import threadpool_limits

import shelfwise
from benchmarks.generate import chain_frames, with_baskets, write_chain
from benchmarks.goods import DAYS, PLAN_DATE
from benchmarks.markdown import table
from shelfwise.planning import api, engine

STAGES = ("read", "check", "learn", "solve", "write")


@dataclass(frozen=True)
class FlowRun:
    series: int
    workers: str
    seconds: float
    peak_gib: float
    stages: dict[str, float]


def best_of(repeats: int, work: Callable[[], object]) -> float:
    """The least wall-clock time, which leaves out imports, compilation and a busy machine."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def time_peers(frames: dict[str, pd.DataFrame], sample: int) -> dict[str, float]:
    """Seconds a series, on one core."""
    from lifelines import KaplanMeierFitter
    from statsforecast.models import AutoETS

    rows = frames["sales"].assign(stock=frames["inventory"].stock)
    groups = rows.groupby(["store", "sku"]).indices
    chosen = [rows.take(index) for index in list(groups.values())[:: len(groups) // sample]]

    def ets() -> None:
        for series in chosen:
            AutoETS(season_length=7).forecast(series.units.to_numpy(), h=1, level=[80])

    def lifelines() -> None:
        for series in chosen:
            KaplanMeierFitter().fit(series.units, series.units < series.stock)

    return {
        "statsforecast AutoETS, weekly season and intervals": best_of(2, ets) / len(chosen),
        "lifelines, a Kaplan-Meier fit for each series": best_of(2, lifelines) / len(chosen),
    }


def time_scan(path: Path) -> float:
    with duckdb.connect(path, read_only=True, config={"threads": 1}) as db:
        scans = [
            f"SELECT store, sku, sum({column}), max(date) FROM {name} GROUP BY ALL"
            for name, column in (("sales", "units"), ("inventory", "stock"))
        ]
        return best_of(2, lambda: [db.sql(scan).fetchall() for scan in scans])


def time_flow(path: Path, series: int, workers: int | None) -> FlowRun:
    """Run the command as a user would, and watch the memory of all of its processes."""
    command = [sys.executable, "-m", "shelfwise", "run", "--db", path, "--date", str(PLAN_DATE)]
    command += ["--set", f"workers={workers}"] if workers else []
    environment = {**os.environ, "PREFECT_HOME": str(path.parent / "prefect")}
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(command, env=environment, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        seconds = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            sys.exit(log.read().decode())
    with duckdb.connect(path, read_only=True) as db:
        stages = db.sql("SELECT stage_seconds FROM runs ORDER BY started_at DESC").fetchall()[0][0]
    return FlowRun(series, str(workers or "default"), seconds, peak / 2**30, stages)


def time_baskets(series: int) -> tuple[str, ...]:
    """CPU seconds of `plan` on one core, and of the two steps that baskets add to it.

    Both come from one run, since two runs differ by more than baskets take.
    """
    frames, spent = with_baskets(chain_frames(series)), []

    def timed(step: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object) -> object:
            started = time.process_time()
            result = step(*arguments)
            spent.append(time.process_time() - started)
            return result

        return call

    with (
        threadpool_limits(1),
        patch.object(engine, "open_lines", timed(engine.open_lines)),
        patch.object(api, "settle", timed(api.settle)),
    ):
        started = time.process_time()
        orders = shelfwise.plan(**frames, date=PLAN_DATE).orders
        rest = time.process_time() - started - sum(spent)
    shares = sum(spent) / rest, (orders.order_qty != orders.model_qty).mean()
    return f"{series:,}", f"{rest:.1f}", f"{sum(spent):.1f}", *(f"{s:.0%}" for s in shares)


def report(per_series: dict[str, float], runs: list[FlowRun]) -> str:
    baseline = next(iter(per_series.values()))
    speeds = [(name, f"{1e3 * s:.3g}", f"{baseline / s:,.0f}") for name, s in per_series.items()]
    flows = [
        (
            f"{run.series:,}",
            run.workers,
            *(f"{run.stages[stage]:.1f}" for stage in STAGES),
            f"{run.seconds - sum(run.stages.values()):.1f}",
            f"{run.seconds:.1f}",
            f"{run.peak_gib:.2f}",
            f"{baseline * run.series / run.seconds:.0f}",
        )
        for run in runs
    ]
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    default, one = (run.stages["solve"] for run in runs[-2:])
    header = ["series", "workers", *STAGES, "start and stop", "total", "peak GiB", "x AutoETS"]
    return "\n\n".join(
        [
            f"{DAYS} days of history; {machine}.",
            table(["on one core", "ms a series", "x AutoETS"], speeds),
            "The whole flow, in seconds:",
            table(header, flows),
            f"The default workers solve {one / default:.2f} times as fast as one.",
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--series", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--sample", type=int, default=40, help="series that the peers are timed on")
    parser.add_argument("--baskets", action="store_true", help="time only what baskets add")
    arguments = parser.parse_args()
    if arguments.baskets:
        header = ["series", "the rest, CPU s", "baskets, CPU s", "added", "lines changed"]
        print(table(header, [time_baskets(series) for series in arguments.series]))
        return
    smallest, largest = min(arguments.series), max(arguments.series)

    frames = chain_frames(smallest)
    with threadpool_limits(1):
        per_series = time_peers(frames, arguments.sample)
        seconds = best_of(3, partial(shelfwise.plan, **frames, date=PLAN_DATE))
    per_series[f"`shelfwise.plan`, {smallest:,} series"] = seconds / smallest
    del frames

    runs = []
    with tempfile.TemporaryDirectory() as folder:
        # Prefect sets up a new home once, which a daily run does not pay for.
        time_flow(write_chain(Path(folder, "first.duckdb"), 100), 100, None)
        for series in sorted(arguments.series):
            path = write_chain(Path(folder, f"chain{series}.duckdb"), series)
            runs.append(time_flow(path, series, None))
        runs.append(time_flow(path, largest, 1))
        per_series["DuckDB's bare scan of the same rows"] = time_scan(path) / largest
    print(report(per_series, runs))


if __name__ == "__main__":
    main()
