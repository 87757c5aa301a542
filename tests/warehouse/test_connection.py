import resource
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import duckdb
import pytest

from shelfwise.settings import Settings
from shelfwise.warehouse import schema
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.errors import WarehouseBusyError, WarehouseError
from tests.shop import execute, fetch, make_shop

READER = """
import duckdb, sys
db = duckdb.connect(sys.argv[1], read_only=True)
print(flush=True)
sys.stdin.read()
"""


@contextmanager
def analyst(path):
    """Another process that has the file open until its input is closed."""
    command = [sys.executable, "-c", READER, str(path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process


@contextmanager
def no_file_larger_than(size):
    """As near to a full disk as a test can get without mounting one."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_held_file_is_waited_for_and_then_its_holder_is_named(tmp_path):
    settings = make_shop(tmp_path, {})
    impatient = settings.model_copy(update={"lock_wait_seconds": 0.1})
    with analyst(settings.db) as holder:
        with pytest.raises(WarehouseBusyError, match=f"held by python.*PID {holder.pid}"):
            execute(impatient, "DELETE FROM sales")
        threading.Timer(0.3, holder.stdin.close).start()
        execute(settings, "INSERT INTO sales (sku) VALUES ('late')")
    assert fetch(settings, "SELECT sku FROM sales") == [("late",)]


def test_an_error_in_the_block_undoes_all_of_it(tmp_path):
    settings = make_shop(tmp_path)
    with pytest.raises(ZeroDivisionError), connect(settings, write=True) as db:
        db.execute("DELETE FROM items")
        raise ZeroDivisionError
    assert fetch(settings, "SELECT count(*) FROM items") == [(3,)]


def test_new_files_keep_the_storage_format_of_duckdb_1_2(tmp_path):
    settings = make_shop(tmp_path)
    tags = fetch(settings, "SELECT tags FROM duckdb_databases() WHERE database_name = 'shop'")
    assert tags[0][0]["storage_version"].startswith("v1.2.0")


@pytest.mark.parametrize("name", ["main.db", "memory.duckdb", 'it\'s [a] "shop".duckdb'])
def test_any_file_name_will_do(tmp_path, name):
    settings = make_shop(tmp_path, db=tmp_path / name)
    assert fetch(settings, "SELECT count(*) FROM items") == [(3,)]


def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_text("date,sku,units\n")
    with pytest.raises(WarehouseError, match="not a DuckDB database"):
        execute(Settings(db=path), "SELECT 1")
    assert path.read_text() == "date,sku,units\n"


def test_a_read_only_file_can_be_read_and_not_written(tmp_path):
    settings = make_shop(tmp_path)
    settings.db.chmod(0o444)
    with pytest.raises(WarehouseError, match="is read-only"):
        execute(settings, "DELETE FROM items")
    assert fetch(settings, "SELECT count(*) FROM items") == [(3,)]


@pytest.mark.parametrize("rows", [30_000, 400_000])
def test_a_full_disk_is_explained_and_loses_nothing(tmp_path, rows):
    settings = make_shop(tmp_path)
    grow = f"INSERT INTO sales (sku, units) SELECT md5(range::text), random() FROM range({rows})"
    with pytest.raises(WarehouseError, match="no room left"), no_file_larger_than(500_000):
        execute(settings, f"DELETE FROM items; {grow}")
    counts = "SELECT (SELECT count(*) FROM sales), (SELECT count(*) FROM items)"
    assert fetch(settings, counts) == [(420, 3)]


def test_a_schema_from_a_newer_release_is_refused_untouched(tmp_path):
    settings = make_shop(tmp_path)
    execute(settings, "INSERT INTO shelfwise_version VALUES (999, '9.9', now())")
    before = settings.db.read_bytes()
    for use in (fetch, execute):
        with pytest.raises(WarehouseError, match=r"newer Shelfwise 9\.9.*Upgrade"):
            use(settings, "SELECT 1")
    assert settings.db.read_bytes() == before


def test_an_older_schema_is_migrated_with_its_rows(tmp_path, monkeypatch):
    settings, later = make_shop(tmp_path), schema.latest_version() + 1
    migrations = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
    (migrations / f"{later:03}").mkdir()
    (migrations / f"{later:03}" / "add_colour.sql").write_text("ALTER TABLE items ADD colour TEXT")
    monkeypatch.setattr(schema, "MIGRATIONS", migrations)
    assert fetch(settings, "SELECT count(*), count(colour) FROM items") == [(3, 0)]
    execute(settings, "UPDATE items SET colour = 'red'")
    assert fetch(settings, "SELECT max(version) FROM shelfwise_version") == [(later,)]


def test_a_users_table_named_orders_is_never_taken_over(tmp_path):
    path = tmp_path / "erp.duckdb"
    with duckdb.connect(path) as db:
        db.execute("CREATE TABLE orders AS SELECT 1 AS customer")
    with pytest.raises(WarehouseError, match=r"already has orders.*output_schema"):
        execute(Settings(db=path), "SELECT 1")
    with duckdb.connect(path) as db:
        assert db.execute("SHOW TABLES").fetchall() == [("orders",)]


def test_reading_a_missing_file_does_not_create_it(tmp_path):
    with pytest.raises(WarehouseError, match="no database at"):
        fetch(Settings(db=tmp_path / "typo.duckdb"), "SELECT 1")
    assert not list(tmp_path.iterdir())
