"""Items and stock: a file changes what it has, and sales fill in what no list says."""

from datetime import date

import pytest

from shelfwise import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.warehouse.inputs import connect_inputs
from shelfwise.warehouse.unload import unload
from tests.files.test_layouts import EXPORTS
from tests.warehouse.loading import Shop


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def planned_items(shop, **settings):
    with connect_inputs(shop.settings.model_copy(update=settings), ["items"]) as db:
        return db.sql("SELECT sku, name, price, cost FROM input_items ORDER BY ALL").fetchall()


def test_a_price_list_keeps_the_other_columns_and_a_blank_cell_clears(shop):
    columns = "store, price, cost, lead_time, active FROM items"
    shop.load(items="sku,price,cost,lead_time,active\na,2,1,5,no")
    shop.load(items="sku,price,cost\na,3,")
    assert shop.rows(columns) == [(None, 3, None, 5, False)]
    shop.load(items="store,sku,price\nx,a,4")
    shop.load(ReadOptions(mode="replace"), items="sku,price\na,6")
    assert shop.rows(columns) == [("x", 4, None, 5, False), (None, 6, None, None, None)]


def test_opening_and_closing_stock_share_a_row(shop):
    shop.load(inventory="date,sku,stock\n2024-01-02,a,20\n2024-01-02,b,9\n2024-01-03,a,8")
    shop.load(inventory="date,sku,on_hand\n2024-01-02,a,2\n2024-01-03,b,1")
    assert shop.rows("day(date), sku, stock, on_hand FROM inventory") == [
        (2, "a", 20, 2),
        (2, "b", 9, None),
        (3, "a", 8, None),
        (3, "b", None, 1),
    ]


def test_lots_add_up_and_an_unknown_column_stops_until_it_is_named(shop):
    rows = "\n2024-01-02,a,x,60\n2024-01-02,a,y,60"
    shop.load(inventory="date,sku,Lot No,on_hand" + rows)
    assert shop.rows("on_hand FROM inventory") == [(120,)]
    shop.load(inventory="date,store,sku,Location,on_hand" + rows.replace(",a,", ",main,a,"))
    with pytest.raises(ShelfwiseError, match=r"disagree in 'Room'.*--column bin=Room"):
        shop.load(inventory="date,sku,Room,on_hand" + rows)
    for _ in range(2):
        options = ReadOptions(columns={"bin": "Room"}, mode="add")
        shop.load(options, inventory="date,sku,Room,on_hand" + rows)
        assert shop.rows("on_hand FROM inventory") == [(240,)]


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_a_ledger_gives_each_days_last_balance_and_its_movements(shop, step):
    header, *rows = (EXPORTS / "erpnext_ledger.csv").read_text().splitlines()
    text = "\n".join([header, *rows[::step]])
    shop.load(inventory=text, movements=text)
    assert shop.rows("day(date), on_hand FROM inventory") == [(13, 20), (14, 19)]
    assert shop.rows("kind, units FROM movements") == [
        ("adjustment", -2),
        ("receipt", 30),
        ("transfer_out", 6),
    ]


def test_sales_give_the_latest_usual_price_and_a_name_until_a_list_does(shop):
    prices = [2, 2, 2, 2, 2, 2, 3, 3, 3, 1]  # a rise, and then a day's offer
    rows = [f"2024-01-{10 + n},a,Rye,1,{price}" for n, price in enumerate(prices)]
    rows += ["2024-01-19,,Rye,1,1", "2024-01-19,,Bun,2,0.5"]
    shop.load(sales="date,sku,item,units,price\n" + "\n".join(rows))
    from_sales = [("Bun", "Bun", 0.5, None), ("a", "Rye", 3, None)]
    assert planned_items(shop) == from_sales
    assert shop.rows("* FROM items") == []
    shop.load(items="sku,name,cost\na,Rye loaf,1")
    assert planned_items(shop) == [("a", "Rye loaf", 3, 1)]
    assert planned_items(shop, default_margin=0.4) == [from_sales[0], ("a", "Rye loaf", 3, 1)]
    unload(shop.settings)
    assert planned_items(shop) == from_sales
    unload(shop.settings)
    assert planned_items(shop) == []


def test_no_customer_is_stored(shop):
    shop.load(
        ReadOptions(where=["Billing Name!=Private Other"]),
        sales=(EXPORTS / "shopify_orders.csv").read_text(),
    )
    shop.load(sales="Date,Store,Name,SKU,Qty\n2024-01-02,Köln,Private Person,a,1")
    assert shop.rows("sum(units) FROM sales") == [(7,)]
    for (table,) in shop.rows("table_name FROM duckdb_tables()"):
        assert "private" not in str(shop.rows(f"* FROM {table}")).lower()


def test_variants_that_share_a_code_get_advice_that_works(tmp_path):
    shop, day = Shop(tmp_path), date(2024, 1, 2)
    text = "Handle,Title,Option1 Value,Variant SKU,Variant Inventory Qty\nt,Tee,S,T,4\nt,,M,T,5"
    with pytest.raises(ShelfwiseError, match=r"share a code.*'bin=Option1 Value'"):
        shop.load(ReadOptions(date=day), inventory=text)
    shop.load(ReadOptions(date=day, columns={"bin": "Option1 Value"}), inventory=text)
    assert shop.rows("sku, on_hand FROM inventory") == [("T", 9)]
