"""What the daily flow says and does when something is amiss, and what a backfill leaves alone."""

import datetime as dt
import time

import pytest
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter

from benchmarks.kills import Shop
from shelfwise.cli.main import main
from shelfwise.errors import ShelfwiseError
from shelfwise.tasks import planning
from tests.processes import run_backfill
from tests.shop import DAY, execute, fetch, make_shop, run_daily

pytestmark = pytest.mark.usefixtures("prefect_server")


def flow_run_of(settings, run_id):
    ((found,),) = fetch(settings, "SELECT prefect_run_id FROM runs WHERE run_id = ?", [run_id])
    return found


def eventually(condition):
    """Prefect records tasks and events in the background."""
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return found


def test_a_stale_feed_and_a_bad_file_are_told_everywhere_and_a_long_gap_waits_for_a_buyer(
    tmp_path, capsys
):
    shop = make_shop(tmp_path)
    execute(
        shop, "DELETE FROM sales WHERE date >= if(store = 's0', '2026-03-01', '2026-02-23')::DATE"
    )
    (tmp_path / "inbox/sales").mkdir(parents=True)
    (tmp_path / "inbox/sales/bad.csv").write_text("date,sku,units\nsoon,a,3\n")
    (tmp_path / "shop.toml").write_text(
        'db = "shop.duckdb"\ninbox = "inbox"\noutbox = "outbox"\napprove = "auto"\n'
        "inbox_quiet_seconds = 0\n"
    )
    assert main(["run", "--config", str(tmp_path / "shop.toml"), "--date", str(DAY)]) == 0
    ((run_id, flow_run),) = fetch(shop, "SELECT run_id, prefect_run_id FROM runs")
    with get_client(sync_client=True) as client:
        artifacts = client.read_artifacts(flow_run_filter=FlowRunFilter(id={"any_": [flow_run]}))
        (artifact,) = (a.data.replace("\\", "") for a in artifacts if a.key.endswith("summary"))
        for summary in (capsys.readouterr().out, artifact):
            assert "stale_feed" in summary and "store s1 miss 7 open days" in summary
            assert "store s0 miss 1 open day " in summary and "bad.csv was not loaded" in summary
            assert "Store s1 was not approved" in summary

        def kinds():
            ours = {"resource": {"id": [f"shelfwise.run.{run_id}"]}}
            events = client.request("POST", "/events/filter", json={"filter": ours}).json()
            return {event["payload"]["kind"] for event in events["events"]}

        eventually(lambda: kinds() == {"stale_feed", "file_set_aside", "needs_a_buyer"})
    assert len(fetch(shop, "FROM exceptions WHERE kind = 'stale_feed'")) == 6
    assert fetch(shop, "SELECT store FROM purchase_orders") == [("s0",)]
    assert [file.name for file in (tmp_path / "outbox").iterdir()] == ["SW-20260302-S0.csv"]


def test_a_backfill_loads_approves_and_sends_nothing_and_its_tasks_have_their_dates(tmp_path):
    shop = Shop(tmp_path)
    execute(shop.settings, "INSERT INTO items (sku, price, cost) VALUES ('bun', 2, 1)")
    run_id = run_backfill(shop.settings, DAY - dt.timedelta(3), DAY - dt.timedelta(2))
    assert fetch(shop.settings, "FROM orders WHERE order_qty > 0")
    assert not any(shop.outcome()[key] for key in ("loads", "order lines", "set aside"))
    assert not shop.outbox.exists()
    flow_run = flow_run_of(shop.settings, run_id)
    steps = ("check-inputs", "learn-chain", "plan-shard", "write-outputs")
    wanted = {f"{step} 2026-02-{day}" for step in steps for day in (27, 28)}
    with get_client(sync_client=True) as client:
        assert client.read_flow_run(flow_run).name == "shop backfill 2026-02-27 to 2026-02-28"
        ours = FlowRunFilter(id={"any_": [flow_run]})
        eventually(lambda: wanted <= {t.name for t in client.read_task_runs(flow_run_filter=ours)})


def test_an_order_approved_earlier_goes_out_though_todays_plan_fails(tmp_path):
    shop = make_shop(tmp_path, outbox=tmp_path / "outbox")
    run_daily(shop)
    assert not list(shop.outbox.iterdir())
    assert main(["approve", "--db", str(shop.db)]) == 0
    with pytest.raises(ShelfwiseError, match="stale"):
        run_daily(shop, DAY + dt.timedelta(30))
    assert len(list(shop.outbox.iterdir())) == 2


def test_a_run_that_may_not_approve_because_a_later_date_is_approved_says_so(tmp_path):
    shop = make_shop(tmp_path, approve="auto")
    run_daily(shop)
    run_daily(shop, DAY - dt.timedelta(1))
    assert fetch(shop, "SELECT DISTINCT ordered_on FROM order_lines") == [(DAY,)]
    ((told,),) = fetch(shop, "SELECT example FROM checks WHERE expectation = 'needs_a_buyer'")
    assert f"orders for {DAY} are already approved" in told


def test_a_preview_of_a_later_day_is_not_approved(tmp_path, monkeypatch):
    shop = make_shop(tmp_path, approve="auto")
    monkeypatch.setattr(type(shop), "today", lambda _: DAY)
    run_daily(shop, DAY + dt.timedelta(2))
    assert fetch(shop, "FROM order_lines") == []
    assert fetch(shop, "FROM checks WHERE expectation = 'needs_a_buyer'")


def test_a_run_that_hangs_fails_at_its_time_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(planning.engine, "learn_patterns", lambda *_: time.sleep(600))
    shop = make_shop(tmp_path, time_limit_minutes=0.04)
    with pytest.raises(ShelfwiseError, match=r"limit of 0\.04 minutes"):
        run_daily(shop)
    assert fetch(shop, "SELECT status, error LIKE '%time_limit%' FROM runs") == [("failed", True)]


def test_so_does_one_whose_query_has_no_end(tmp_path):
    endless = "SELECT sum(hash(n)) AS sku, 2 AS price, 1 AS cost FROM range(1e18::BIGINT) t(n)"
    shop = make_shop(tmp_path, time_limit_minutes=0.02, inputs={"items": {"query": endless}})
    with pytest.raises(ShelfwiseError, match=r"limit of 0\.02 minutes"):
        run_daily(shop)
    assert fetch(shop, "SELECT status, error LIKE '%time_limit%' FROM runs") == [("failed", True)]


def test_a_dask_cluster_with_no_workers_fails_the_run(tmp_path):
    pytest.importorskip("prefect_dask", reason="needs the dask extra")
    from distributed import LocalCluster

    quiet = {"dashboard_address": "127.0.0.1:0", "silence_logs": 60, "host": "127.0.0.1"}
    with LocalCluster(n_workers=0, **quiet) as cluster:
        shop = make_shop(tmp_path, dask=cluster.scheduler_address, dask_wait_seconds=1)
        with pytest.raises(ShelfwiseError, match="no workers for 1 s"):
            run_daily(shop)
