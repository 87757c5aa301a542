"""Inputs from Parquet files, SQLite and a real PostgreSQL, and the secrets that come with them."""

import datetime as dt
import json
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import traceback
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from shelfwise.cli.main import main
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.settings.sources import load_settings
from shelfwise.warehouse.inputs import connect_inputs, look_at_inputs
from tests.flows.test_daily import assert_same_as_plan
from tests.processes import save_plan
from tests.shop import execute, fetch, make_shop, run_daily, shop_tables
from tests.warehouse.test_inputs import read

PASSWORD, TOKEN = "pass-7Hq2", "token-9Zx4"


@pytest.fixture(scope="module")
def postgres():
    """The address of a new server on loopback, with the table `pos.till`."""
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    if not found[0]:
        stop = pytest.fail if os.environ.get("REQUIRE_POSTGRES") else pytest.skip
        stop("PostgreSQL's initdb is not installed")
    from adbc_driver_postgresql import dbapi

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        Path(folder, "password").write_text(PASSWORD)
        for path in (folder, f"{folder}/password") if user else ():
            shutil.chown(path, user)

        def call(program, *arguments):
            command = [Path(found[0]).with_name(program), "-D", "data", *arguments]
            subprocess.run(command, check=True, cwd=folder, user=user, stdout=subprocess.DEVNULL)

        call(
            "initdb",
            "-N",
            "-U",
            "shop",
            "-A",
            "scram-sha-256",
            "--pwfile",
            "password",
            "-E",
            "UTF8",
        )
        call("pg_ctl", "start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F")
        try:
            address = f"postgresql://shop:{PASSWORD}@127.0.0.1:{port}/postgres"
            with dbapi.connect(address, autocommit=True) as db, db.cursor() as cursor:
                for name, rows in shop_tables().items():
                    cursor.adbc_ingest(name, rows)
                cursor.executescript("""
                    CREATE SCHEMA pos; CREATE SEQUENCE tickets;
                    CREATE TABLE pos.till AS SELECT
                        TIMESTAMPTZ '2026-03-01 23:30+00' AS "Sold At", 2.50::NUMERIC(9, 2) AS qty,
                        'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::UUID AS sku, point(1, 2) AS spot,
                        3::MONEY AS paid
                """)
            yield address
        finally:
            call("pg_ctl", "stop", "-m", "immediate")


def outside(folder, **inputs):
    settings = Settings.parse({"db": folder / "new.duckdb", "inputs": inputs})
    return settings.model_copy(update={"time_zone": "Asia/Tokyo"})


def complaint(settings):
    """All that a log would show of the error."""
    with pytest.raises(ShelfwiseError) as caught:
        look_at_inputs(settings)
        read(settings, "FROM input_sales")
    return "".join(traceback.format_exception(caught.value, limit=0))


def everything_kept(settings):
    """The text of `runs`, the Parquet copy, and what Prefect has of these runs."""
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter, LogFilter
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all()
    ids = {"any_": [run for (run,) in fetch(settings, "SELECT prefect_run_id FROM runs")]}
    with get_client(sync_client=True) as client:
        logs = client.read_logs(LogFilter(flow_run_id=ids))
        runs = client.read_flow_runs(flow_run_filter=FlowRunFilter(id=ids))
        artifacts = client.read_artifacts(flow_run_filter=FlowRunFilter(id=ids))
    assert logs and runs and artifacts
    files = [pd.read_parquet(file).to_csv() for file in settings.parquet_dir.rglob("*.parquet")]
    kept = [entry.model_dump_json() for entry in (*logs, *runs, *artifacts)]
    return str([fetch(settings, "FROM runs"), files, kept])


