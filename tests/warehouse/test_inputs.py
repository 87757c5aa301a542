import datetime as dt

import duckdb
import pytest

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.tables import INPUT_TABLES
from shelfwise.warehouse.inputs import connect_for_load, connect_inputs
from tests.shop import execute, make_shop

TILL = {"table": "pos.till", "columns": {"date": "Sold At", "sku": "article", "units": "qty"}}


@pytest.fixture
def erp(tmp_path):
    """Makes settings for a user's own file."""
    path = tmp_path / "erp.duckdb"
    with duckdb.connect(path) as db:
        db.execute("""
            CREATE SCHEMA pos;
            CREATE TABLE pos.till AS
                SELECT TIMESTAMPTZ '2026-03-01 23:30:00+00' AS "Sold At", 7 AS article, '2' AS qty;
            CREATE TABLE items AS SELECT '7' AS sku, 2.5 AS price, 1 AS cost;
        """)

    def settings(**inputs):
        own = {"output_schema": "shelfwise", "time_zone": "Asia/Tokyo"}
        return Settings.parse({"db": path, "inputs": inputs, **own})

    return settings


def read(settings, statement):
    with connect_inputs(settings) as db:
        return db.execute(statement).fetchall()


def test_a_mapped_table_gets_the_documented_columns_and_the_shops_date(erp):
    rows = read(erp(sales=TILL), "FROM input_sales")
    assert rows == [(dt.date(2026, 3, 2), "main", "7", 2.0, None, None)]


def test_a_table_with_the_documented_name_needs_no_mapping(erp):
    assert read(erp(), "SELECT sku, price, lead_time FROM input_items") == [("7", 2.5, None)]


def test_a_query_sees_the_users_tables_and_not_shelfwises(erp):
    settings = erp(items={"query": "SELECT sku, price * 2 AS price, cost FROM items; "})
    with connect_for_load(settings, ["overrides"]) as db:
        db.execute("INSERT INTO overrides VALUES ('2026-03-02', NULL, '7', 5, NULL)")
    assert read(settings, "SELECT price FROM input_items") == [(5.0,)]
    assert read(settings, "SELECT order_qty FROM input_overrides") == [(5.0,)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"table": "pos.tills"}, r"Cannot read sales.*\[inputs.sales\]"),
        ({"table": "pos.till"}, "no column 'date'"),
        ({**TILL, "columns": {**TILL["columns"], "store": "shop"}}, "no column 'shop'"),
        ({"query": "SELEC 1"}, "Cannot read sales"),
        ({"query": "SELECT 1; SELECT 2"}, "Cannot read sales"),
        (
            {"query": "SELECT strftime(make_date(2026, 2, 1), '%d/%m/%Y') date, 1 sku, 1 units"},
            "wrong type.*01/02/2026",
        ),
    ],
)
def test_a_faulty_mapping_names_its_cause(erp, source, message):
    with pytest.raises(ShelfwiseError, match=message):
        read(erp(sales=source), "FROM input_sales")


def test_an_unrelated_table_of_an_inputs_name_can_be_set_aside(erp):
    with duckdb.connect(erp().db) as db:
        db.execute("CREATE TABLE calendar AS SELECT current_date AS date, 4 AS quarter")
    with pytest.raises(ShelfwiseError, match='table = ""'):
        read(erp(), "FROM input_calendar")
    assert read(erp(calendar={"table": ""}), "FROM input_calendar") == []


@pytest.mark.parametrize("name", ["sales", "items"])
def test_a_load_never_writes_to_a_users_own_table(erp, name):
    refused = pytest.raises(ShelfwiseError, match="never changes")
    with refused, connect_for_load(erp(sales=TILL), [name]):
        pass


def test_loaded_inputs_stay_in_their_file_when_the_outputs_move(tmp_path):
    settings = make_shop(tmp_path).model_copy(update={"output_db": tmp_path / "plans.duckdb"})
    with connect_for_load(settings, ["items"]) as db:
        db.execute("INSERT INTO items (sku) VALUES ('more')")
    assert read(settings, "SELECT count(*) FROM input_items") == [(4,)]


def books(erp, name, theirs, ours):
    columns = ", ".join(INPUT_TABLES[name].columns)
    settings = erp(**{name: {"query": f"FROM (VALUES {theirs}) AS t({columns})"}})
    execute(settings, f"INSERT INTO {name} VALUES {ours}")
    return settings


def test_the_shops_order_lines_are_read_beside_ours_and_each_once(erp):
    line = "('{}', NULL, '7', '2026-03-0{}', '2026-03-09', {}, NULL, NULL, {})".format
    theirs = f"{line('A', 1, 5, 'NULL')}, {line('B', 3, 8, 'NULL')}"
    ours = f"{line('B', 2, 6, repr('2026-03-05'))}, {line('C', 2, 4, 'NULL')}"
    shown = "SELECT order_id, day(ordered_on), units, day(cancelled_on) FROM input_order_lines"
    rows = read(books(erp, "order_lines", theirs, ours), f"{shown} ORDER BY 1")
    assert rows == [("A", 1, 5, None), ("B", 2, 8, 5), ("C", 2, 4, None)]


@pytest.mark.parametrize(
    ("theirs", "expected"),
    [
        ([(2, 6, "A")], [(2, 6)]),
        ([(3, 6, "A")], [(2, 6)]),
        ([(1, 4, "A"), (3, 6, "A")], [(1, 4), (2, 2), (3, 4)]),
        ([(2, 6, None)], [(2, 6)]),
        ([(2, 10, None)], [(2, 4), (2, 6)]),
        ([(2, 6, "B"), (4, 6, None)], [(2, 6), (2, 6), (4, 6)]),
    ],
)
def test_a_delivery_that_both_sources_hold_counts_once(erp, theirs, expected):
    def receipt(day, units, order):
        return f"('2026-03-0{day}', NULL, '7', 'receipt', {units}, nullif('{order}', 'None'))"

    given = ", ".join(receipt(*row) for row in theirs)
    settings = books(erp, "movements", given, receipt(2, 6, "A"))
    assert read(settings, "SELECT day(date), units FROM input_movements ORDER BY ALL") == expected


def test_lines_loaded_before_the_outputs_moved_are_read_beside_the_new_ones(tmp_path):
    line = "INSERT INTO order_lines (order_id, sku) VALUES (?, '7')"
    execute(loaded := make_shop(tmp_path), line, ["loaded"])
    execute(moved := loaded.model_copy(update={"output_db": tmp_path / "b.db"}), line, ["ours"])
    rows = read(moved, "SELECT order_id FROM input_order_lines ORDER BY 1")
    assert rows == [("loaded",), ("ours",)]
