import datetime as dt
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

import duckdb
import pandas as pd
import pytest

import shelfwise
from shelfwise.errors import ShelfwiseError
from shelfwise.flows.daily import daily_flow
from shelfwise.flows.parameters import parameters_for
from shelfwise.settings import Settings
from tests.shop import DAY, execute, fetch, make_shop, run_daily, shop_tables, table

pytestmark = pytest.mark.usefixtures("prefect_server")


def assert_same_as_plan(settings, tables):
    expected = shelfwise.plan(**tables, date=DAY)
    for name in ("orders", "diagnostics"):
        pd.testing.assert_frame_equal(
            table(settings, name), getattr(expected, name), check_dtype=False
        )


def test_the_flow_writes_what_plan_returns_and_never_sees_the_plan_date(tmp_path):
    tables = shop_tables()
    settings = make_shop(tmp_path, tables)
    execute(settings, "INSERT INTO sales VALUES (?, 's0', '000', 9999, NULL)", [DAY])
    run_id = run_daily(settings)
    assert_same_as_plan(settings, tables)
    ((status, series, stages, prefect_id),) = fetch(
        settings,
        "SELECT status, series, stage_seconds, prefect_run_id FROM runs WHERE run_id = ?",
        [run_id],
    )
    assert (status, series) == ("succeeded", 6)
    assert list(stages) == ["read", "check", "learn", "solve", "write", "orders", "publish"]
    assert prefect_id


def test_bad_series_are_held_or_flagged_while_the_good_ones_are_planned(tmp_path):
    settings = make_shop(tmp_path, shop_tables(stores=1, skus=5))
    execute(
        settings,
        """UPDATE sales SET units = 'inf' WHERE sku = '000' AND date = '2026-02-01';
        DELETE FROM items WHERE sku = '001';
        UPDATE sales SET units = 5 WHERE sku = '002';
        UPDATE inventory SET stock = 5 WHERE sku = '002';
        DELETE FROM sales WHERE sku = '003' AND date < '2026-02-27';
        DELETE FROM inventory WHERE sku = '003' AND date < '2026-02-27'""",
    )
    run_daily(settings)
    orders = table(settings, "orders")
    assert orders.status.tolist() == ["held", "held", "planned", "planned", "planned"]
    assert orders.order_qty.isna().tolist() == [True, True, False, False, False]
    assert "2026-02-01" in orders.reason[0]
    assert orders.order_qty[2] > 5
    flagged = fetch(settings, "SELECT sku, severity FROM checks WHERE severity <> 'ok' ORDER BY 1")
    assert flagged == [("000", "hold"), ("001", "hold"), ("002", "warn"), ("003", "warn")]
    assert {"000", "001", "002"} <= {
        sku for (sku,) in fetch(settings, "SELECT sku FROM exceptions")
    }


def test_a_failed_run_leaves_the_earlier_orders_and_its_own_record(tmp_path):
    settings = make_shop(tmp_path)
    first = run_daily(settings)
    with pytest.raises(ShelfwiseError, match="stale"):
        run_daily(settings, DAY + dt.timedelta(30))
    execute(settings, "DELETE FROM items")
    with pytest.raises(ShelfwiseError, match="no items"):
        run_daily(settings)
    assert fetch(settings, "SELECT run_id, count(*) FROM latest_orders GROUP BY 1") == [(first, 6)]
    failures = "SELECT status, expectation FROM checks JOIN runs USING (run_id)"
    assert fetch(settings, f"{failures} WHERE severity = 'fail'") == [
        ("failed", "items_are_loaded")
    ]


def test_two_runs_at_once_leave_one_whole_plan(tmp_path):
    settings = make_shop(tmp_path, shard_size=2)
    with ThreadPoolExecutor() as pool:
        # A new thread would not know of the server.
        started = [
            pool.submit(copy_context().run, run_daily, settings, policy=policy)
            for policy in ("auto", "scarf")
        ]
    runs = {run.result() for run in started}
    (kept,), (replaced,) = (
        fetch(settings, f"SELECT run_id, count(*) FROM {name} GROUP BY 1")
        for name in ("orders", "superseded_orders")
    )
    assert {kept, replaced} == {(run, 6) for run in runs}
    for name in ("diagnostics", "ambiguity_sets"):
        assert fetch(settings, f"SELECT DISTINCT run_id FROM {name}") == [kept[:1]]


def test_a_users_own_warehouse_is_read_in_place_and_not_changed_by_a_byte(tmp_path):
    tables, source = shop_tables(), tmp_path / "erp.duckdb"
    with duckdb.connect(source) as db:
        db.from_df(tables["sales"].merge(tables["inventory"])).create("daily")
        db.from_df(tables["items"].rename(columns={"price": "retail"})).create("articles")
    before = source.read_bytes()
    inputs = {
        "sales": "daily",
        "inventory": {"query": "SELECT date, store, sku, stock FROM daily"},
        "items": {"table": "articles", "columns": {"price": "retail"}},
    }
    outputs = {"output_db": tmp_path / "plans.duckdb", "output_schema": "Our plans"}
    settings = Settings.parse({"db": source, "inputs": inputs, **outputs})
    run_daily(settings)
    assert_same_as_plan(settings, tables)
    assert source.read_bytes() == before
    with duckdb.connect(settings.output_db) as db:
        assert db.execute('SELECT count(*) FROM "Our plans".latest_orders').fetchall() == [(6,)]


def test_a_late_run_plans_the_shops_date_at_its_scheduled_time(tmp_path):
    from prefect import get_client
    from prefect.flow_engine import run_flow
    from prefect.states import Scheduled

    settings = make_shop(tmp_path, time_zone="Asia/Tokyo")
    due = Scheduled(scheduled_time=dt.datetime(2026, 3, 1, 20, tzinfo=dt.UTC))
    with get_client(sync_client=True) as client:
        late = client.create_flow_run(daily_flow, parameters=parameters_for(settings), state=due)
    run_flow(daily_flow, flow_run=late, parameters=late.parameters)
    assert fetch(settings, "SELECT DISTINCT plan_date FROM orders") == [(DAY,)]


def test_a_mistyped_store_is_an_error(tmp_path):
    with pytest.raises(ShelfwiseError, match=r"no active store 'S1'.*Did you mean 's1'"):
        run_daily(make_shop(tmp_path), stores=["S1"])


def test_every_parameter_is_described_for_the_form():
    from shelfwise.flows.backfill import backfill_flow

    for flow in (daily_flow, backfill_flow):
        assert all(field["description"] for field in flow.parameters.properties.values())
    assert backfill_flow.parameters.properties["start"]["format"] == "date"