@pytest.mark.usefixtures("prefect_server")
def test_parquet_and_sqlite_give_the_plan_of_the_same_rows_and_no_query_is_kept(tmp_path):
    tables, folder = shop_tables(), tmp_path / "shop [1]"
    folder.mkdir()
    tables["sales"].to_parquet(folder / "sales", partition_cols=["store"])
    tables["inventory"].to_parquet(folder / "stock-1.parquet")
    with closing(sqlite3.connect(folder / "erp #1.db")) as db:
        tables["items"].rename(columns={"price": "retail"}).to_sql("articles", db)
    query = f"SELECT * FROM articles WHERE sku <> '{TOKEN}'"
    (folder / "shop.toml").write_text(f"""
        db = "shop.duckdb"
        inputs.sales = {{ parquet = "sales" }}
        inputs.inventory = {{ parquet = "stock-*.parquet" }}
        inputs.items = {{ sqlite = "erp #1.db", query = "{query}", columns.price = "retail" }}
    """)
    settings = load_settings(file=folder / "shop.toml")
    run_daily(settings)
    assert_same_as_plan(settings, tables)
    failing = {"sales": {"query": f"SELECT 'x'::DATE AS date, '{TOKEN}' AS sku, 1 AS units"}}
    with pytest.raises(ShelfwiseError, match="wrong type"):
        run_daily(Settings.parse({"db": settings.db, "inputs": failing}))
    kept = everything_kept(settings)
    assert TOKEN not in kept and "FROM articles" not in kept and "1 AS units" not in kept


def test_a_sqlite_column_may_mix_its_types_and_the_file_is_never_written(tmp_path):
    path = tmp_path / "till.db"
    with closing(sqlite3.connect(path)) as db:
        db.executescript("""CREATE TABLE till (date, sku, units);
            INSERT INTO till VALUES ('2026-03-01 09:30:00', 7, 2), ('2026-03-02', '007', '0.25')""")
    settings = outside(tmp_path, sales={"sqlite": path, "table": "till"})
    look_at_inputs(settings)
    assert read(settings, "SELECT day(date), sku, units FROM input_sales") == [
        (1, "7", 2.0),
        (2, "007", 0.25),
    ]
    missing = outside(tmp_path, sales={"sqlite": tmp_path / "typo.db", "table": "till"})
    assert "typo.db: unable to open" in complaint(missing) and not (tmp_path / "typo.db").exists()


@pytest.mark.parametrize("key", ["parquet", "query", "table"])
def test_a_pattern_that_matches_no_file_is_named_and_the_database_is_not_blamed(tmp_path, key):
    pattern = f"{tmp_path}/*.parquet"
    source = f"FROM read_parquet('{pattern}')" if key == "query" else pattern
    said = complaint(make_shop(tmp_path, {}, inputs={"sales": {key: source}}))
    assert f"no file matches {pattern}" in said and "backup" not in said


@pytest.mark.parametrize(
    "query",
    [f"SELECT '{TOKEN}' '{TOKEN}' FROM", f"FROM gone WHERE a = '{TOKEN}'", f"SELECT '{TOKEN}"],
)
def test_an_error_in_a_query_does_not_quote_it(tmp_path, query):
    sqlite3.connect(tmp_path / "empty.db").close()
    for where in ({}, {"sqlite": tmp_path / "empty.db"}):
        said = complaint(make_shop(tmp_path, {}, inputs={"sales": {"query": query, **where}}))
        assert "Cannot read sales" in said and TOKEN not in said


def test_nor_does_a_string_of_the_query_that_fails_as_a_value(tmp_path):
    query = (
        f"SELECT DATE '2026-03-01' date, 'a' sku, i units FROM range(3) t(i) WHERE i = '{TOKEN}'"
    )
    said = complaint(make_shop(tmp_path, {}, inputs={"sales": {"query": query}}))
    assert "convert" in said and TOKEN not in said


def test_a_copy_of_a_parquet_file_beside_it_is_read_once(tmp_path):
    for name in ("sales", "sales (1)"):
        shop_tables()["sales"].to_parquet(tmp_path / f"{name}.parquet")
    shop = make_shop(tmp_path / "shop", {}, inputs={"sales": {"parquet": f"{tmp_path}/*.parquet"}})
    with connect_inputs(shop) as db:
        assert db.sql("SELECT count(*) FROM input_sales").fetchall() == [(2 * 3 * 70,)]


def test_a_connection_string_in_the_settings_is_refused_and_not_echoed(capsys):
    inputs = {"sales": {"postgres": f"postgresql://shop:{PASSWORD}@127.0.0.1/x", "table": "t"}}
    assert main(["run", "--set", f"inputs={json.dumps(inputs)}"]) == 1
    said = capsys.readouterr().err
    assert "env:NAME" in said and PASSWORD not in said


