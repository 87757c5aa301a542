import pandas as pd
import pytest

from shelfwise.purchasing.approve import approve
from shelfwise.purchasing.cancel import cancel
from shelfwise.purchasing.receive import receive
from tests.purchasing.shop import BAKERY, DAIRY, command, day, plan, standing
from tests.shop import DAY, fetch


@pytest.fixture
def shop(shop):
    """The dairy owes 24 milk in two days, and 15 cream in three."""
    approve(shop)
    return shop


def deliver(shop, text, offset=2, *flags):
    (path := shop.db.with_name("note.csv")).write_text(text)
    return command(shop, "receive", DAIRY, "--from", path, "--date", day(offset), *flags)


def stocked(shop):
    return dict(fetch(shop, "SELECT sku, sum(units) FROM movements GROUP BY sku"))


def test_a_whole_delivery_is_booked_once_and_the_first_one_warns(shop, capsys):
    assert command(shop, "receive", DAIRY.lower(), "--date", day(3)) == 0
    assert (
        f"orders wait for theirs, and are late without one. That includes {BAKERY}"
        in capsys.readouterr().out
    )
    assert command(shop, "receive", DAIRY) == 0
    assert capsys.readouterr().out.startswith("Nothing was left to be received")
    assert fetch(
        shop, "SELECT date, store, sku, kind, units, order_id FROM movements ORDER BY ALL"
    ) == [
        (day(3), "east", "cream", "receipt", 15, DAIRY),
        (day(3), "east", "milk", "receipt", 24, DAIRY),
    ]
    assert standing(shop) == ("received", 39, 0)


def test_a_part_delivery_leaves_the_rest_open_and_is_not_booked_twice(shop, capsys):
    half = "sku,qty\nmilk,12\ncream,0\n"
    assert deliver(shop, half) == 0 and standing(shop) == ("part received", 12, 27)
    assert deliver(shop, half) == 1 and "was booked on 2026-03-04" in capsys.readouterr().err
    assert deliver(shop, half, 3) == 0 and deliver(shop, half, 4) == 1
    assert list(receive(shop, DAIRY, day(5)).lines.sku) == ["cream"]
    assert stocked(shop) == {"milk": 24, "cream": 15}


def test_an_over_delivery_and_a_substitute_go_into_stock(shop, capsys):
    assert deliver(shop, "sku,order_qty,received\nmilk,24,30\ncream,15,15\n7,,2\n") == 0
    printed = capsys.readouterr().out
    assert "milk: 6 more came" in printed and "007 was not on the order" in printed
    assert stocked(shop) == {"milk": 30, "cream": 15, "007": 2}
    assert standing(shop) == ("received", 45, 0)


def test_a_wrong_booking_is_replaced_and_not_added_to(shop):
    receive(shop, DAIRY, day(2))
    assert deliver(shop, "sku,units\nmilk,18\n") == 1
    assert deliver(shop, "sku,units\nmilk,18\n", 2, "--replace") == 0
    assert stocked(shop) == {"milk": 18}


def test_the_orders_own_export_serves_as_the_note(shop, tmp_path):
    command(shop, "export", "--out", path := tmp_path / "all.csv")
    rows = pd.read_csv(path, dtype=str)
    rows.loc[rows.sku == "milk", "packs"] = "3"
    assert deliver(shop, rows.to_csv(index=False)) == 0
    assert stocked(shop) == {"milk": 18, "cream": 15}


@pytest.mark.parametrize(
    ("text", "offset", "message"),
    [
        ("sku,units\nmilk,2400\n", 2, "far above the 24 ordered"),
        ("sku,units\n", 2, "has no rows"),
        ("sku,units\nmilk,-6\n", 2, "0 or more"),
        ("sku,units\nmilk,\n", 2, "Write 0 if none came"),
        ("sku,units\nmlk,6\n", 2, "Did you mean 'milk'"),
        ("sku,colour\nmilk,6\n", 2, "does not say how many came"),
        ("sku,units,order_id\nmilk,6,other\n", 2, "no row for"),
        ("sku,units\nmilk,6\n", -1, "was placed on 2026-03-02"),
    ],
)
def test_a_doubtful_delivery_books_nothing(shop, capsys, text, offset, message):
    assert deliver(shop, text, offset) == 1
    assert message in capsys.readouterr().err and stocked(shop) == {}


def test_an_order_past_its_date_is_late_only_where_receipts_are_recorded(shop):
    plan(shop, date=day(2))
    assert standing(shop) == ("open", 0, 39)
    plan(shop, date=day(4))
    assert standing(shop) == ("received", 39, 0)
    receive(shop, BAKERY, DAY)
    assert standing(shop) == ("late", 0, 39)
    assert "It was due on 2026-03-04." in receive(shop, DAIRY, day(6)).notes


def test_a_loaded_receipt_with_no_number_closes_its_line(shop):
    (path := shop.db.with_name("in.csv")).write_text(
        "date,store,sku,kind,units\n2026-03-04,east,milk,receipt,24\n"
    )
    assert command(shop, "load", "--movements", path) == 0
    assert standing(shop) == ("part received", 24, 15)
    receive(shop, DAIRY, day(3))
    assert stocked(shop) == {"milk": 24, "cream": 15}


@pytest.mark.parametrize("number", [DAIRY, ""])
def test_loading_a_delivery_that_was_received_does_not_double_it(shop, number):
    receive(shop, DAIRY, day(2))
    text = f"date,store,sku,kind,units,order_id\n2026-03-04,east,milk,receipt,24,{number}\n"
    (path := shop.db.with_name("in.csv")).write_text(text)
    assert command(shop, "load", "--movements", path) == 0
    assert (stocked(shop), standing(shop)) == ({"milk": 24, "cream": 15}, ("received", 39, 0))


def test_cancelling_ends_the_rest_and_keeps_what_came(shop, capsys):
    deliver(shop, "sku,units\nmilk,24\ncream,5\n")
    assert list(cancel(shop, DAIRY, day(3)).lines.units) == [10]
    assert len(cancel(shop, DAIRY, day(9)).lines) == 0
    assert standing(shop) == ("cancelled", 29, 0)
    assert fetch(shop, "SELECT max(cancelled_on) FROM order_lines") == [(day(3),)]
    assert command(shop, "receive", DAIRY) == 1 and "is cancelled" in capsys.readouterr().err
    assert command(shop, "receive", DAIRY, "--confirm") == 0
    assert standing(shop) == ("received", 39, 0)


def test_an_overdue_order_that_is_cancelled_is_no_longer_taken_to_have_come(shop):
    plan(shop, date=day(4))
    assert standing(shop) == ("received", 39, 0)
    cancel(shop, DAIRY, day(4))
    assert standing(shop) == ("cancelled", 0, 0)


def test_one_line_can_be_cancelled(shop):
    assert command(shop, "cancel", DAIRY, "--sku", "cream", "--date", day(1)) == 0
    assert standing(shop) == ("open", 0, 24)
    receive(shop, DAIRY, day(2))
    assert (standing(shop), stocked(shop)) == (("received", 24, 0), {"milk": 24})


def test_a_mistyped_number_is_named(shop, capsys):
    assert command(shop, "cancel", "SW-20260302-DAIRY") == 1
    assert f"Did you mean '{DAIRY}'" in capsys.readouterr().err
