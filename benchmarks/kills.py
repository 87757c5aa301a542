"""Kill the daily flow at random moments, and see that nothing is lost or doubled.

python -m benchmarks.kills [--kills 200]

Each round copies a small shop with files in its inbox, kills up to eight runs, and lets the
next finish. A supplier empties the outbox after each. All must end as in an undisturbed run.
"""

import argparse
import datetime as dt
import multiprocessing
import os
import random
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import wait
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.markdown import table
from shelfwise.settings import Settings
from shelfwise.warehouse.connection import connect

DAY = dt.date(2026, 3, 2)
GOOD_FILES, ORDERS, MOST_KILLS_A_ROUND = 3, 4, 8
DONE = "7. all written and recorded"
# Each run is forked from one process that has done the slow imports.
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["shelfwise.flows.daily", "great_expectations", "scipy.stats"])
# Starting a process polls the others, and two threads must not read one exit code.
_ONE_AT_A_TIME = threading.Lock()


class Shop:
    """A folder with a database, an inbox and an outbox, and what the supplier has taken."""

    def __init__(self, folder: Path, like: "Shop | None" = None) -> None:
        boxes = {name: folder / name for name in ("inbox", "outbox")}
        self.settings = Settings(
            db=folder / "shop.duckdb", approve="auto", inbox_quiet_seconds=0, **boxes
        )
        self.folder, self.inbox, self.outbox = folder, boxes["inbox"], boxes["outbox"]
        self.taken: list[tuple[str, bytes]] = []
        if like:
            shutil.copytree(like.folder, folder)
        else:
            self._stock()

    def _stock(self) -> None:
        """Two stores and two suppliers. The inbox has items, two days' sales and a bad file."""
        dates = pd.date_range(end=DAY - dt.timedelta(1), periods=35)
        keys = pd.MultiIndex.from_product([dates, ["east", "west"], ["bun", "milk"]])
        sales = keys.to_frame(index=False, name=["date", "store", "sku"])
        sales["units"] = np.random.default_rng(0).poisson(20, len(sales))
        items = pd.DataFrame({"sku": ["bun", "milk"], "supplier": ["mill", "dairy"]})
        with connect(self.settings, write=True) as db:
            db.register("history", sales[sales.date < dates[-2]])
            db.execute("INSERT INTO sales BY NAME FROM history")
        for name in ("sales", "items"):
            (self.inbox / name).mkdir(parents=True)
        items.assign(price=2, cost=0.8).to_csv(self.inbox / "items/list.csv", index=False)
        (self.inbox / "sales/bad.csv").write_text("date,store,sku,units\nsoon,east,bun,3\n")
        for date in dates[-2:]:
            sales[sales.date == date].to_csv(self.inbox / f"sales/{date:%F}.csv", index=False)

    def run(self, kill_after: float | None = None, prepare: Callable | None = None) -> bool:
        """One daily run in a process of its own, then the supplier's visit. True if killed."""
        ready, started = CONTEXT.Pipe(duplex=False)
        process = CONTEXT.Process(target=_run, args=(self.settings, started, prepare))
        with _ONE_AT_A_TIME:
            process.start()
        wait([ready, process.sentinel], 300)
        if not wait([process.sentinel], kill_after or 600):
            process.kill()
            wait([process.sentinel])
        with _ONE_AT_A_TIME:
            process.join()
        if process.exitcode not in (0, -signal.SIGKILL):
            raise RuntimeError(f"The run in {self.folder} failed.")
        for file in self.outbox.glob("*"):  # hidden ones too
            self.taken.append((file.name, file.read_bytes()))
            file.unlink()
        return process.exitcode != 0

    def finish(self) -> float:
        """The seconds of an undisturbed run."""
        began = time.monotonic()
        if self.run():
            raise RuntimeError(f"The run in {self.folder} hung.")
        return time.monotonic() - began

    def outcome(self) -> dict[str, list]:
        queries = {
            "loads": "SELECT parse_filename(unnest(files)) FROM loads",
            "sales": "FROM sales",
            "order lines": "FROM order_lines",
            "orders": "SELECT DISTINCT order_id || '.csv' FROM order_lines",
        }
        with connect(self.settings) as db:
            found = {
                name: db.sql(f"{sql} ORDER BY ALL").fetchall() for name, sql in queries.items()
            }
        aside = sorted(path.name for path in self.inbox.glob("rejected/*/*"))
        left = [path.name for path in self.folder.glob(".*.drafts/*")]
        return {**found, "files": sorted(self.taken), "set aside": aside, "drafts": left}

    def progress(self) -> str:
        """How far the runs so far have come."""
        with connect(self.settings) as db:
            loads, plans, lines, sent = (
                len(db.sql(f"FROM {name}").fetchall())
                for name in (
                    "loads",
                    "orders",
                    "order_lines",
                    "shelfwise_outbox WHERE state = 'written'",
                )
            )
        stages = {
            "1. before the first file was loaded": not loads,
            "2. part of the inbox loaded": loads < GOOD_FILES,
            "3. loaded, and not planned": not plans,
            "4. planned, and not approved": not lines,
            "5. approved, and nothing in the outbox": not self.taken,
            "6. files taken, and not recorded as written": sent < ORDERS,
            DONE: True,
        }
        return next(stage for stage, reached in stages.items() if reached)


