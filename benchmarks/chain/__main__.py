"""Every figure in docs/performance.md, as Markdown, a row at a time.

pip install -e ".[benchmark]"
python -m benchmarks.chain [--parts plan flow] [--sizes 10000 100000]
"""

import argparse
import os
import platform
import sys
import tempfile
import traceback
from contextlib import ExitStack
from pathlib import Path

import psutil

import shelfwise
from benchmarks.chain import baskets, flow, others, plan, reading, start
from benchmarks.chain.bench import Bench
from benchmarks.goods import DAYS

_PARTS = {
    "plan": ("`plan` on one core", plan.report),
    "solvers": ("The parametric policies and pricing", others.solvers),
    "baskets": ("Baskets", baskets.report),
    "start": ("A small shop", start.report),
    "reading": ("Reading and checking", reading.report),
    "flow": ("The whole flow", flow.report),
    "desk": ("The desk", others.desk),
}


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--parts", nargs="+", choices=_PARTS, default=list(_PARTS), help="only these")
    add("--sizes", type=int, nargs="+", default=[10**4, 10**5, 10**6], help="series, for the flow")
    add("--series", type=int, default=10**4, help="for plan")
    add("--large", type=int, default=10**5, help="series, for baskets, reading and the desk")
    add("--sample", type=int, default=20, help="series that AutoETS is timed on")
    add("--folder", type=Path, help="keep the databases here, and use those that are here already")
    return parser.parse_args()


def main() -> int:
    asked, failed = read_arguments(), False
    print(
        f"Shelfwise {shelfwise.__version__}, with {DAYS} days of history, on {platform.machine()} "
        f"with {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB and Python "
        f"{platform.python_version()}."
    )
    with ExitStack() as stack:
        folder = asked.folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(folder.resolve(), asked.sizes, asked.series, asked.large, asked.sample)
        for title, report in (_PARTS[name] for name in asked.parts):
            print(f"\n## {title}\n", flush=True)
            try:
                for text in report(bench):
                    print(text, flush=True)
            except Exception:  # one part need not cost the others
                traceback.print_exc()
                failed = True
    return failed


if __name__ == "__main__":
    sys.exit(main())
