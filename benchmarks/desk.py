"""Time the desk's first screen and a product, on a database that is already planned.

    python -m benchmarks.desk FILE.duckdb

The desk runs as its own process, as for a buyer. Nothing in the database is changed.
"""

import argparse
import html
import json
import re
import statistics
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

# Few, so that the pages are timed before the desk starts to prepare the plan by itself.
PRODUCTS = 3
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def time_desk(db: Path) -> dict[str, float]:
    """Wall-clock seconds. Each is a median, but for the very first page and the preparation.

    `product` is the page with its sales and forecast. `chart` is what the planner then adds to it,
    once it has read the history, which takes `preparation` once for each plan.
    """
    with _desk(db) as address:

        def get(path: str) -> tuple[float, str]:
            started = time.perf_counter()
            with _DIRECT.open(address + path) as answer:
                text = answer.read().decode()
            return time.perf_counter() - started, text

        first, page = get("/")
        plan = dict(re.findall(r'data-(date|version)="([^"]+)"', page))
        links = [html.unescape(link) for link in re.findall(r'href="(/product\?[^"]+)"', page)]
        keys = {key["sku"]: key for key in (dict(parse_qsl(urlsplit(x).query)) for x in links)}
        chosen = list(keys.values())[:PRODUCTS]

        def median(path: str, **more: object) -> float:
            return statistics.median(get(f"{path}?{urlencode(k | more)}")[0] for k in chosen)

        seconds = {
            "first_page": first,
            "today": statistics.median(get("/")[0] for _ in range(PRODUCTS)),
            "product": median("/product"),
        }
        started = time.perf_counter()
        while json.loads(get(f"/line/prepare?{urlencode(plan)}")[1])["waiting"]:
            time.sleep(0.1)
        seconds["preparation"] = time.perf_counter() - started
        seconds["chart"] = median("/product/chart", **plan, quantity=10)
        seconds["new_quantity"] = median("/line/figures", **plan, quantity=11)
    return seconds


@contextmanager
def _desk(db: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "shelfwise", "desk", "--db", str(db)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as desk:
        try:
            assert desk.stdout
            if not (found := re.search(r"http://\S+(?=/)", desk.stdout.readline())):
                raise SystemExit("The desk did not start.")
            yield found[0]
        finally:
            desk.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("db", type=Path)
    for name, seconds in time_desk(parser.parse_args().db).items():
        print(f"{name.replace('_', ' '):14}{seconds:6.2f} s")


if __name__ == "__main__":
    main()