def test_queries_that_an_earlier_release_recorded_are_no_longer_published(tmp_path):
    settings = make_shop(tmp_path, {})
    save_plan(settings)
    old = {"inputs": {"sales": {"query": f'FROM "t\\" WHERE a = {TOKEN}'}}, "policy": "scarf"}
    execute(settings, "UPDATE runs SET settings = ?", [json.dumps(old, separators=(",", ":"))])
    save_plan(settings)
    published = pd.read_parquet(settings.parquet_dir / "runs.parquet").settings.map(json.loads)
    assert {"inputs": {"sales": {"query": "(hidden)"}}, "policy": "scarf"} in published.tolist()


@pytest.mark.usefixtures("prefect_server")
def test_postgres_gives_the_plan_of_the_same_rows_and_no_secret_is_kept(
    tmp_path, postgres, monkeypatch
):
    from prefect.blocks.system import Secret

    Secret(value=postgres).save("erp", overwrite=True)
    monkeypatch.setenv("ERP_URL", postgres)
    settings = outside(
        tmp_path,
        sales={"postgres": "env:ERP_URL", "query": f"SELECT * FROM sales WHERE sku <> '{TOKEN}';"},
        inventory={"postgres": "secret:erp", "table": "public.inventory"},
        items={"postgres": "env:ERP_URL", "table": "items"},
    )
    run_daily(settings)
    assert_same_as_plan(settings, shop_tables())
    monkeypatch.setenv("ERP_URL", postgres.replace(PASSWORD, f"{PASSWORD}x"))
    with pytest.raises(ShelfwiseError, match="password authentication failed"):
        run_daily(settings)
    kept = everything_kept(settings)
    assert not any(secret in kept for secret in (PASSWORD, TOKEN, "postgresql://", "FROM sales"))


def test_postgres_types_keep_their_meaning(tmp_path, postgres, monkeypatch):
    monkeypatch.setenv("ERP_URL", postgres)
    columns = {"date": "Sold At", "units": "qty"}
    till = {"postgres": "env:ERP_URL", "table": "pos.till"}
    settings = outside(tmp_path, sales={**till, "columns": columns})
    look_at_inputs(settings)
    assert read(settings, "SELECT date, sku[:8], units FROM input_sales") == [
        (dt.date(2026, 3, 2), "a0eebc99", 2.5)
    ]
    # The driver would give 3.00 of money as 300.
    assert "wrong type" in complaint(
        outside(tmp_path, sales={**till, "columns": {**columns, "price": "paid"}})
    )
    monkeypatch.delenv("ERP_URL")
    with connect_inputs(settings, ["items"]):
        pass  # what needs only the items does not ask for the sales


@pytest.mark.parametrize(
    ("where", "query", "cause"),
    [
        ("env:ERP_URL", f"SELECT * FROM gone WHERE a = '{TOKEN}'", '"gone" does not exist'),
        ("env:ERP_URL", f"SELECT sku::DATE AS date FROM (SELECT '{TOKEN}' AS sku) t", "invalid"),
        ("env:ERP_URL", "SELECT nextval('tickets') AS units", "read-only transaction"),
        ("env:ERP_URL", "SELECT pg_sleep(30) AS units", "statement timeout"),
        ("env:GARBLED", "SELECT 1", "Failed to connect"),
        ("env:UNSET", "SELECT 1", "UNSET is not set"),
        ("secret:unsaved", "SELECT 1", "no secret 'unsaved'"),
    ],
)
@pytest.mark.usefixtures("prefect_server")
def test_a_fault_in_postgres_has_its_cause_and_no_secret(
    tmp_path, postgres, monkeypatch, where, query, cause
):
    monkeypatch.setenv("ERP_URL", postgres)
    monkeypatch.setenv("GARBLED", postgres.replace(PASSWORD, f"{PASSWORD}%zz"))
    settings = outside(tmp_path, sales={"postgres": where, "query": query})
    said = complaint(settings.model_copy(update={"time_limit_minutes": 0.02}))
    assert cause in said and TOKEN not in said and PASSWORD not in said
