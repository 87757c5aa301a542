"""Which plan is the current one, in the views, in the Parquet copy and for `export`."""

import datetime as dt
from contextlib import ExitStack

import pandas as pd
import pytest

from shelfwise.cli.main import main
from shelfwise.errors import ShelfwiseError
from shelfwise.report.saved import read_plan
from shelfwise.warehouse import outputs
from shelfwise.warehouse.runs import Run, is_planned, recorded
from tests.shop import execute, fetch, make_shop, shop_tables


@pytest.fixture
def shop(tmp_path):
    return make_shop(tmp_path, {"items": shop_tables()["items"]}, time_zone="Pacific/Kiritimati")


def plan(shop, day, series=("a/1", "b/1"), backfill=False, fails=False, **scope):
    """A run for `day` days from today that plans these series, each as STORE/SKU."""
    date = shop.today() + dt.timedelta(day)
    keys = pd.DataFrame([name.split("/") for name in series], columns=["store", "sku"])
    keys["plan_date"] = date
    with ExitStack() as stack:
        parent = stack.enter_context(recorded(Run("backfill", None, shop))).id if backfill else None
        if fails:
            stack.enter_context(pytest.raises(ShelfwiseError))
        with recorded(Run("daily", date, shop, scope, parent_id=parent)) as run:
            if fails:
                raise ShelfwiseError("The till is on fire.")
            orders = keys.assign(order_qty=1.0, order_cost=1.0, arrival_date=date)
            outputs.spool(run, 0, {"orders": orders, "alerts": keys, "diagnostics": keys})
            outputs.commit(run)


def latest(shop):
    """Each series' day, once everything that shows the newest plan is seen to agree."""
    views = ("latest_orders", "exceptions", "lost_sales")
    frames = [pd.read_parquet(shop.parquet_dir / f"{name}.parquet") for name in views]
    found = [
        sorted(zip(rows.store, rows.sku, pd.to_datetime(rows.plan_date).dt.date, strict=True))
        for rows in (*frames, read_plan(shop).orders)
    ]
    found.append(fetch(shop, "SELECT store, sku, plan_date FROM latest_orders ORDER BY ALL"))
    assert all(rows == found[0] for rows in found)
    return {f"{store}/{sku}": (date - shop.today()).days for store, sku, date in found[0]}


def export(shop, *flags):
    out = shop.db.with_name("orders.csv")
    out.unlink(missing_ok=True)
    zone = f"time_zone={shop.time_zone}"
    status = main(["export", "--db", str(shop.db), "--set", zone, "--out", str(out), *flags])
    assert out.exists() == (status == 0)
    return status


def test_a_backfill_counts_up_to_today_in_the_shop_and_no_further(shop):
    plan(shop, -2)
    for day in (-1, 0, 1, 2):
        plan(shop, day, backfill=True)
    assert latest(shop) == {"a/1": 0, "b/1": 0}


def test_a_run_for_tomorrow_is_the_latest_even_once_a_backfill_has_redone_it(shop):
    plan(shop, 1)
    plan(shop, 0)
    assert latest(shop) == {"a/1": 1, "b/1": 1}
    plan(shop, 1, backfill=True)
    plan(shop, 2, backfill=True)
    assert latest(shop) == {"a/1": 1, "b/1": 1}


def test_a_run_for_one_store_hides_no_other_and_a_retired_item_drops_out(shop):
    plan(shop, -2, ["a/1", "a/2", "a/3", "b/1", "b/2", "b/3"])
    plan(shop, -1, ["a/1", "a/2", "b/1", "b/2"])
    plan(shop, 0, ["a/1"], stores=["a"])
    assert latest(shop) == {"a/1": 0, "b/1": -1, "b/2": -1}
    assert "left out 2 of these series" in " ".join(read_plan(shop).cautions)
    plan(shop, 1, ["a/2", "b/2"], skus=["2"])
    assert latest(shop) == {"a/1": 0, "a/2": 1, "b/1": -1, "b/2": 1}


def test_plans_that_are_all_ahead_of_their_day_must_be_asked_for(shop, capsys):
    plan(shop, 3, backfill=True)
    assert export(shop) == 1 and "before their day" in capsys.readouterr().err


def test_orders_outlive_the_record_of_their_run(shop):
    plan(shop, -1)
    execute(shop, "DELETE FROM runs")
    assert latest(shop) == {"a/1": -1, "b/1": -1}


def test_after_a_failed_run_export_needs_a_date_until_every_store_is_planned(shop, capsys):
    plan(shop, -1)
    assert export(shop) == 0
    plan(shop, 0, fails=True)
    assert export(shop) == 1 and "The till is on fire." in capsys.readouterr().err
    assert export(shop, "--date", str(shop.today() - dt.timedelta(1))) == 0
    plan(shop, 0, ["a/1"], stores=["a"])
    assert export(shop) == 1
    plan(shop, 0, ["b/1"], stores=["b"])
    assert export(shop) == 0


def test_a_failure_that_leaves_the_newest_orders_good_does_not_stop_export(shop):
    plan(shop, 400, fails=True)
    plan(shop, -1)
    plan(shop, 0, fails=True, stores=["typo"])
    plan(shop, -5, fails=True)
    assert export(shop) == 0
    plan(shop, 0)
    plan(shop, 0, fails=True)
    plan(shop, 1, fails=True)
    assert export(shop) == 0


def test_a_run_that_could_not_even_start_stops_export_too(shop, capsys):
    plan(shop, -1)
    broken = ["--set", 'inputs={"sales": "gone"}', "--date", str(shop.today())]
    assert main(["run", "--db", str(shop.db), *broken]) == 1
    capsys.readouterr()
    assert export(shop) == 1 and "Cannot read sales" in capsys.readouterr().err


def test_a_failed_run_is_in_the_parquet_copy_at_once(shop):
    plan(shop, 0, fails=True)
    runs = pd.read_parquet(shop.parquet_dir / "runs.parquet")
    assert runs[["status", "error"]].values.tolist() == [["failed", "The till is on fire."]]


def test_a_date_is_planned_only_by_a_whole_run_that_came_to_its_end(shop):
    plan(shop, 0, fails=True)
    plan(shop, 0, stores=["a"])
    plan(shop, 0, backfill=True)
    plan(shop, 1)
    assert not any(is_planned(shop, shop.today() + dt.timedelta(day)) for day in (0, 1))
    plan(shop, 0, stores=None)
    assert is_planned(shop, shop.today())
    execute(shop, "UPDATE runs SET stage_seconds = NULL")  # as a kill after the commit leaves it
    assert not is_planned(shop, shop.today())
