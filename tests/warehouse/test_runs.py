import subprocess
import sys

import duckdb
import pandas as pd
import pytest

from shelfwise.errors import ShelfwiseError
from shelfwise.warehouse import outputs
from shelfwise.warehouse.errors import WarehouseError
from shelfwise.warehouse.runs import Run, recorded
from tests.shop import DAY, fetch, make_shop

WAITING_RUN = """
import pathlib, sys
from shelfwise.settings import Settings
from shelfwise.warehouse.runs import Run, recorded
with recorded(Run("waiting", None, Settings(db=pathlib.Path(sys.argv[1])))):
    print(flush=True)
    sys.stdin.read()
"""


def save(settings, quantities, others=(), **scope):
    """A run that orders `quantities`, by sku."""
    orders = pd.DataFrame(quantities.items(), columns=["sku", "order_qty"])
    with recorded(Run("daily", DAY, settings, scope)) as run:
        outputs.spool(run, 0, {"orders": orders.assign(plan_date=DAY, store="s"), **dict(others)})
        outputs.commit(run)
    return run.id


def ordered(settings, table="orders"):
    return dict(fetch(settings, f"SELECT sku, order_qty FROM {table}"))


def published(settings, pattern="orders/*.parquet"):
    files = str(settings.parquet_dir / pattern)
    with duckdb.connect() as db:
        return dict(db.execute("SELECT sku, order_qty FROM read_parquet(?)", [files]).fetchall())


@pytest.fixture
def settings(tmp_path):
    return make_shop(tmp_path, {})


def test_a_rerun_replaces_the_date_and_keeps_what_it_superseded(settings):
    save(settings, {"a": 1, "delisted": 2})
    second = save(settings, {"a": 3})
    assert ordered(settings) == published(settings) == {"a": 3}
    assert ordered(settings, "superseded_orders") == {"a": 1, "delisted": 2}
    assert fetch(settings, "SELECT DISTINCT superseded_by FROM superseded_orders") == [(second,)]


def test_a_run_for_some_skus_leaves_the_others(settings):
    save(settings, {"a": 1, "b": 2})
    save(settings, {"a": 3, "b": 4}, skus=["b"])
    assert ordered(settings) == published(settings, "latest_orders.parquet") == {"a": 1, "b": 4}


def test_a_write_that_fails_part_way_changes_nothing_and_is_recorded(settings):
    save(settings, {"a": 1})
    keyless = pd.DataFrame({"plan_date": [DAY], "store": "s", "sku": "a"})
    with pytest.raises(duckdb.ConstraintException):
        save(settings, {"a": 2}, {"thresholds": keyless.assign(plan_date=None)})
    assert ordered(settings) == published(settings) == {"a": 1}
    assert ordered(settings, "superseded_orders") == {}
    statuses = fetch(settings, "SELECT status FROM runs ORDER BY started_at")
    assert statuses == [("succeeded",), ("failed",)]


def test_results_that_could_not_be_published_are_published_by_the_next_run(settings):
    settings.parquet_dir.write_text("in the way")
    with pytest.raises(WarehouseError, match="results are saved"):
        save(settings, {"a": 1})
    settings.parquet_dir.unlink()
    with recorded(Run("another", None, settings)):
        pass
    assert published(settings) == {"a": 1}


def test_publishing_can_be_turned_off(settings):
    save(settings.model_copy(update={"publish": False}), {"a": 1})
    assert not settings.parquet_dir.exists()


@pytest.mark.parametrize(
    ("error", "status"), [(ShelfwiseError("why"), "failed"), (KeyboardInterrupt(), "interrupted")]
)
def test_a_run_records_how_it_ended_and_clears_its_scratch(settings, error, status):
    with pytest.raises(type(error)), recorded(Run("daily", DAY, settings)) as run:
        raise error
    assert fetch(settings, "SELECT status, error IS NOT NULL FROM runs") == [(status, True)]
    assert not run.folder.exists()


def test_the_next_run_buries_a_killed_run_but_not_a_live_one(settings):
    status = "SELECT status FROM runs WHERE flow = 'waiting'"
    command = [sys.executable, "-c", WAITING_RUN, str(settings.db)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        save(settings, {"a": 1})
        assert fetch(settings, status) == [("running",)]
        other.kill()
    save(settings, {"a": 1})
    assert fetch(settings, status) == [("interrupted",)]
    assert not list(settings.db.parent.glob(".*.runs/*"))
