import logging
import subprocess
import sys

import duckdb
import pytest

from shelfwise.cli.main import main
from shelfwise.settings import Settings
from shelfwise.warehouse import schema
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.errors import WarehouseError
from shelfwise.warehouse.inputs import connect_for_load, connect_inputs
from tests.released.shop import contents, released_shop
from tests.shop import execute, fetch
from tests.warehouse.test_connection import no_file_larger_than

FILES = [*schema.MIGRATIONS.glob("*/*.sql"), *schema.VIEWS.glob("*.sql")]
NEW_NAMES = sorted({file.stem for file in FILES} - schema.first_names())
LINE = "INSERT INTO order_lines (order_id, sku, units) VALUES ('ours', 'milk', 6)"


def their_own(kind):
    rows = "SELECT DATE '2026-03-02' AS plan_date, 'theirs' AS run_id"
    return ";".join(f"CREATE {kind} {name.title()} AS {rows}" for name in NEW_NAMES)


def test_every_row_survives_and_the_copy_is_the_old_file(tmp_path, caplog):
    settings = released_shop(tmp_path)
    settings.db.chmod(0o600)
    old, before = settings.db.read_bytes(), contents(settings.db)
    assert all(len(before[name]) for name in ("sales", "orders", "superseded_orders", "backtests"))
    with caplog.at_level(logging.WARNING):
        execute(settings, LINE)
        execute(settings, LINE)
    after = contents(settings.db)
    assert after["shelfwise_version"]["version"].to_pylist()[:2] == [1, 2]
    for name in before.keys() - {"shelfwise_version"}:
        assert after[name].select(before[name].column_names).equals(before[name]), name
    (copy,) = set(tmp_path.iterdir()) - {settings.db}
    assert copy.name == "shop.v1.duckdb" and str(copy) in caplog.text
    assert copy.read_bytes() == old and copy.stat().st_mode & 0o777 == 0o600


def test_the_file_stays_locked_through_the_backup(tmp_path):
    settings = released_shop(tmp_path)
    rival = [sys.executable, "-c", "import duckdb, sys; duckdb.connect(sys.argv[1])", settings.db]
    with connect(settings, write=True):
        assert b"Could not set lock" in subprocess.run(rival, capture_output=True).stderr


def test_the_copy_holds_what_a_crash_left_in_the_log_and_spares_an_earlier_copy(tmp_path):
    settings = released_shop(tmp_path)
    crash = "import duckdb, os, sys; db = duckdb.connect(sys.argv[1]); db.sql(sys.argv[2]); "
    command = [sys.executable, "-c", crash + "os._exit(0)", settings.db, "DELETE FROM items"]
    subprocess.run(command, check=True)
    assert (tmp_path / "shop.duckdb.wal").exists()
    (tmp_path / "shop.v1.duckdb").write_text("an earlier copy")
    execute(settings, LINE)
    assert (tmp_path / "shop.v1.duckdb").read_text() == "an earlier copy"
    assert len(contents(tmp_path / "shop.v1-2.duckdb")["items"]) == 0


def test_no_backup_means_no_migration(tmp_path):
    settings = released_shop(tmp_path)
    old = settings.db.read_bytes()
    with pytest.raises(WarehouseError, match="not be backed up"), no_file_larger_than(100_000):
        execute(settings, LINE)
    assert settings.db.read_bytes() == old and list(tmp_path.iterdir()) == [settings.db]


@pytest.mark.parametrize("mode", [0o644, 0o444])
def test_commands_that_read_work_on_the_old_file_and_change_no_byte(tmp_path, mode, monkeypatch):
    settings = released_shop(tmp_path, their_own("TABLE"))
    settings.db.chmod(mode)
    old = settings.db.read_bytes()
    monkeypatch.chdir(tmp_path)
    for command in ("report --out a.html", "explain east milk", "export --out a.csv"):
        assert main([*command.split(), "--db", "shop.duckdb"]) == 0
    assert fetch(settings, "SELECT count(*), count(approved_qty) FROM latest_orders") == [(4, 0)]
    assert fetch(settings, "SELECT on_hand FROM stock") == []
    assert settings.db.read_bytes() == old and list(tmp_path.glob("*.duckdb")) == [settings.db]


@pytest.mark.parametrize("kind", ["TABLE", "VIEW"])
@pytest.mark.parametrize("made", ["before the upgrade", "before any use", "over ours"])
def test_a_users_own_table_of_a_new_name_is_left_alone_and_not_read(tmp_path, kind, made):
    settings = Settings(db=tmp_path / "shop.duckdb")
    if made != "before any use":
        released_shop(tmp_path)
    if made == "over ours":
        execute(settings, "SELECT 1")
    with duckdb.connect(settings.db) as db:
        listed = "SELECT table_name, replace(table_type, 'BASE', '') FROM information_schema.tables"
        for name, ours in db.sql(listed).fetchall():
            if name in NEW_NAMES:
                db.execute(f"DROP {ours} {name}")
        db.execute(their_own(kind))
    before = contents(settings.db)
    with connect_for_load(settings, ["order_lines"]) as db:
        db.execute(LINE)
    with connect_inputs(settings) as db:
        assert db.sql("SELECT order_id FROM input_order_lines").fetchall() == [("ours",)]
    after = contents(settings.db)
    assert all(after[name.title()].equals(before[name.title()]) for name in NEW_NAMES)
    assert sorted(contents(settings.db, "shelfwise_main")) == NEW_NAMES


def test_a_run_publishes_its_own_tables_beside_a_users(tmp_path, prefect_server):
    settings = released_shop(tmp_path, their_own("TABLE"))
    before = contents(settings.db)
    assert main(["run", "--db", str(settings.db), "--date", "2026-03-02"]) == 0
    after = contents(settings.db)
    assert all(after[name.title()].equals(before[name.title()]) for name in NEW_NAMES)
    assert "doubt" in duckdb.read_parquet(f"{settings.parquet_dir}/stock/*.parquet").columns


def test_a_users_own_items_get_no_new_column(tmp_path):
    settings = released_shop(tmp_path, "CREATE OR REPLACE TABLE items AS FROM items")
    before = contents(settings.db)["items"]
    execute(settings, LINE)
    assert contents(settings.db)["items"].equals(before)


def test_a_users_views_and_indexes_on_our_tables_survive(tmp_path):
    theirs = """
        CREATE VIEW big AS SELECT * FROM shop.main.orders WHERE order_qty > 0;
        CREATE INDEX by_sku ON orders (sku);
        CREATE UNIQUE INDEX one_each ON items (sku)"""
    settings = released_shop(tmp_path, theirs)
    before = contents(settings.db)["big"]
    execute(settings, "UPDATE orders SET approved_qty = 1")
    assert len(before) and contents(settings.db)["big"].select(before.column_names).equals(before)
    assert fetch(settings, "SELECT count(*) FROM duckdb_indexes()") == [(2,)]
