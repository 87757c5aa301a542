"""The flow's reading and checking, beside DuckDB's bare scan of the same rows."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

import duckdb

from benchmarks.chain.bench import Bench
from benchmarks.chain.timing import best_of, on_one_core
from benchmarks.goods import PLAN_DATE
from benchmarks.markdown import row, table
from shelfwise.expectations import daily
from shelfwise.settings import Settings
from shelfwise.warehouse.snapshot import Snapshot

# Each table's quantity and date.
_SCANNED = {
    "sales": ("units", "date"),
    "inventory": ("stock", "date"),
    "order_lines": ("units", "ordered_on"),
    "movements": ("units", "date"),
}


def report(bench: Bench) -> Iterator[str]:
    yield (
        f"Seconds for {bench.large:,} series, the best of three. The scan sums one column of each "
        "table for each series.\n"
    )
    yield table(["cores", "bare scan", "read", "of it, lock", "check", "times the scan"], [])
    path = bench.chain(bench.large)
    for cores in sorted({1, len(os.sched_getaffinity(0))}):
        with on_one_core() if cores == 1 else nullcontext():
            scan = time_scan(path, cores)
            tries = [time_reading(path, bench.folder / "copy") for _ in range(3)]
        read, lock, check = min(tries, key=lambda seconds: seconds[0] + seconds[2])
        seconds = (f"{s:.2f}" for s in (scan, read, lock, check))
        yield row([cores, *seconds, f"{(read + check) / scan:.1f}"])


def time_scan(path: Path, threads: int) -> float:
    with duckdb.connect(path, read_only=True, config={"threads": threads}) as db:
        scans = [
            f"SELECT store, sku, sum({units}), max({date}) FROM {name} GROUP BY ALL"
            for name, (units, date) in _SCANNED.items()
        ]
        return best_of(3, lambda: [db.sql(scan).fetchall() for scan in scans])


def time_reading(path: Path, folder: Path) -> tuple[float, float, float]:
    started = time.perf_counter()
    snapshot = Snapshot.take(Settings(db=path), folder, PLAN_DATE, PLAN_DATE)
    read = time.perf_counter()
    daily.check(snapshot, PLAN_DATE)
    checked = time.perf_counter()
    shutil.rmtree(folder)
    return read - started, snapshot.lock_seconds, checked - read
