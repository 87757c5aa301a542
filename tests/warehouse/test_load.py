from pathlib import Path

import pandas as pd
import pytest

from shelfwise import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.warehouse import load
from tests.warehouse.loading import Shop

DATA = Path(__file__).parents[3] / "shared" / "data"
SALES = "date,store,sku,units\n"
needs_data = pytest.mark.skipif(not DATA.exists(), reason="the public sales data is absent")


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path, is_new=True)


def test_lines_are_summed_with_a_weighted_price_and_returns_apart(shop):
    lines = ["09:00,a,3,2", "10:00,a,1,4", "10:00,a,2,", "11:00,a,-1,2", "12:00,b,0,5"]
    shop.load(sales="date,sku,units,price\n" + "\n".join(f"2024-01-02 {x}" for x in lines))
    weighted = (3 * 2 + 1 * 4) / 4
    assert shop.rows("sku, units, price FROM sales") == [
        ("a", -1, 2),
        ("a", 6, weighted),
        ("b", 0, 5),
    ]


def test_loading_every_table_twice_changes_nothing(shop):
    texts = {
        "sales": "date,sku,units\n2024-01-02,a,1\n2024-01-02,a,1",
        "inventory": "date,sku,stock\n2024-01-02,a,5\n2024-01-02,a,5",
        "items": "store,sku,price,cost\n,a,2,1\nmain,a,3,1",
        "calendar": "date,event\n2024-01-02,promo\n2024-01-02,holiday",
        "open_orders": "sku,arrival_date,units\na,2024-01-05,6\na,2024-01-05,6",
        "external_demand": "source,sku,units,probability\ns,a,1,0.5\ns,a,2,0.5",
        "overrides": "plan_date,sku,order_qty\n2024-01-03,a,9",
    }
    shop.load(**texts)
    first = [shop.rows(f"* FROM {name}") for name in texts]
    assert list(map(len, first)) == [1, 1, 2, 2, 2, 2, 1]
    shop.load(**texts)
    assert [shop.rows(f"* FROM {name}") for name in texts] == first


@pytest.mark.parametrize("chunk", [1, 1000])
def test_a_corrected_file_replaces_only_the_days_and_series_it_covers(shop, monkeypatch, chunk):
    monkeypatch.setattr(load, "CHUNK_LINES", chunk)
    shop.load(sales=SALES + "".join(f"2024-01-0{d},x,{s},1\n" for d in (1, 2, 3) for s in "abc"))
    (result,) = shop.load(sales=SALES + "2024-01-01,x,a,7\n2024-01-03,x,a,8\n2024-01-03,x,b,9")
    assert shop.rows("sku, list(units ORDER BY date) FROM sales GROUP BY sku") == [
        ("a", [7, 1, 8]),
        ("b", [1, 9]),
        ("c", [1, 1, 1]),
    ]
    assert (result.written, result.replaced) == (3, 4)
    assert "Removed 1 earlier" in result.notes[0]


def test_items_are_updated_and_open_orders_replaced_whole(shop):
    orders = "sku,arrival_date,units\n"
    shop.load(items="sku,price,cost\na,2,1\nb,2,1", open_orders=orders + "a,2024-01-05,6")
    shop.load(items="sku,price,cost\nb,3,", open_orders=orders)
    assert shop.rows("sku, price, cost FROM items") == [("a", 2, 1), ("b", 3, None)]
    assert shop.rows("* FROM open_orders") == []


def test_a_fault_in_the_last_file_undoes_the_first(shop):
    shop.load(sales=SALES + "2024-01-02,x,a,1")
    with pytest.raises(ShelfwiseError, match="line 2 and line 4: two rows for sku 'a' disagree"):
        shop.load(sales=SALES + "2024-01-02,x,a,9", items="sku,price,cost\na,2,1\nb,2,1\na,3,1")
    assert shop.rows("units FROM sales") == [(1,)]


def test_an_unreadable_file_creates_no_database(shop):
    with pytest.raises(ShelfwiseError, match="line 2"):
        shop.load(sales=SALES + "2206-01-02,x,a,1")
    assert not shop.settings.db.exists()


def test_two_stock_counts_for_a_day_are_refused(shop):
    with pytest.raises(ShelfwiseError, match="line 2 and line 3"):
        shop.load(inventory="date,sku,stock\n2024-01-02,a,5\n2024-01-02,a,6")


def test_a_span_of_decades_is_refused(shop):
    with pytest.raises(ShelfwiseError, match=r"1984-01-02 \(line 3\)"):
        shop.load(sales=SALES + "2024-01-02,x,a,1\n1984-01-02,x,a,1")


def test_a_file_without_a_store_forms_no_phantom_beside_named_stores(shop):
    stock = "date,sku,stock\n2024-01-02,a,5"
    with pytest.raises(ShelfwiseError, match=r"inventory\.csv has no store column.*--store"):
        shop.load(sales=SALES + "2024-01-02,x,a,1", inventory=stock)
    shop.load(ReadOptions(store="x"), sales=SALES + "2024-01-02,x,a,1", inventory=stock)
    assert shop.rows("store FROM inventory") == [("x",)]


def test_named_stores_join_an_unnamed_shop_only_when_asked(shop):
    shop.load(sales="date,sku,units\n2024-01-02,a,1")
    named = SALES + "2024-01-03,x,a,2"
    with pytest.raises(ShelfwiseError, match="--add-stores"):
        shop.load(sales=named)
    shop.load(ReadOptions(columns={"store": ""}), sales=named)
    shop.load(add_stores=True, sales=named)
    assert shop.rows("store, units FROM sales") == [("main", 1), ("main", 2), ("x", 2)]


def test_a_mapping_that_matches_no_file_is_refused(shop):
    with pytest.raises(ShelfwiseError, match="applies to none"):
        shop.load(ReadOptions(columns={"price": "Prise"}), sales=SALES + "2024-01-02,x,a,1")


def test_a_product_named_like_sql_stays_text(shop):
    shop.load(sales=SALES + "2024-01-02,x,'; DROP TABLE sales; --,1")
    assert shop.rows("sku FROM sales") == [("'; DROP TABLE sales; --",)]


@needs_data
def test_one_public_file_loads_as_both_sales_and_inventory(shop):
    path = DATA / "freshretailnet.parquet"
    load.load_files(shop.settings, {"sales": path, "inventory": path})
    frame = pd.read_parquet(path)
    assert shop.rows("sum(units) FROM sales") == [(pytest.approx(frame.units.sum()),)]
    assert shop.rows("count(*) FROM inventory WHERE in_stock") == [(frame.in_stock.sum(),)]


@needs_data
def test_public_wide_files_load_as_they_are(shop):
    files = {"sales": DATA / "vn2/sales.csv", "inventory": DATA / "vn2/in_stock.csv"}
    load.load_files(shop.settings, files)
    sales, flags = (pd.read_csv(path, index_col=[0, 1]).to_numpy() for path in files.values())
    assert shop.rows("count(*), sum(units) FROM sales") == [(sales.size, sales.sum())]
    assert shop.rows("count(*) FROM inventory WHERE in_stock") == [(flags.sum(),)]
