"""`shelfwise run` on the demo, beside an empty Prefect flow, each in a new process."""

import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import files

from benchmarks.chain.bench import Bench
from benchmarks.chain.timing import SHELFWISE, environment, watch
from benchmarks.markdown import row, table

_EMPTY_FLOW = "from prefect import flow; flow(name='empty')(lambda: None)()"


def report(bench: Bench) -> Iterator[str]:
    yield "Seconds in a new process, the best of two, on a Prefect home that is set up.\n"
    yield table(["", "seconds", "times the empty flow"], [])
    run = [*SHELFWISE, "run", "--db", bench.demo]

    def seconds(command: list) -> float:
        return min(watch(command, bench.folder).seconds for _ in range(2))

    def line(name: str, spent: float) -> str:
        return row([name, f"{spent:.1f}", f"{spent / empty:.2f}"])

    empty = seconds([sys.executable, "-c", _EMPTY_FLOW])
    yield line("an empty flow, with its temporary server", empty)
    yield line("`shelfwise run` on the demo", seconds(run))
    with _serving(bench):
        yield line("the same, while `serve` runs", seconds(run))
    with tempfile.TemporaryDirectory() as nothing:
        first = watch(run, bench.folder, NUMBA_CACHE_DIR=nothing).seconds
    yield line("the first `run` after installing, which compiles (one try)", first)
    size = sum(
        file.locate().stat().st_size for name in ("numba", "llvmlite") for file in files(name)
    )
    yield f"\nnumba and llvmlite take {size / 1e6:.0f} MB on disk."


@contextmanager
def _serving(bench: Bench) -> Iterator[None]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [*SHELFWISE, "serve", "--db", bench.demo, "--port", str(port), "--no-desk"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, env=environment(bench.folder), **pipes) as serve:
        try:
            said = ""
            while "Prefect UI" not in said:
                if not (line := serve.stdout.readline()):
                    raise RuntimeError(f"`serve` did not start:\n{said}")
                said += line
            yield
        finally:
            serve.terminate()
            serve.communicate()
