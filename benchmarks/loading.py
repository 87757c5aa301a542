"""Time `shelfwise load` on a till's lines: into a new database, and then again.

python -m benchmarks.loading [LINES ...]
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

# 3,000 lines a day, three to a ticket, of 500 products.
LINES = """
SELECT
    TIMESTAMP '2018-01-01 08:00' + to_days((n // 3000)::INT)
        + to_seconds(n % 3000 // 3 * 41) AS Date,
    n // 3 AS Receipt,
    'P' || hash(n) % 500 AS SKU,
    1 + hash(n, 1) % 3 AS Qty,
    (1 + hash(n) % 500 / 20)::DECIMAL(6, 2) AS Price
FROM range({lines}) AS t(n)
"""


def timed_load(folder: Path) -> str:
    began = time.perf_counter()
    command = [
        sys.executable,
        "-m",
        "shelfwise",
        "load",
        "--sales",
        "sales.csv",
        "--db",
        "a.duckdb",
    ]
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit("The load failed.")
    return (
        f"{time.perf_counter() - began:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU), "
        f"{usage.ru_maxrss / 1024:.0f} MiB, database {megabytes(folder / 'a.duckdb')}"
    )


def megabytes(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:.0f} MB"


def main() -> None:
    for lines in map(int, sys.argv[1:] or ["1000000", "3000000"]):
        with TemporaryDirectory() as name:
            file = Path(name, "sales.csv")
            duckdb.sql(LINES.format(lines=lines)).write_csv(str(file))
            print(f"{lines:,} lines, {megabytes(file)}")
            for label in ("first", "again"):
                print(f"  {label}: {timed_load(file.parent)}", flush=True)


if __name__ == "__main__":
    main()
