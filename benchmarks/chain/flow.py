"""`shelfwise run` on chains of each size, half of whose goods are in the stock book."""

import re
from collections.abc import Iterator

import duckdb

from benchmarks.chain.bench import Bench
from benchmarks.chain.timing import SHELFWISE, Watched, watch
from benchmarks.goods import PLAN_DATE
from benchmarks.markdown import row, table

_STAGES = ("read", "check", "learn", "solve", "write", "orders", "publish")


def report(bench: Bench) -> Iterator[str]:
    yield (
        "Seconds, with the default workers. Half of the series are fresh. The rest keep, and have "
        "weekly order lines and receipts, and a count every eight weeks. `lock` is the part of "
        "`read` that holds the database. Memory is the sum over all processes.\n"
    )
    yield table(["series", "lock", *_STAGES, "start and stop", "total", "peak GiB"], [])
    totals = {}
    for series in sorted(bench.sizes):
        run, stages = run_flow(bench, series)
        (lock,) = re.findall(r"locked the database for ([\d.]+) s", run.output)
        seconds = [float(lock), *(stages[stage] for stage in _STAGES)]
        seconds += [run.seconds - sum(stages.values()), run.seconds]
        yield row([f"{series:,}", *(f"{s:.1f}" for s in seconds), f"{run.peak_gib:.2f}"])
        totals[series] = run.seconds
    if len(totals) > 1:
        (small, short), (large, long) = list(totals.items())[-2:]
        yield f"\n{large:,} series take {long / short:.1f} times as long as {small:,}."


def run_flow(bench: Bench, series: int) -> tuple[Watched, dict[str, float]]:
    assert bench.demo.exists()
    path = bench.chain(series)
    command = [*SHELFWISE, "run", "--db", path, "--date", str(PLAN_DATE)]
    run = watch(command, bench.folder, PREFECT_LOGGING_LEVEL="INFO")
    bench.planned.add(series)
    with duckdb.connect(path, read_only=True) as db:
        ((stages,),) = db.sql("SELECT arg_max(stage_seconds, started_at) FROM runs").fetchall()
    return run, stages
