import os
import signal
from functools import partial

import duckdb
import pandas as pd
import pytest

from shelfwise.cli.main import main
from shelfwise.errors import ShelfwiseError
from shelfwise.unattended.backups import back_up, restore
from shelfwise.warehouse.runs import Run, recorded
from tests.processes import Child
from tests.released.shop import contents, released_shop
from tests.shop import DAY, execute, fetch, make_shop
from tests.warehouse.test_latest import plan

SALES = "SELECT count(*) FROM sales"


def commit_and_die(path):
    db = duckdb.connect(path)
    db.execute("DELETE FROM sales WHERE store = 's0'")
    os.kill(os.getpid(), signal.SIGKILL)


def leave_a_log(settings):
    Child(partial(commit_and_die, settings.db)).wait()
    assert settings.db.with_name("shop.duckdb.wal").exists()


def test_a_restore_brings_back_every_table_and_the_parquet_copy_and_keeps_what_it_replaced(
    tmp_path,
):
    shop = make_shop(tmp_path)
    plan(shop, -1)
    before = contents(shop.db)
    assert main(["backup", "--db", str(shop.db)]) == 0
    plan(shop, 0)
    leave_a_log(shop)
    assert main(["restore", "--db", str(shop.db)]) == 0
    assert contents(shop.db) == before
    published = pd.read_parquet(shop.parquet_dir / "orders")
    assert published.plan_date.tolist() == before["orders"]["plan_date"].to_pylist()
    (replaced,) = map(contents, tmp_path.glob("shop.replaced-*.duckdb"))
    assert (len(replaced["orders"]), len(replaced["sales"])) == (4, 210)


def test_both_commands_work_with_no_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shop = make_shop(tmp_path, db=tmp_path / "shelfwise.duckdb")
    assert main(["backup"]) == 0 and len(list(tmp_path.glob("shelfwise_backups/*"))) == 1
    execute(shop, "DELETE FROM sales")
    assert main(["restore"]) == 0 and fetch(shop, SALES) == [(420,)]


def test_a_backup_is_one_file_that_has_what_was_only_in_the_log(tmp_path):
    shop = make_shop(tmp_path)
    leave_a_log(shop)
    (copy,) = back_up(shop)
    assert list(copy.parent.iterdir()) == [copy] and len(contents(copy)["sales"]) == 210
    with pytest.raises(ShelfwiseError, match="already exists"):
        back_up(shop, copy)


@pytest.mark.parametrize("accident", [lambda path: path.write_text("rubbish"), os.unlink])
def test_a_ruined_or_lost_database_can_be_restored(tmp_path, accident):
    shop = make_shop(tmp_path)
    (copy,) = back_up(shop)
    accident(shop.db)
    restore(shop, copy)
    assert fetch(shop, SALES) == [(420,)]


def test_a_damaged_backup_or_a_live_run_stops_a_restore_before_it_changes_anything(tmp_path):
    shop = make_shop(tmp_path)
    (copy,) = back_up(shop)
    execute(shop, "DELETE FROM sales")
    with recorded(Run("daily", DAY, shop)), pytest.raises(ShelfwiseError, match="in progress"):
        restore(shop, copy)
    whole = copy.read_bytes()
    for damaged in (b"rubbish", whole[: len(whole) // 2], whole[:-300_000] + b"x" * 300_000):
        copy.write_bytes(damaged)
        with pytest.raises(ShelfwiseError, match="damaged"):
            restore(shop, copy)
    duckdb.connect(tmp_path / "other.duckdb").close()
    with pytest.raises(ShelfwiseError, match="none of Shelfwise's tables"):
        restore(shop, tmp_path / "other.duckdb")
    assert fetch(shop, SALES) == [(0,)] and not list(tmp_path.glob(".*.duckdb"))


def test_loaded_inputs_in_a_file_of_their_own_go_and_come_back_with_the_plans(tmp_path):
    inputs = make_shop(tmp_path)
    shop = inputs.model_copy(update={"output_db": tmp_path / "plans.duckdb"})
    plan(shop, 0)
    copy, _ = back_up(shop)
    execute(inputs, "DELETE FROM sales")
    restore(shop, copy)
    assert fetch(inputs, SALES) == [(420,)] and len(fetch(shop, "FROM orders")) == 2


def test_neither_command_upgrades_a_released_database(tmp_path):
    shop = released_shop(tmp_path)
    before = contents(shop.db)
    restore(shop, *back_up(shop))
    assert contents(shop.db) == before
