"""Which receipt belongs to which order line."""

from itertools import product

import pandas as pd
import pytest

from shelfwise.planning.history.deliveries import settle_lines
from shelfwise.planning.inputs.survey import prepare
from shelfwise.settings import Settings
from tests.planning.history import MONDAY, day, lines, moved


def settled(order_lines, *movements, **settings):
    movements = pd.concat(movements) if movements else None
    _, given, _ = prepare(order_lines=order_lines, movements=movements)
    return settle_lines(given.order_lines, given.movements, MONDAY.date(), Settings(**settings))


WEEKLY = lines({-21: 70, -14: 80, -7: 90}, lead=2)


def test_numbered_receipts_add_up_on_their_own_line():
    found = settled(WEEKLY, moved("receipt", {-11: 50, -9: 40}, order_id="a-14"))
    assert found.received.tolist() == [0, 90, 0]
    assert (found.first_received_on[1], found.last_received_on[1]) == (day(-11), day(-9))


def test_a_receipt_on_or_after_the_date_is_not_seen():
    assert settled(WEEKLY, moved("receipt", {0: 90}, order_id="a-7")).received.sum() == 0


def test_a_negative_receipt_takes_back_a_mistaken_one():
    found = settled(WEEKLY, moved("receipt", {-5: 90, -4: -90}, order_id="a-7"))
    assert found.received[2] == 0
    assert pd.isna(found.first_received_on[2])


@pytest.mark.parametrize(
    ("receipts", "expected"),
    [
        ({-19: 70, -12: 80, -5: 90}, [70, 80, 90]),
        # Ten days late, so that the next order is overdue too.
        ({-9: 70, -2: 80}, [70, 80, 0]),
        # One that never came does not push the later receipts back a week.
        ({-12: 78, -5: 91}, [0, 78, 91]),
        # Nor does a short delivery, even when the next comes early.
        ({-19: 50, -13: 79}, [50, 79, 0]),
        ({-19: 50, -17: 20}, [70, 0, 0]),
        ({-19: 70, -5: 170}, [70, 80, 90]),
        ({-30: 70}, [0, 0, 0]),
    ],
)
def test_receipts_with_no_number_find_their_lines(receipts, expected):
    assert settled(WEEKLY, moved("receipt", receipts)).received.tolist() == expected


def test_a_receipt_under_an_unknown_number_closes_only_a_line_that_is_due():
    assert settled(WEEKLY[2:], moved("receipt", {-6: 90}, order_id="x")).received.sum() == 0
    assert settled(WEEKLY[2:], moved("receipt", {-5: 90}, order_id="x")).received.sum() == 90


def test_a_cancelled_line_takes_no_later_receipt():
    cancelled = WEEKLY[2:].assign(cancelled_on=day(-6))
    assert settled(cancelled, moved("receipt", {-5: 90})).received.sum() == 0


def test_a_repeated_line_counts_once():
    assert settled(pd.concat([WEEKLY, WEEKLY])).units.tolist() == [70, 80, 90]


@pytest.mark.parametrize(
    ("first", "second", "units", "cost", "is_cancelled"),
    [
        ({"supplier": "mill", "unit_cost": 2.0}, {}, 100, 2, False),
        ({"unit_cost": 2.0}, {"unit_cost": 2.0, "cancelled_on": day(-1)}, 100, 2, True),
        ({"units": 60, "unit_cost": 1.0}, {"units": 40, "unit_cost": 3.0}, 100, 1.8, False),
        ({"unit_cost": 1.0}, {"unit_cost": 3.0}, 200, 2, False),
        ({"units": 60, "unit_cost": 1.0}, {"units": 40, "cancelled_on": day(-1)}, 60, 1, False),
    ],
)
def test_two_rows_of_one_line_read_the_same_in_either_order(
    first, second, units, cost, is_cancelled
):
    both = [lines({-2: 100}, lead=3).assign(**changes) for changes in (first, second)]
    found = settled(pd.concat(both))
    pd.testing.assert_frame_equal(found, settled(pd.concat(both[::-1])))
    assert (found.units.tolist(), found.unit_cost.tolist()) == ([units], [cost])
    assert found.cancelled_on.notna().tolist() == [is_cancelled]


def test_of_two_like_lines_the_same_one_takes_a_receipt_in_either_order():
    both = [lines({-7: 50}, lead=2).assign(order_id=name) for name in "ab"]
    for given, units in product((both, both[::-1]), (50, 30)):
        found = settled(pd.concat(given), moved("receipt", {-5: units}))
        assert dict(zip(found.order_id, found.received, strict=True)) == {"a": units, "b": 0}


@pytest.mark.parametrize(
    ("receipts", "setting", "expected"),
    [
        ({}, "auto", [False, False, False]),
        ({-19: 1}, "auto", [True, True, True]),
        ({-2: 1}, "auto", [False, False, True]),
        ({}, "recorded", [True, True, True]),
        ({-19: 1}, "assumed", [False, False, False]),
    ],
)
def test_lines_wait_for_receipts_from_when_the_store_records_them(receipts, setting, expected):
    found = settled(WEEKLY, moved("receipt", receipts, sku="other"), receipts=setting)
    assert found.awaits_receipt.tolist() == expected
