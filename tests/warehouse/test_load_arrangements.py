import datetime as dt

import duckdb
import pytest

from shelfwise import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.warehouse.unload import unload
from tests.files.reading import read, write
from tests.warehouse.loading import Shop

REPLACE = ReadOptions(mode="replace")


def test_each_column_of_numbers_in_a_wide_file_is_a_driver(tmp_path):
    text = "Date,Item,Selling price,Rain,Sky\n2026-03-02,a,$2.50,40%,grey\n2026-03-03,a,2,,blue\n"
    rows, notes = read(write(tmp_path, text), "drivers")
    assert sorted(rows) == [
        ("2026-03-02", "a", "Rain", 0.4),
        ("2026-03-02", "a", "price", 2.5),
        ("2026-03-03", "a", "price", 2.0),
    ]
    assert "as drivers: price, Rain" in notes


def test_a_percentage_is_a_share_and_a_weight_in_words_stops_no_item_list(tmp_path):
    text = 'sku;price;Service level;weight\na;2,5;"97,5 %";500 g\n'
    rows, notes = read(write(tmp_path, text), "items")
    assert rows == [("a", 2.5, 0.975)]
    assert "weight that cannot be read" in notes


def test_a_new_weather_forecast_corrects_its_days_and_can_be_undone(tmp_path):
    shop = Shop(tmp_path)
    shop.load(drivers="date,name,value\n2026-03-01,Heat,9\n2026-03-02,Heat,10\n2026-03-03,Heat,11")
    shop.load(drivers="date,name,value\n2026-03-02,heat,15\n2026-03-02,rain,1\n")
    assert shop.rows("value FROM drivers") == [(1,), (9,), (11,), (15,)]
    shop.load(REPLACE, drivers="date,name,value\n2026-03-02,heat,16\n")
    assert shop.rows("value FROM drivers") == [(1,), (9,), (16,)]
    unload(shop.settings)
    assert shop.rows("value FROM drivers") == [(1,), (9,), (11,), (15,)]


def test_like_reservations_both_count_and_loading_them_twice_changes_nothing(tmp_path):
    shop, header = Shop(tmp_path), "Pickup date,Item,Qty\n"
    files = [header + "2026-03-05,a,4\n2026-03-05,a,4\n", header + "2026-03-05,a,1\n2026-03-06,b,2"]
    for _ in range(2):
        shop.load(reservations=files)
        assert shop.rows("sku, sum(units) FROM reservations GROUP BY 1") == [("a", 9), ("b", 2)]
    shop.load(REPLACE, reservations=header + "2026-03-06,c,3\n")
    assert shop.rows("sku, sum(units) FROM reservations GROUP BY 1") == [("a", 9), ("c", 3)]


def test_suppliers_and_limits_need_no_sku_store_or_date(tmp_path):
    shop = Shop(tmp_path)
    shop.load(suppliers="Vendor,Minimum order\nMill,€150\n", limits="Measure,Limit\nBudget,900\n")
    shop.load(suppliers="supplier,delivery_fee\nMill,12\n", limits="measure,at_most\ncost,800\n")
    assert shop.rows("supplier, store, min_value, delivery_fee FROM suppliers") == [
        ("Mill", None, 150, 12)
    ]
    assert shop.rows("measure, at_most, date, store FROM limits") == [("cost", 800, None, None)]


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("limits", "measure,at_most\npallets,3\n", "is no measure"),
        ("limits", "measure,at_most\ncost,-3\n", "at_most is negative"),
        ("limits", "measure,at_most\ncost,3\ncost,4\n", "disagree"),
        ("suppliers", "supplier,working_days\nMill,often\n", "not a list of weekdays"),
        ("suppliers", "supplier,order_days\nMill,often\n", "not a list of weekdays"),
        ("limits", "measure,at_most,store\ncost,,\n", "no value for at_most"),
        ("inventory", "date,sku,sold_out_at\n2026-03-02,a,noonish\n", "not a time of day"),
    ],
)
def test_a_row_that_would_mislead_every_run_is_refused_with_its_line(tmp_path, table, text, cause):
    with pytest.raises(ShelfwiseError, match=f"line 2.*{cause}"):
        Shop(tmp_path).load(**{table: text})


def test_a_suppliers_closures_leave_the_shops_own_events(tmp_path):
    shop = Shop(tmp_path)
    shop.load(calendar="date,event\n2026-04-03,holiday\n")
    shop.load(calendar="date,event,supplier\n2026-04-03,closed,Mill\n")
    assert shop.rows("event, supplier FROM calendar") == [("closed", "Mill"), ("holiday", None)]


def test_a_log_of_sell_outs_joins_the_stock_that_is_there(tmp_path):
    shop = Shop(tmp_path)
    shop.load(inventory="date,sku,stock\n2026-03-02,a,30\n")
    shop.load(inventory="date,sku,Sold out at\n2026-03-02,a,2:05 PM\n")
    assert shop.rows("stock, sold_out_at FROM inventory") == [(30, dt.time(14, 5))]


def test_a_users_own_table_of_suppliers_is_neither_read_nor_changed(tmp_path):
    shop = Shop(tmp_path, is_new=True)
    with duckdb.connect(shop.settings.db) as db:
        db.execute("CREATE TABLE suppliers AS SELECT 'Mill' AS firm")
    shop.load(suppliers="supplier,min_value\nDairy,80\n")
    assert shop.rows("* FROM main.suppliers") == [("Mill",)]
    assert shop.rows("supplier FROM shelfwise_main.suppliers") == [("Dairy",)]
