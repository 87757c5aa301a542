"""Files that no layout knows: their shapes, their odd lines and what must stop them."""

import time
from datetime import date, datetime, timedelta

import pytest

from shelfwise import ShelfwiseError
from shelfwise.files.clock import read_clock
from shelfwise.files.options import ReadOptions
from shelfwise.files.reader import TableFile
from shelfwise.tables import INVENTORY, SALES
from tests.files.reading import read, write

D = "2024-01-02"


def lines(header, *rows):
    return header + "\n" + "".join(f"{D},{row}\n" for row in rows)


def sold(folder, text, **options):
    return [row[2:] for row in read(write(folder, text), **options)[0]]


SOLD = {
    "statuses": (
        lines("Date,SKU,Qty,Status", "a,1,Paid", "a,2,VOID", "a,4,canceled", "a,8,Test", "a,16,"),
        [("a", 1), ("a", 16)],
    ),
    "types": (
        lines("Date,SKU,Qty,Type", "a,1,Sale", "a,2,Transfer out", "a,4,Delivery", "a,8,Return"),
        [("a", 1), ("a", -8)],
    ),
    "types that are sales here": (
        lines("Date,SKU,Qty,Type", "a,1,Pickup", "a,2,Delivery", "a,4,Draft"),
        [("a", 1), ("a", 2), ("a", 4)],
    ),
    "a refunded order": (lines("Date,SKU,Qty,Status", "a,1,paid", "a,2,refunded"), [("a", 1)]),
    "a refunded order with its refund": (
        lines("Date,SKU,Qty,Status", "a,2,refunded", "a,-2,refunded"),
        [("a", 2), ("a", -2)],
    ),
    "a refunded order, and another's refund": (
        lines("Date,Order,SKU,Qty,Status", "1,a,9,Refunded", "2,b,3,Refunded", "3,a,-1,Paid"),
        [("a", -1)],
    ),
    "a refund on a ticket of its own": (
        lines("Date,Order,SKU,Qty,Status", "1,a,2,Refunded", "2,a,2,Refunded", "3,a,-2,Paid"),
        [("a", 2), ("a", -2)],
    ),
    "a void that reverses a sale": (
        lines("Date,Ticket,SKU,Qty,Type", "1,a,10,Sale", "1,a,-10,Void", "2,a,10,Void"),
        [("a", 10), ("a", -10)],
    ),
    "a cancellation with its own number": (
        lines("Date,Invoice,SKU,Qty,Status", "1,a,5,Paid", "C1,a,-5,Cancelled"),
        [("a", 5), ("a", -5)],
    ),
    "a sale and its reversal, both void": (
        lines("Date,Ticket,SKU,Qty,Voided", "1,a,10,1", "2,a,-10,1", "3,a,1,0"),
        [("a", 1)],
    ),
    "a cancelled return": (
        lines("Date,SKU,Qty,Type,Status", "a,3,Sale,Paid", "a,-1,Return,Cancelled by customer"),
        [("a", 3)],
    ),
    "voids counted in a summary": (
        lines("Date,SKU,Qty,Voided", "a,40,0", "b,42,1"),
        [("a", 40), ("b", 42)],
    ),
    "a void flag in digits": (lines("Date,SKU,Qty,Voided", "a,1,0", "a,2,1"), [("a", 1)]),
    "types of payment": (
        lines("Date,SKU,Qty,Type", "a,1,Cash", "a,2,Transfer", "a,4,Training"),
        [("a", 1), ("a", 2)],
    ),
    "types of product": (
        lines("Date,SKU,Qty,Type", "a,1,Running", "b,2,Training"),
        [("a", 1), ("b", 2)],
    ),
    "products' statuses": (
        lines("Date,SKU,Qty,Status", "a,1,Active", "b,2,Deleted", "c,4,Draft"),
        [("a", 1), ("b", 2), ("c", 4)],
    ),
    "a quotation": (lines("Date,SKU,Qty,Status", "a,1,Paid", "a,2,Quotation Sent"), [("a", 1)]),
    "a ledger with a return": (
        lines("Date,SKU,Type,Qty,Balance", "a,Delivery,20,20", "a,Sale,-5,15", "a,Return,1,16"),
        [("a", 5), ("a", -1)],
    ),
    "a void flag": (lines("Date,SKU,Qty,Voided", "a,1,no", "a,2,yes"), [("a", 1)]),
    "a blank status on a ticket's later line": (
        lines("Date,Ticket,SKU,Qty,Status", "1,a,1,Void", "1,b,2,"),
        [("b", 2)],
    ),
    "a status on each order's first line only": (
        lines("Date,Order,SKU,Qty,Status", "1,a,1,Void", "1,b,2,", "2,a,4,Paid", "2,b,8,"),
        [("a", 4), ("b", 8)],
    ),
    "an order's later lines": (
        f"Order,Date,Status,SKU,Qty\n1,{D},Void,a,1\n,,,b,2\n2,{D},Paid,a,4\n,,,b,8\n,,,Total,15",
        [("a", 4), ("b", 8)],
    ),
    "sales that are units": (lines("Date,SKU,Sales,Country,Sold out", "a,9,DE,1"), [("a", 9)]),
    "money beside units": (lines("Date,Product,Sales (€),Items sold", "a,9,2"), [("a", 2, 4.5)]),
    "a name with its variant": (
        lines("Date,Item,Variation,Qty", "Tea,Pot,1", "Tea,Regular,2"),
        [("Tea - Pot", 1), ("Tea", 2)],
    ),
    "a line a unit": (
        lines("Date,Time,Transaction,Item", "9:00,1,Tea", "9:00,1,Tea", "9:05,2,NONE"),
        [("Tea", 1), ("Tea", 1)],
    ),
    "one line with no product": (lines("Date,SKU,Qty", "a,1", ",2", "b,4"), [("a", 1), ("b", 4)]),
    "a signed ledger": (
        lines("Date,SKU,Type,Qty", "a,Purchase,9", "a,Sale,-2", "a,Waste,-1", "a,Sale,-3"),
        [("a", 2), ("a", 3)],
    ),
    "a French till": (
        ",date,time,ticket_number,article,Quantity,unit_price\n"
        f'0,{D},08:38,150040.0,FLUTE,2.0,"0,90 €"\n1,{D},08:39,150041.0,FLUTE,-1.0,"0,90 €"',
        [("FLUTE", 2, 0.9), ("FLUTE", -1, 0.9)],
    ),
}