def _run(settings: Settings, started, prepare: Callable | None) -> None:
    import logging

    from shelfwise.flows.daily import daily_flow
    from shelfwise.flows.parameters import parameters_for

    logging.getLogger("shelfwise").setLevel(logging.ERROR)
    if prepare:
        prepare()
    started.send(None)
    daily_flow(plan_date=DAY, **parameters_for(settings))
    os._exit(0)  # a kill during the interpreter's slow exit would prove nothing


def undisturbed(fresh: Shop, folder: Path) -> dict[str, list]:
    """The outcome of one whole run, once it is seen to have each file and each order once."""
    shop = Shop(folder, fresh)
    shop.finish()
    outcome = shop.outcome()
    assert len(outcome["loads"]) == len(set(outcome["loads"])) == GOOD_FILES
    assert len(outcome["sales"]) == 35 * 4 and len(outcome["orders"]) == ORDERS
    assert [(name,) for name, _ in outcome["files"]] == outcome["orders"]
    assert outcome["set aside"] == ["bad.csv", "bad.csv.error.txt"] and not outcome["drafts"]
    return outcome


def trial(
    folder: Path, fresh: Shop, expected: dict[str, list], kills: int, chance: random.Random
) -> tuple[Counter[str], list[str]]:
    """The kills by how far the work had come, and the faults."""
    stages, faults = Counter[str](), []
    seconds = Shop(folder / "timed", fresh).finish()
    while stages.total() < kills:
        shop = Shop(folder / "round", fresh)
        for _ in range(min(chance.randint(1, MOST_KILLS_A_ROUND), kills - stages.total())):
            if not shop.run(chance.uniform(0.001, seconds)):
                break
            stages[stage := shop.progress()] += 1
            if stage == DONE:
                break
        seconds = shop.finish()  # timed afresh, since the machine's load changes
        found = shop.outcome()
        faults += [f"kill {stages.total()}: {key}" for key in found if found[key] != expected[key]]
        shutil.rmtree(shop.folder)
        print(f"{folder.name}: {stages.total()} kills, {len(faults)} faults", file=sys.stderr)
    return stages, faults


def trials(folder: Path, kills: int, jobs: int, seed: int) -> tuple[Counter[str], list[str]]:
    fresh = Shop(folder / "fresh")
    expected = undisturbed(fresh, folder / "whole")

    def share(job: int) -> tuple[Counter[str], list[str]]:
        mine, chance = len(range(job, kills, jobs)), random.Random(f"{seed} {job}")
        return trial(folder / f"job {job}", fresh, expected, mine, chance)

    with ThreadPoolExecutor(jobs) as pool:
        stages, faults = zip(*pool.map(share, range(jobs)), strict=True)
    return sum(stages, Counter()), [fault for some in faults for fault in some]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=4, help="shops at a time")
    parser.add_argument("--seed", type=int, default=0)
    arguments, began = parser.parse_args(), time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PREFECT_API_URL", None)
        os.environ["PREFECT_HOME"] = f"{folder}/prefect"
        os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
        from shelfwise.flows.server import prefect_server

        with prefect_server() as os.environ["PREFECT_API_URL"]:
            stages, faults = trials(Path(folder), arguments.kills, arguments.jobs, arguments.seed)
    print(table(["the work had come to", "kills"], sorted(stages.items())))
    minutes = (time.monotonic() - began) / 60
    print(f"\n{stages.total()} kills in {minutes:.0f} minutes. Faults: {faults or 'none'}.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
