"""Order lines and movements, which a shop loads beside those that Shelfwise writes."""

import pytest

from shelfwise import ShelfwiseError
from shelfwise.warehouse.connection import connect
from tests.warehouse.loading import Shop

LINES = "PO Number,Item Code,Order Date,Expected Date,Qty,Unit Cost\n"
MOVES = "Date,SKU,Type,Qty,PO\n"


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def test_ordinary_words_become_kinds_and_what_leaves_loses_its_minus(shop):
    lines = ["Received,9", "write-off,-2", "Stocktake,7", "Transfer,-3", "Transfer,4", "Adj,-1"]
    text = MOVES + "".join(f"2024-01-02,a,{line},\n" for line in [*lines, "Sale,-5", "delivery,9"])
    for _ in range(2):
        shop.load(movements=text)
        assert shop.rows("kind, sum(units) FROM movements GROUP BY 1") == [
            ("adjustment", -1),
            ("count", 7),
            ("receipt", 18),
            ("transfer_in", 4),
            ("transfer_out", 3),
            ("waste", 2),
        ]


def test_an_unknown_kind_stops_with_its_line(shop):
    with pytest.raises(ShelfwiseError, match=r'line 3, column .Type.: "Gift" is not a kind'):
        shop.load(movements=MOVES + "2024-01-02,a,waste,1,\n2024-01-02,a,Gift,1,")


def test_a_load_leaves_the_lines_and_receipts_of_other_orders(shop):
    with connect(shop.settings, write=True) as db:
        db.execute("""
            INSERT INTO order_lines (order_id, store, sku, units) VALUES ('ours', 'main', 'a', 5);
            INSERT INTO movements VALUES ('2024-01-04', 'main', 'a', 'receipt', 5, 'ours')""")
    for units in (6, 7):
        shop.load(
            order_lines=LINES + f"P1,a,2024-01-02,2024-01-04,{units},$1.50",
            movements=MOVES + f"2024-01-04,a,receipt,{units},P1",
        )
    for table in ("order_lines", "movements"):
        assert shop.rows(f"order_id, units FROM {table}") == [("P1", 7), ("ours", 5)]


@pytest.mark.parametrize(
    "file",
    [
        {"order_lines": LINES + "P1,a,2024-01-02,2024-01-04,1,1"},
        {"movements": MOVES + "2024-01-02,a,waste,1,"},
    ],
)
def test_neither_forms_a_phantom_store(shop, file):
    shop.load(sales="date,store,sku,units\n2024-01-02,x,a,1")
    with pytest.raises(ShelfwiseError, match="has no store column"):
        shop.load(**file)


def test_a_cancellation_made_here_outlasts_the_shops_own_export(shop):
    text = LINES + "P1,a,2024-01-02,2024-01-04,6,1\nP1,a,2024-01-02,2024-01-04,2,3"
    shop.load(order_lines=text)
    with connect(shop.settings, write=True) as db:
        db.execute("UPDATE order_lines SET cancelled_on = '2024-01-03'")
    shop.load(order_lines=text)
    assert shop.rows("units, unit_cost, day(cancelled_on) FROM order_lines") == [(8, 1.5, 3)]


@pytest.mark.parametrize("orders", [("P1", ""), ("", "P1")])
def test_a_delivery_with_and_without_its_order_counts_once(shop, orders):
    for order in orders:
        shop.load(movements=MOVES + f"2024-01-04,a,receipt,6,{order}")
    assert shop.rows("order_id, units FROM movements") == [("P1", 6)]
