import datetime as dt
import os
import tempfile

import pandas as pd
import pytest
from prefect import flow, get_client
from prefect.client.schemas.actions import ArtifactCreate, LogCreate
from prefect.client.schemas.filters import FlowRunFilter, LogFilter
from prefect.states import Completed, Scheduled

from shelfwise.cli.main import main
from shelfwise.flows.daily import daily_flow
from shelfwise.tables import INPUT_TABLES
from shelfwise.unattended.pruning import prune
from shelfwise.warehouse.runs import Run, recorded
from tests.flows.test_unattended import eventually
from tests.released.shop import contents, released_shop
from tests.shop import DAY, execute, fetch, make_shop, run_daily
from tests.warehouse.test_latest import plan


def days(shop, table):
    dates = fetch(
        shop, f"SELECT DISTINCT plan_date FROM {table} WHERE plan_date NOTNULL ORDER BY 1"
    )
    return [(date - shop.today()).days for (date,) in dates]


def test_nothing_goes_until_the_owner_says_how_long_to_keep_it(tmp_path, capsys):
    shop = released_shop(tmp_path)
    before = shop.db.read_bytes()
    assert main(["prune", "--db", str(shop.db)]) == 1 and "keep_days" in capsys.readouterr().err
    assert main(["prune", "--db", str(shop.db), "--keep-days", "1", "--dry-run"]) == 0
    assert shop.db.read_bytes() == before
    assert main(["prune", "--db", str(tmp_path / "typo.duckdb"), "--keep-days", "1"]) == 1
    assert not (tmp_path / "typo.duckdb").exists()


def test_old_plans_go_with_their_files_and_facts_and_a_users_table_stay(tmp_path):
    theirs = "CREATE TABLE stock AS SELECT plan_date, run_id FROM orders"
    shop = released_shop(tmp_path, theirs, data_docs=tmp_path / "docs")
    for day in (-40, -31, -31, -30, 0):
        plan(shop, day)
    execute(shop, "INSERT INTO overrides (plan_date, sku, order_qty) VALUES ('2001-01-01', 'a', 1)")
    execute(shop, "INSERT INTO order_lines (order_id, ordered_on) VALUES ('a', '2001-01-01')")
    for date, run in fetch(shop, "SELECT plan_date, run_id FROM runs WHERE plan_date NOTNULL"):
        (shop.data_docs / f"{date}-{run}").mkdir(parents=True)
    (shop.data_docs / "2001-01-01-mine").mkdir()
    before, cutoff = contents(shop.db), shop.today() - dt.timedelta(30)
    foreseen = prune(shop, cutoff, dry_run=True).rows
    assert contents(shop.db) == before
    assert prune(shop, cutoff).rows == foreseen
    assert [days(shop, name) for name in ("orders", "alerts", "superseded_orders")] == [
        [-30, 0],
        [-30, 0],
        [],
    ]
    after = contents(shop.db)
    assert all(after[name] == before[name] for name in (*INPUT_TABLES, "stock", "policy_choices"))
    assert len(list((shop.parquet_dir / "orders").iterdir())) == 2
    assert len(pd.read_parquet(shop.parquet_dir / "runs.parquet")) == len(after["runs"])
    dated = [run for run in after["runs"].to_pylist() if run["plan_date"]]
    sites = {"2001-01-01-mine", *(f"{run['plan_date']}-{run['run_id']}" for run in dated)}
    assert {site.name for site in shop.data_docs.iterdir()} == sites


def test_what_killed_commands_left_long_ago_goes_and_nothing_else(tmp_path, monkeypatch):
    shop = make_shop(tmp_path, {})
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    dead = [f".{'a' * 32}.duckdb", "shelfwise-k3_9x0aa/0.parquet"]
    others = [".mine.duckdb", "shelfwise-20260101/notes.txt", "shelfwise-inuse123/0.parquet"]
    for name in (*dead, *others):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.touch()
        if "inuse" not in name:
            os.utime(tmp_path / name.split("/")[0], (0, 0))
    prune(shop, DAY)
    assert [name for name in (*dead, *others) if (tmp_path / name).exists()] == others


def test_the_latest_orders_and_a_fresh_backtest_of_old_dates_stay(tmp_path):
    shop = make_shop(tmp_path, {})
    plan(shop, -90)
    plan(shop, -80)
    plan(shop, -70, ["a/1"], stores=["a"])
    with recorded(Run("backtest", shop.today() - dt.timedelta(400), shop)):
        pass
    prune(shop, shop.today() - dt.timedelta(7))
    assert days(shop, "orders") == [-80, -70] and days(shop, "runs") == [-400, -80, -70]


@pytest.mark.usefixtures("prefect_server")
def test_a_daily_run_prunes_when_told_and_prefect_forgets_only_this_databases_old_runs(tmp_path):
    shop, now = make_shop(tmp_path), dt.datetime.now(dt.UTC)
    plan(shop, (DAY - shop.today()).days - 1)
    with get_client(sync_client=True) as client:

        def ended(age, db=shop.db, what=daily_flow):
            due = Scheduled(scheduled_time=now - dt.timedelta(age))
            run = client.create_flow_run(what, parameters={"db": str(db)}, state=due)
            client.set_flow_run_state(run.id, Completed(), force=True)
            client.create_artifact(ArtifactCreate(data="a", type="markdown", flow_run_id=run.id))
            line = LogCreate(name="a", level=20, message="a", timestamp=now, flow_run_id=run.id)
            client.create_logs([line])
            return run.id

        kept = {ended(5), ended(9, "other.duckdb"), ended(9, what=flow(lambda db: 0, name="mine"))}
        ours = FlowRunFilter(id={"any_": [*kept, ended(9)]})
        run_daily(shop, keep_days=7)
        assert {run.id for run in client.read_flow_runs(flow_run_filter=ours)} == kept
        left = {
            artifact.flow_run_id
            for artifact in client.read_artifacts(limit=200, sort="CREATED_DESC")
        }
        assert left & set(ours.id.any_) == kept
        logs = LogFilter(flow_run_id={"any_": ours.id.any_})
        eventually(lambda: {line.flow_run_id for line in client.read_logs(logs)} == kept)
    assert fetch(shop, "SELECT DISTINCT plan_date FROM orders") == [(DAY,)]
    assert main(["prune", "--db", str(shop.db), "--keep-days", "7"]) == 0
