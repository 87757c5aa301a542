"""A made-up file in each known layout, and the rows that it should give."""

from collections import Counter
from datetime import date
from pathlib import Path

import pytest

from shelfwise.files import sources
from shelfwise.files.layouts import built_in
from tests.files.reading import read

EXPORTS = Path(__file__).parent / "exports"
D13, D14, LIST = "2024-03-13", "2024-03-14", "2024-03-20"
# fmt: off
ROWS = {
    ("shopify_orders", "sales"): [
        (D14, "Köln", "CAN-L", 2, 13), (D14, "Köln", "Matches", 1, 5), (D13, "Köln", "CAN-S", 3, 7),
    ],
    ("shopify_products", "items"): [
        ("CAN-S", 7, 3, "Candle - Small", "Home", "Wick", True),
        ("Candle - Large / Red", 14, "Candle - Large / Red", "Home", "Wick", True),
        ("Matches", 5, 1, "Matches", "Home", "Spark", False),
    ],
    ("shopify_products", "inventory"): [
        (LIST, "main", "CAN-S", 4), (LIST, "main", "Candle - Large / Red", 2),
    ],
    ("shopify_inventory", "inventory"): [
        (LIST, "Köln", "CAN-S", 4), (LIST, "Köln", "Candle - Large", 2),
    ],
    ("square_sales", "sales"): [
        (D14, "Main St", "Café latte - Large", -1, 4.5),
        (D13, "Main St", "Café latte - Large", 2, 4),
        (D13, "Main St", "Scone", 3, 2.5),
    ],
    ("square_items", "items"): [
        ("Café latte - Large", 4.5, 1.1, "Café latte - Large", "Drinks", True),
        ("Scone", 2.5, "Scone", "Food", "Oven", False),
    ],
    ("square_items", "inventory"): [(LIST, "Main St", "Scone", 12)],
    ("loyverse_items", "items"): [
        ("North", "10001", 3, 1.2, "Soap - Lemon", "Bath", "Suds", True),
        ("North", "10002", "Soap - Rose", "Bath", "Suds", True),
        ("South", "10001", 3.5, 1.2, "Soap - Lemon", "Bath", "Suds", False),
        ("South", "10002", 4, "Soap - Rose", "Bath", "Suds", True),
    ],
    ("loyverse_items", "inventory"): [
        (LIST, "North", "10001", 5), (LIST, "North", "10002", 7), (LIST, "South", "10001", 0),
    ],
    ("loyverse_receipts", "sales"): [(D13, "North", "10001", 2, 3), (D14, "North", "10001", -1, 3)],
    ("toast_selections", "sales"): [("2024-03-04", "Pier", "Chowder", 2, 9)],
    ("toast_items", "sales"): [(LIST, "main", "Chowder", 6, 9)],
    ("toast_items", "items"): [("Chowder", 9, "Chowder", "Soups")],
    ("lightspeed_sales", "sales"): [(D13, "main", "L1", 2, 10)],
    ("lightspeed_products", "items"): [("L1", 10, 4, "Lock - Steel", "Parts", "Keys", True)],
    ("lightspeed_products", "inventory"): [(LIST, "Main_Outlet", "L1", 6)],
    ("lightspeed_r_items", "items"): [("210000000001", 8, 2.5, "Bell", "Parts", "Ring")],
    ("lightspeed_r_items", "inventory"): [(LIST, "main", "210000000001", 3)],
    ("lightspeed_r_sales", "sales"): [(D13, "main", "210000000001", 2, 8)],
    ("woocommerce_orders", "sales"): [(D13, "main", "H-R", 2, 15)],
    ("woocommerce_products", "items"): [
        ("H-R", 15, "Hat - Red", True), ("Pin", 2, "Pin", "Pins", False),
    ],
    ("woocommerce_products", "inventory"): [(LIST, "main", "H-R", 8)],
    ("odoo_orders", "sales"): [(D13, "main", "ST1", 2, 30), (D13, "main", "Cushion", 1, 8)],
    ("odoo_products", "items"): [
        ("ST1", 30, 12, "Stool", "Seats"), ("Cushion", 8, "Cushion", "Seats"),
    ],
    ("odoo_products", "inventory"): [(LIST, "main", "ST1", 5), (LIST, "main", "Cushion", 2)],
    ("odoo_stock", "inventory"): [(LIST, "main", "ST1", 3)] * 2,
    ("erpnext_ledger", "sales"): [(D13, "Shop", "OIL", 4), (D14, "Shop", "OIL", -1)],
    ("erpnext_ledger", "movements"): [
        (D13, "Shop", "OIL", "receipt", 30),
        (D13, "Shop", "OIL", "transfer", -6),
        (D14, "Shop", "OIL", "adjustment", -2),
    ],
    ("erpnext_balance", "inventory"): [(LIST, "Shop", "OIL", 19)],
    ("erpnext_sales", "sales"): [(D13, "main", "OIL", 4, 6.5)],
    ("erpnext_items", "items"): [("OIL", 6.5, 4, "Oil", "Pantry", True)],
}
# fmt: on


def read_export(name, table):
    return read(EXPORTS / f"{name}.csv", table, date=date.fromisoformat(LIST))


@pytest.mark.parametrize("cells", [1, 10**6], ids=["a row a batch", "one batch"])
@pytest.mark.parametrize(("name", "table"), ROWS)
def test_an_export_is_read_as_it_is(monkeypatch, name, table, cells):
    monkeypatch.setattr(sources, "BATCH_CELLS", cells)
    rows, notes = read_export(name, table)
    assert Counter(rows) == Counter(ROWS[name, table])
    assert "Private" not in notes


def test_every_layout_has_a_sample():
    notes = " ".join(read_export(*case)[1] for case in ROWS)
    assert [name for name in built_in() if f"Recognised as {name}." not in notes] == []


def test_what_is_not_loaded_is_listed():
    assert (
        "Set aside 1 line for a custom amount, a fee or no item: line 3."
        in (read_export("square_sales", "sales")[1])
    )
    assert "only an image or a note: line 5." in read_export("shopify_products", "items")[1]
    assert "Left out 2 lines marked in Cancelled at." in read_export("shopify_orders", "sales")[1]
    assert "open price, left blank: line 3." in read_export("loyverse_items", "items")[1]
