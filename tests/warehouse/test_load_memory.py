"""How a file is read without flags: from memory, the settings, or a layout of the shop's own."""

from datetime import date

import pytest

from shelfwise import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.settings import Settings
from tests.warehouse.loading import Shop

HEADER = "Tagesbericht\nTag;ArtNr;Stk;Kanal\n"
COLUMNS = {"date": "Tag", "sku": "ArtNr", "units": "Stk"}


def day(written, units=1):
    return HEADER + f"{written};a;{units};Laden\n{written};a;50;Handel"


def test_tomorrows_file_needs_no_flags_until_they_are_forgotten(tmp_path):
    shop = Shop(tmp_path)
    told = ReadOptions(COLUMNS, date_order="day", where=["Kanal=Laden"])
    shop.load(told, sales=day("03/04/2024"))
    (result,) = shop.load(sales=day("05/04/2024"))
    assert "--where Kanal=Laden --day-first" in result.notes[0]
    shop.load(sales=day("04/13/2024"))  # The file's own evidence outranks memory.
    assert shop.rows("date, units FROM sales") == [(date(2024, 4, d), 1) for d in (3, 5, 13)]
    shop.load(ReadOptions(COLUMNS, forget=True), sales=day("2024-04-14"))
    assert shop.rows("max(units) FROM sales") == [(51,)]
    with pytest.raises(ShelfwiseError, match="--day-first or --month-first"):
        shop.load(sales=day("06/04/2024"))


def test_what_is_true_of_one_file_is_not_remembered(tmp_path):
    shop, text = Shop(tmp_path), "SKU,Stk\na,"
    shop.load(
        ReadOptions({"units": "Stk"}, store="x", date=date(2024, 1, 2), mode="add"),
        sales=text + "1",
    )
    with pytest.raises(ShelfwiseError, match="no column for date"):
        shop.load(sales=text + "2")
    with pytest.raises(ShelfwiseError, match="no store column"):
        shop.load(ReadOptions(date=date(2024, 1, 2)), sales=text + "2")
    shop.load(ReadOptions(store="x", date=date(2024, 1, 2)), sales=text + "2")
    assert shop.rows("units FROM sales") == [(2,)]


def test_flags_outrank_an_inputs_settings_which_outrank_the_overall_ones(tmp_path):
    sales = {"columns": COLUMNS, "where": ["Kanal=Laden"], "store": "x"}
    shop = Shop(tmp_path, reading={"date_order": "month", "store": "y", "sales": sales})
    shop.load(sales=day("03/04/2024"))
    shop.load(ReadOptions(date_order="day"), sales=day("03/04/2024", 2))
    assert shop.rows("month(date), store, units FROM sales") == [(3, "x", 1), (4, "x", 2)]


def test_a_layout_of_the_shops_own_is_recognised(tmp_path):
    layout = {"inputs": ["sales"], "headers": ["ArtNr", "Kanal"], "columns": COLUMNS}
    shop = Shop(tmp_path, layouts={"till": layout | {"skip": {"Kanal": ["Handel"]}}})
    shop.load(sales=day("2024-04-14"))
    assert shop.rows("sku, units FROM sales") == [("a", 1)]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"reading": {"date_ordr": "day"}}, "Did you mean 'date_order'"),
        ({"reading": {"sales": {"columns": {"unit": "Stk"}}}}, "Did you mean 'units'"),
        ({"layouts": {"a": {"inputs": ["sale"], "headers": ["x"]}}}, "Did you mean 'sales'"),
        ({"day_starts_at": 4}, "04:00"),
    ],
)
def test_a_slip_in_the_settings_is_named(values, message):
    with pytest.raises(ShelfwiseError, match=message):
        Settings.parse(values)
