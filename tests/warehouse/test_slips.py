"""Slips in an export that would otherwise change an order unseen."""

import pytest

from tests.warehouse.loading import Shop


def sales(day, *stores):
    return "date,store,sku,units\n" + "".join(
        f"2026-03-0{day},{store},p{number},5\n" for number, store in enumerate(stores)
    )


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def notes(loaded):
    return " ".join(note for each in loaded for note in each.notes)


def test_a_store_keeps_its_known_spelling_in_every_table(shop):
    shop.load(sales=sales(1, "St O'Neil", "01", "North"))
    loaded = shop.load(
        sales=sales(2, "st  o'neil", "1", "North 2"),
        calendar="date,store,event\n2026-03-09,NORTH,closed\n2026-03-10,,closed\n",
    )
    assert shop.rows("store FROM sales WHERE day(date) = 2") == [
        ("01",),
        ("North 2",),
        ("St O'Neil",),
    ]
    assert shop.rows("store FROM calendar") == [("North",), (None,)]
    assert "'1' as '01'" in notes(loaded)


def test_a_new_store_takes_its_commonest_spelling(shop):
    shop.load(sales=sales(1, "NORTH", "north", "north"))
    assert shop.rows("store, sum(units) FROM sales GROUP BY ALL") == [("north", 15)]


def test_stores_that_were_added_as_two_stay_two(shop):
    shop.load(sales=sales(1, "1", "01"), add_stores=True)
    assert "Took the store" not in notes(shop.load(sales=sales(2, "1", "01")))
    assert shop.rows("store, count(*) FROM sales GROUP BY ALL") == [("01", 2), ("1", 2)]


RECEIPTS = "date,sku,kind,units,order_id\n2026-03-02,a,receipt,60,P1\n2026-03-02,a,receipt,60,{}\n"
OPEN = "arrival_date,sku,units\n2026-03-02,a,60\n2026-03-02,a,{}\n"
LINES = (
    "order_id,sku,units,ordered_on,due_date\nP1,a,6,2026-03-02,2026-03-04\nP2,a,6,2026-03-02,{}\n"
)


@pytest.mark.parametrize(
    ("table", "text", "slip", "sound", "told"),
    [
        ("movements", RECEIPTS, "P1", "P2", "repeated exactly, on the same order: 1"),
        ("open_orders", OPEN, 60, 12, "repeated exactly: 1"),
        ("order_lines", LINES, "2025-03-04", "2026-03-02", "or over a year later: 1"),
        ("order_lines", LINES, "2027-03-04", "2026-09-04", "or over a year later: 1"),
    ],
)
def test_a_likely_slip_is_loaded_and_told_with_its_line(shop, table, text, slip, sound, told):
    said = notes(shop.load(**{table: text.format(slip)}))
    assert told in said
    assert "line 3" in said
    assert told not in notes(shop.load(**{table: text.format(sound)}))


def test_sales_that_are_written_as_negatives_are_told_of(shop):
    text = sales(1, *["North"] * 20)
    assert "negative units: 20" in notes(shop.load(sales=text.replace(",5", ",-5")))
    assert "negative" not in notes(shop.load(sales=text.replace(",5", ",-5", 3)))


def test_codes_that_lost_their_zeros_beside_one_that_kept_them_are_told_of(shop):
    shop.load(items="sku,price,cost\n0101,2,1\n0102,2,1\n0103,2,1\n")
    counts = "".join(f"2026-03-02,{sku},count,300\n" for sku in ("0101", "102", "103"))
    said = notes(shop.load(movements="date,sku,kind,units\n" + counts))
    assert "102 for 0102, 103 for 0103" in said
