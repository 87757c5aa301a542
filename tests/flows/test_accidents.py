"""Killed, crowded or out of room, in real processes: the database stays whole."""

import datetime as dt
import math
import os
import shutil
import signal
from collections import Counter
from functools import partial

import duckdb
import numpy as np
import pytest
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter

from shelfwise.settings import Settings
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.load import load_files
from shelfwise.warehouse.runs import clear_up
from tests.processes import CONTEXT, Child, run_backfill, save_plan
from tests.shop import DAY, fetch, make_shop, run_daily, shop_tables, table

pytestmark = pytest.mark.usefixtures("prefect_server")

KILLED = -signal.SIGKILL
# Multiplies the number of points at which a process is killed.
SWEEP = int(os.environ.get("KILL_SWEEP", "1"))
ORDERS = "FROM orders ORDER BY ALL"
OUTPUTS = ("orders", "diagnostics", "ambiguity_sets", "alerts", "superseded_orders")


def spread(lines, points):
    return np.unique(np.linspace(1, lines, points).astype(int)).tolist()


def contents(settings, tables):
    """Every row, less the ids of runs."""
    columns = "COLUMNS(lambda c: c NOT IN ('run_id', 'superseded_by', 'superseded_at'))"
    with connect(settings) as db:
        return [db.sql(f"SELECT {columns} FROM {name} ORDER BY ALL").fetchall() for name in tables]


def copy_of(settings, folder):
    shutil.copytree(settings.db.parent, folder)
    return Settings(db=folder / settings.db.name)


def published(settings):
    files = str(settings.parquet_dir / "orders" / "*.parquet")
    with duckdb.connect() as db:
        return db.execute("FROM read_parquet(?) ORDER BY ALL", [files]).fetchall()


def prefect_states(since):
    ours = FlowRunFilter(start_time={"after_": since}, deployment_id={"is_null_": True})
    with get_client(sync_client=True) as client:
        return [run.state_name for run in client.read_flow_runs(flow_run_filter=ours)]


@pytest.fixture(scope="module")
def planned(tmp_path_factory, prefect_server):
    settings = make_shop(tmp_path_factory.mktemp("planned"))
    run_daily(settings, policy="scarf")
    return settings


def kill_and_recover(planned, folder, run, next_run, points):
    """Kill `run` at each point, in a fresh copy. Returns the kills, by whether it had committed."""
    whole = copy_of(planned, folder / "whole")
    lines = Child(partial(run, whole), kill_at=math.inf).wait()
    states, kills = [contents(planned, OUTPUTS), contents(whole, OUTPUTS)], Counter()
    for line in spread(lines, points):
        settings = copy_of(planned, folder / str(line))
        assert Child(partial(run, settings), kill_at=line).wait() == KILLED
        committed = states.index(contents(settings, OUTPUTS))
        assert len(fetch(settings, "FROM runs WHERE status = 'succeeded'")) == 1 + committed
        assert published(settings) in (published(planned), fetch(settings, ORDERS))
        kills[committed] += 1

        next_run(settings)
        assert fetch(settings, "FROM runs WHERE status = 'running'") == []
        assert published(settings) == fetch(settings, ORDERS)
    assert kills[0] and kills[1]
    return kills


def test_killed_anywhere_in_its_writing_a_run_leaves_the_old_plan_or_the_new(planned, tmp_path):
    new = {name: table(planned, name).replace({"store": {"s0": "s9"}}) for name in OUTPUTS[:3]}
    kill_and_recover(planned, tmp_path, partial(save_plan, tables=new), save_plan, 8 * SWEEP)


def test_after_a_killed_flow_the_next_succeeds_and_prefect_shows_a_crash(planned, tmp_path):
    began, next_run = dt.datetime.now(dt.UTC), partial(run_daily, plan_date=DAY - dt.timedelta(1))
    killed = kill_and_recover(planned, tmp_path, run_daily, next_run, 3 * SWEEP).total()
    assert Counter(prefect_states(began)) == {"Crashed": killed, "Completed": killed + 1}


def test_a_killed_load_leaves_all_the_old_inputs_or_all_the_new(tmp_path):
    files = {}
    for name, rows in shop_tables(skus=4, days=80, seed=1).items():
        files[name] = tmp_path / f"{name}.csv"
        rows.to_csv(files[name], index=False)
    before = make_shop(tmp_path / "before")
    whole = copy_of(before, tmp_path / "whole")
    lines = Child(partial(load_files, whole, files), kill_at=math.inf).wait()
    states, seen = [contents(before, files), contents(whole, files)], set()
    for line in spread(lines, 8 * SWEEP):
        settings = copy_of(before, tmp_path / str(line))
        assert Child(partial(load_files, settings, files), kill_at=line).wait() == KILLED
        seen.add(states.index(contents(settings, files)))
        load_files(settings, files)
        assert contents(settings, files) == states[1]
    assert seen == {0, 1}


def test_a_killed_backfill_resumes_where_it_died(planned, tmp_path):
    whole, settings = (copy_of(planned, tmp_path / name) for name in ("whole", "killed"))
    days = (DAY - dt.timedelta(2), DAY - dt.timedelta(1))
    lines = Child(partial(run_backfill, whole, *days), kill_at=math.inf).wait()
    assert Child(partial(run_backfill, settings, *days), kill_at=lines * 2 // 3).wait() == KILLED
    assert fetch(settings, "FROM runs WHERE status = 'running'")
    clear_up(settings)
    assert fetch(settings, "FROM runs WHERE status = 'running'") == []
    resumed = run_backfill(settings, *days)
    assert contents(settings, OUTPUTS) == contents(whole, OUTPUTS)
    ((replanned,),) = fetch(
        settings, "SELECT count(*) FROM runs WHERE parent_run_id = ?", [resumed]
    )
    assert replanned == 1


def test_two_runs_beside_a_backfill_leave_each_date_to_one_of_them(tmp_path):
    settings, together = make_shop(tmp_path, lock_wait_seconds=600), CONTEXT.Barrier(3)
    began = dt.datetime.now(dt.UTC)
    works = [
        partial(run_daily, settings, policy="scarf"),
        partial(run_daily, settings, policy="empirical"),
        partial(run_backfill, settings, DAY, DAY + dt.timedelta(1)),
    ]
    children = [Child(work, start_with=together) for work in works]
    assert [child.wait() for child in children] == [0, 0, 0]
    owners = [
        fetch(settings, f"SELECT plan_date, run_id, count(*) FROM {name} GROUP BY ALL ORDER BY ALL")
        for name in ("orders", "diagnostics")
    ]
    assert owners[0] == owners[1] and [rows for *_, rows in owners[0]] == [6, 6]
    assert fetch(settings, "SELECT count(*) FROM superseded_orders") == [(12,)]
    assert published(settings) == fetch(settings, ORDERS)
    # Neither took another for dead.
    assert fetch(settings, "SELECT DISTINCT status, error FROM runs") == [("succeeded", None)]
    assert prefect_states(began) == ["Completed"] * 3


@pytest.mark.parametrize("largest_file", [1_000, 13_000])
def test_a_run_with_no_room_says_so_and_loses_nothing(planned, tmp_path, largest_file):
    settings = copy_of(planned, tmp_path / "full")
    assert "no room left" in Child(partial(run_daily, settings), largest_file=largest_file).wait()
    assert contents(settings, OUTPUTS) == contents(planned, OUTPUTS)
    run_daily(settings)
    assert fetch(settings, "FROM runs WHERE status = 'running'") == []