@pytest.mark.parametrize("case", SOLD)
def test_only_what_was_sold_counts(tmp_path, case):
    text, rows = SOLD[case]
    assert sold(tmp_path, text) == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("Date,SKU,Sales ($)", "a,9"), "no column for units"),
        (lines("Date,SKU,Sales", "a,9.50", "b,12.00"), "'Sales' may be money"),
        (lines("Date,SKU,Sales,Loaves sold", "a,9,2"), "--column 'sales.units=Loaves sold'"),
        (lines("Date,Time,Item,Stk", "9:00,a,2"), "no column for units"),
        (lines("Date,SKU,Qty", "a,1", ",2", ",3"), "line 3, column 'SKU'"),
        (lines("Date,SKU,Qty,Status", "a,1,Void"), "all of its rows were skipped.*Status is Void"),
        ("Date,SKU,Qty\nTotal,,0", "all of its rows were skipped"),
        ("SKU,Qty\na,1", "no column for date.*--date"),
        (lines("Date,Name,Goods,Qty", "Jo,Tea,2"), "sales.sku=HEADER"),
        (lines("Date,a,b", "1,2"), "--product-columns"),
        (",".join([*(f"Note {n}" for n in range(40)), "Date,SKU,Line qty"]), "are 'Line qty'"),
    ],
)
def test_a_doubt_stops_with_its_cause(tmp_path, text, message):
    with pytest.raises(ShelfwiseError, match=message):
        read(write(tmp_path, text))


def test_a_header_alone_is_fine(tmp_path):
    assert sold(tmp_path, "Date,SKU,Qty\n\n") == []


def test_where_keeps_or_drops_values_and_outranks_a_known_status(tmp_path):
    text = lines("Date,SKU,Qty,Channel,Type", "a,1,Shop,x", "a,2,web,Test", "a,4,trade,x")
    assert sold(tmp_path, text, where=["channel=shop", "Channel=trade"]) == [("a", 1), ("a", 4)]
    assert sold(tmp_path, text, where=["Channel!=trade"]) == [("a", 1)]
    assert sold(tmp_path, text, where=["Type=Test"]) == [("a", 2)]


def test_a_column_for_each_product_leaves_out_the_calendar(tmp_path):
    text = lines("datum,M01,N02,Year,Month,Hour,Weekday Name,Sky", "1.5,,2024,1,248,Tuesday,grey")
    assert sold(tmp_path, text, product_columns=True) == [("M01", 1.5)]
    assert "as products: M01, N02." in read(write(tmp_path, text), product_columns=True)[1]


def test_a_variation_with_its_parents_stock_has_no_count_and_a_code_no_apostrophe(tmp_path):
    text = "Type,SKU,Name,Regular price,Stock\nvariation,S,Tee,9,parent\nsimple,'007,Mug,4,3"
    rows, _ = read(write(tmp_path, text), "inventory", date=date(2024, 1, 2))
    assert rows == [(D, "main", "007", 3)]


