"""A file that has passed through a spreadsheet, which drops the leading zeros of codes."""

import pytest

from shelfwise import ShelfwiseError
from tests.warehouse.loading import Shop


def sales(day, *skus):
    return "date,sku,units\n" + "".join(f"2026-03-0{day},{sku},5\n" for sku in skus)


@pytest.fixture
def shop(tmp_path):
    shop = Shop(tmp_path)
    shop.load(sales=sales(1, "0205", "0401", "007", "7", "88"))
    return shop


def test_the_zeros_are_put_back_in_sales_and_in_a_price_list(shop):
    (loaded,) = shop.load(sales=sales(2, "205", "401", "88", "99"))
    assert shop.rows("sku FROM sales WHERE day(date) = 2") == [
        ("0205",),
        ("0401",),
        ("88",),
        ("99",),
    ]
    assert "205 for 0205" in " ".join(loaded.notes)
    shop.load(items="Code,Description,Cost\n205,Oat milk,1.4\n401,Cola,0.6\n")
    assert shop.rows("sku, name FROM items") == [("0205", "Oat milk"), ("0401", "Cola")]


def test_the_items_of_the_same_command_have_the_known_codes(tmp_path):
    shop = Shop(tmp_path)
    shop.load(sales=sales(1, "205", "401"), items="sku,price,cost\n0205,2,1\n0401,2,1\n")
    assert shop.rows("sku FROM sales") == [("0205",), ("0401",)]


def test_files_of_one_command_that_all_lost_their_zeros_do_not_vouch_for_each_other(shop):
    shop.load(sales=sales(2, "205", "401"), items="sku,price,cost\n205,2,1\n401,2,1\n")
    assert shop.rows("sku FROM sales WHERE day(date) = 2") == [("0205",), ("0401",)]
    assert shop.rows("sku FROM items") == [("0205",), ("0401",)]


def test_the_inventory_of_the_same_command_has_them_too(tmp_path):
    shop = Shop(tmp_path)
    counts = sales(1, "0205", "0401").replace("units", "stock")
    shop.load(sales=sales(1, "205", "401"), inventory=counts)
    assert shop.rows("sku FROM sales") == [("0205",), ("0401",)]


def test_a_damaged_file_that_came_first_is_told_of_by_the_next(shop):
    (loaded,) = shop.load(sales=sales(2, "0205", "007", "088"))
    (note,) = (note for note in loaded.notes if "leading zeros" in note)
    assert "differ: 088 and 88." in note


def test_a_code_that_could_then_be_two_products_stops_the_load(shop):
    with pytest.raises(ShelfwiseError, match="7 could be 7 or 007"):
        shop.load(sales=sales(2, "205", "401", "7"))
    assert shop.rows("count(*) FROM sales") == [(5,)]


@pytest.mark.parametrize("skus", [("205",), ("007", "205", "401"), ("7", "88")])
def test_without_good_evidence_codes_stay_as_written(shop, skus):
    (loaded,) = shop.load(sales=sales(2, *skus))
    assert shop.rows("sku FROM sales WHERE day(date) = 2") == [(sku,) for sku in skus]
    assert ("leading zeros" in " ".join(loaded.notes)) == ("205" in skus)
