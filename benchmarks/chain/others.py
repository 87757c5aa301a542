"""The parts that have a benchmark of their own."""

from collections.abc import Iterator

from benchmarks.chain.bench import Bench
from benchmarks.chain.flow import run_flow
from benchmarks.markdown import table


def solvers(bench: Bench) -> Iterator[str]:
    from benchmarks.solvers import time_solvers

    times = time_solvers(series=min(1000, bench.series))
    yield table(["", "CPU ms a series"], [(name, f"{1e3 * s:.3g}") for name, s in times.items()])


def desk(bench: Bench) -> Iterator[str]:
    from benchmarks.desk import time_desk

    if bench.large not in bench.planned:
        run_flow(bench, bench.large)
    times = time_desk(bench.chain(bench.large))
    rows = [(name.replace("_", " "), f"{seconds:.2f}") for name, seconds in times.items()]
    yield table([f"{bench.large:,} series", "seconds"], rows)