def test_an_export_of_orders_is_no_item_list(tmp_path):
    text = "Name,Lineitem quantity,Lineitem name,Vendor\n#1,2,Mug,Acme"
    with pytest.raises(ShelfwiseError, match="Load it with --sales"):
        read(write(tmp_path, text), "items")


@pytest.mark.parametrize("header", ["Stock", "Qty", "In stock", "On hand"])
def test_any_count_in_a_list_with_no_date_is_on_hand(tmp_path, header):
    path = write(tmp_path, f"SKU,{header}\na,7")
    file = TableFile(path, INVENTORY, ReadOptions(date=date(2024, 1, 2)))
    assert next(file.batches())["on_hand"].to_pylist() == [7]


def test_products_with_no_code_are_no_footer(tmp_path):
    path = write(tmp_path, "sku,name,price\na,Rye,4\n,Plain bun,1\n,Seed cake,\nPrinted on Monday")
    assert [row[0] for row in read(path, "items")[0]] == ["a", "Plain bun", "Seed cake"]


@pytest.mark.parametrize(
    "text",
    [
        f"Date,Customer,SKU,Qty\n{D},x,a,Private Person",
        f"{D},Private Person,a,1\n{D},Private Person,b,2",
    ],
)
def test_an_error_quotes_no_customer(tmp_path, text):
    with pytest.raises(ShelfwiseError) as error:
        read(write(tmp_path, text))
    assert "Private" not in str(error.value)


def test_the_word_that_checks_a_code_page_is_no_customers(tmp_path):
    text = lines("Date,Customer,SKU,Qty", "Privé,a,1", "Privé,crème,1")
    assert '"crème"' in read(write(tmp_path, text.encode("cp1252")))[1]


@pytest.mark.parametrize("start", ["", "date,sku,units\n" + f"{D},a,1\n" * 60])
def test_a_file_with_no_line_breaks_is_refused_at_once(tmp_path, start):
    path = write(tmp_path, start + f"{D},a,1," * 3_000_000)
    began = time.process_time()
    with pytest.raises(ShelfwiseError, match="longer than the limit of 1,000,000 characters"):
        read(path)
    assert time.process_time() - began < 3


@pytest.mark.parametrize("cell", ["21:15", "9:15 PM", "9:15:00 p.m.", "21h15", "2115", 21.25 / 24])
def test_spellings_of_a_time(cell):
    assert read_clock(cell) == 21 * 3600 + 15 * 60


def test_many_timestamps_keep_their_seconds_across_zones(tmp_path):
    moments = [datetime(2024, 1, 1) + timedelta(seconds=37 * n) for n in range(6000)]
    path = write(tmp_path, "date,sku,units\n" + "".join(f"{m}Z,a,1\n" for m in moments))
    (rows,) = TableFile(path, SALES, ReadOptions(timezone="Asia/Kolkata")).lines()
    local = [moment + timedelta(hours=5.5) for moment in moments]
    assert rows["date"].to_pylist() == [m.date() for m in local]
    assert rows["second"].to_pylist() == [m.hour * 3600 + m.minute * 60 + m.second for m in local]


def test_a_handle_groups_its_variants_however_it_is_spelt_and_a_total_is_none(tmp_path):
    header = "Handle,SKU,Name,Option 1 value,Price [Shop]\n"
    path = write(tmp_path, header + "Thé,1,Tea,S,2\nthe\u0301,2,,L,3\nTotal,3,,,5")
    assert read(path, "items")[0] == [("1", 2, "Tea - S"), ("2", 3, "Tea - L")]


def test_one_stray_byte_does_not_turn_a_line_of_utf8_into_a_code_page(tmp_path):
    content = "sku,name,price\na,Crème brûlée à l'é".encode() + b"t\xe9,2"
    with pytest.raises(ShelfwiseError, match="UTF-8, but line 2 is not"):
        read(write(tmp_path, content), "items")


@pytest.mark.parametrize("codes", [True, False])
def test_a_variant_with_no_name_is_of_the_product_above(tmp_path, codes):
    rows = ["Product,Variant,Supplier,Price,SKU", "Tea,S,Leaf,2,1", ",L,,3,2", "Bun,,,1,3"]
    text = "\n".join(row if codes else row.rsplit(",", 1)[0] for row in rows)
    found = read(write(tmp_path, text), "items")[0]
    assert found[1] == (("2", 3, "Tea - L", "Leaf") if codes else ("Tea - L", 3, "Leaf"))
    assert "Leaf" not in found[2]
