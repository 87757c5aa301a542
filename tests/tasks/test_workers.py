import os
import signal
import threading

import pandas as pd
import pytest

from shelfwise.planning.result import COLUMNS
from tests.shop import make_shop, run_daily, shop_tables, table


def plan(folder, **changes):
    tables = shop_tables(stores=3, skus=8)
    # Decimal sales in three lines a day, whose sum depends on their order in its last digit.
    tables["sales"] = pd.concat(
        [tables["sales"].assign(units=lambda rows, s=s: rows.units * s) for s in (0.1, 0.37, 0.53)]
    ).sample(frac=1, random_state=len(str(changes)))
    settings = make_shop(folder, tables, **changes)
    run_daily(settings)
    return {name: table(settings, name) for name in COLUMNS}


def assert_same(found, expected):
    for name in COLUMNS:
        pd.testing.assert_frame_equal(found[name], expected[name], rtol=1e-9)


@pytest.fixture(scope="module")
def in_one_piece(tmp_path_factory, prefect_server):
    return plan(tmp_path_factory.mktemp("whole"))


@pytest.mark.parametrize("changes", [{"shard_size": 1}, {"shard_size": 7, "workers": 2}])
def test_any_shard_size_and_number_of_workers_give_the_same_plan(tmp_path, in_one_piece, changes):
    assert_same(plan(tmp_path, **changes), in_one_piece)


def test_a_dask_worker_killed_mid_run_changes_no_order(tmp_path, in_one_piece):
    pytest.importorskip("prefect_dask", reason="needs the dask extra")
    from distributed import LocalCluster, SchedulerPlugin

    killed = threading.Event()

    class KillABusyWorker(SchedulerPlugin):
        """When the first shard is done, kills a worker that holds another."""

        def transition(self, key, start, finish, *args, **kwargs):
            busy = [worker for worker in cluster.scheduler.workers.values() if worker.processing]
            if finish == "memory" and busy and not killed.is_set():
                os.kill(cluster.workers[busy[0].name].pid, signal.SIGKILL)
                killed.set()

    quiet = {"dashboard_address": "127.0.0.1:0", "silence_logs": 60, "host": "127.0.0.1"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **quiet) as cluster:
        cluster.scheduler.add_plugin(KillABusyWorker())
        found = plan(tmp_path, shard_size=3, dask=cluster.scheduler_address)
    assert killed.is_set()
    assert_same(found, in_one_piece)
