"""The same sales, exported again under another sku, till or store."""

import pytest

from shelfwise.files.options import ReadOptions
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.unload import unload
from tests.warehouse.loading import Shop

HEADER = "Date,Receipt,Till,SKU,Item,Qty,Price\n"


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def export(pie=",Pie", bun=",Bun", till="A"):
    sold = [(pie, 2), (bun, 3), (pie, 1), (bun, 1)]
    return HEADER + "".join(
        f"2024-01-02 1{n}:00,{n},{till},{item},{units},3\n"
        for n, (item, units) in enumerate(sold)
        if item
    )


def totals(shop):
    return dict(shop.rows("sku, sum(units) FROM sales GROUP BY sku"))


def notes(results):
    return " ".join(results[0].notes)


@pytest.mark.parametrize(
    ("pie", "sku", "mode"),
    [(",Tart", "Tart", None), (",Tart", "Tart", "replace"), ("P1,Pie", "P1", None)],
)
def test_a_product_under_a_new_sku_counts_once_and_can_be_undone(shop, pie, sku, mode):
    shop.load(sales=export())
    assert f"Pie is now {sku}" in notes(shop.load(ReadOptions(mode=mode), sales=export(pie)))
    assert totals(shop) == {sku: 3, "Bun": 4}
    unload(shop.settings)
    assert totals(shop) == {"Pie": 3, "Bun": 4}


def test_totals_of_a_name_that_gains_a_code_count_once_and_the_rest_is_named(shop):
    shop.load(sales="Date,Item,Qty\n2024-01-01,Pie,1\n2024-01-02,Pie,2")
    said = notes(shop.load(sales="Date,SKU,Item,Qty\n2024-01-02,P1,Pie,2"))
    assert totals(shop) == {"Pie": 1, "P1": 2}
    assert "still under Pie" in said
    shop.load(sales="Date,Item,Qty\n2024-01-01,Pie,1\n2024-01-02,Pie,2")
    assert totals(shop) == {"Pie": 3}


def test_a_filtered_file_wipes_no_other_product(shop):
    shop.load(sales=export())
    assert "filtered: 1 of Pie" in notes(shop.load(sales=export(pie=None)))
    shop.load(sales=HEADER + "2024-01-02 10:00,0,A,,Tea,2,3\n2024-01-02 12:00,2,A,,Tea,1,3")
    assert totals(shop) == {"Pie": 3, "Bun": 4, "Tea": 3}
    shop.load(ReadOptions(mode="patch"), sales="Date,SKU,Qty\n2024-01-02,Pie,0")
    assert totals(shop) == {"Pie": 0, "Bun": 4, "Tea": 3}


def test_a_renamed_till_counts_once(shop):
    shop.load(sales=[export(), export(till="Front")])
    assert totals(shop) == {"Pie": 3, "Bun": 4}


@pytest.mark.parametrize("mode", ["add", None])
def test_two_tills_that_count_tickets_alike_keep_their_chance_matches(shop, mode):
    first, second = (
        "Date,Receipt,SKU,Qty\n"
        + "".join(f"2024-01-02 09:{5 * n + late * (n != 4):02},{n},a,1\n" for n in range(10))
        for late in (0, 2)
    )
    shop.load(sales=first)
    shop.load(ReadOptions(mode=mode), sales=second)
    shop.load(sales=first)
    assert totals(shop) == {"a": 20}


def test_a_web_order_counts_in_one_store(shop):
    both = "Name,Created at,Lineitem quantity,Lineitem name,Location\n#2,2024-01-02 12:00,4,Mug,\n"
    north, south = (
        both + "#1,2024-01-02 10:00,2,Mug,North",
        both + "#3,2024-01-02 14:00,1,Mug,South",
    )
    for text in (north, south, north):
        shop.load(sales=text)
    assert shop.rows("store, units FROM sales") == [("North", 2), ("South", 5)]


@pytest.mark.parametrize("upgraded", [True, False])
def test_an_upgraded_shop_keeps_its_bare_names(shop, upgraded):
    shop.load(sales="Date,Item,Qty\n2024-01-01,Tea,7")
    with connect(shop.settings, write=True) as db:
        made = db.execute("FROM shelfwise_version").description[2][0]
        earlier = f"{made} - INTERVAL {int(upgraded)} DAY"
        db.execute(f"UPDATE shelfwise_version SET {made} = {earlier} WHERE version = 1")
    text = "Date,Item,Variant,Qty\n2024-01-01,Tea,Pot,4\n2024-01-01,Tea,Cup,3"
    if not upgraded:
        shop.load(sales=text.replace("01-01", "01-02"))
        assert totals(shop) == {"Tea": 7, "Tea - Pot": 4, "Tea - Cup": 3}
        return
    assert "knows it so: Tea" in notes(shop.load(sales=text))
    assert totals(shop) == {"Tea": 7}
    shop.load(ReadOptions(columns={"variant": "Variant"}), sales=text)
    assert totals(shop) == {"Tea - Pot": 4, "Tea - Cup": 3}
