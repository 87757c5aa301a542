"""Orders that were placed, and what they teach of a supplier. Demand is exactly 10 a day."""

import numpy as np
import pandas as pd
import pytest

from tests.planning.history import counts, day, due, lines, moved, order, plan, rows

ITEM = {"holding_cost": 0.02, "review_period": 7, "lead_time": 2, "supplier": "mill"}
SHELF = rows([10] * 200, on_hand=60)
RECORDS = moved("receipt", {-150: 5}, sku="other")
MONDAYS = range(-175, -7, 7)


def on_order(order_lines, movements=None, **arguments):
    return order(
        SHELF, item=ITEM, order_lines=order_lines, movements=movements, **arguments
    ).on_order


@pytest.mark.parametrize(
    ("placed", "receipts", "expected"),
    [
        (-1, {}, 50),
        (-5, {}, 50),
        (-5, {-3: 50}, 0),
        (-5, {-3: 30}, 20),
        (-5, {-3: 80}, 0),
        (-20, {}, 0),
    ],
)
def test_a_line_is_open_until_it_is_received_or_given_up(placed, receipts, expected):
    came = pd.concat([RECORDS, moved("receipt", receipts, order_id=f"a{placed}")])
    assert on_order(lines({placed: 50}, 2), came) == expected


def test_where_no_receipts_are_recorded_a_line_comes_on_its_due_date():
    given = {"item": ITEM, "inventory": counts({-6: 60}), "order_lines": lines({-5: 50, -1: 9}, 2)}
    assumed = plan(rows([10] * 60), **given)
    assert (assumed.orders.on_hand[0], assumed.orders.on_order[0]) == (60, 9)
    assert "late_order" not in set(assumed.alerts.kind)
    waiting = plan(rows([10] * 60), **given, settings={"receipts": "recorded"})
    assert (waiting.orders.on_hand[0], waiting.orders.on_order[0]) == (10, 59)
    assert "late_order" in set(waiting.alerts.kind)


def test_a_delivery_that_nobody_recorded_shows_in_the_sales():
    given = {
        "inventory": counts({-9: 20}),
        "order_lines": lines({-8: 100}, 2),
        "movements": RECORDS,
    }
    result = plan(rows([10] * 60), item=ITEM, **given)
    assert (result.orders.on_hand[0], result.orders.on_order[0]) == (40, 0)
    assert "100 probably delivered" in result.alerts.detail.item()


@pytest.mark.parametrize(
    "counted", [{-9: 20}, {-6: 90}, {-9: 20, -5: 80}, {-9: 20, -5: 80, -4: 70}]
)
def test_a_receipt_that_is_recorded_days_after_the_delivery_adds_it_once(counted):
    given = {"order_lines": lines({-8: 100}, 2), "movements": moved("receipt", {-2: 100})}
    assert order(rows([10] * 60), item=ITEM, inventory=counts(counted), **given).on_hand == 40


@pytest.mark.parametrize(("cancelled", "expected"), [(-1, 0), (0, 0), (1, 50)])
def test_a_cancellation_counts_from_its_date(cancelled, expected):
    assert on_order(lines({-2: 50}, 3, cancelled_on=day(cancelled))) == expected


def test_a_line_placed_today_shows_beside_the_whole_days_advice():
    before = order(SHELF, item=ITEM)
    after = order(SHELF, item=ITEM, order_lines=lines({0: 29}, 2), open_orders=due({2: 29}))
    assert (after.order_qty, after.on_order, after.approved_qty) == (before.order_qty, 0, 29)
    assert before.approved_qty == 0


def test_a_past_date_sees_nothing_that_happened_since():
    earlier = {"order_lines": lines({-12: 50}, 4), "movements": RECORDS}
    since = {
        "order_lines": lines({-12: 50, -9: 70}, 4),
        "movements": pd.concat([RECORDS, moved("receipt", {-10: 50}), moved("count", {-9: 0})]),
        "open_orders": due({-8: 29, 1: 40}),
    }
    then, now = (plan(SHELF, item=ITEM, date=-10, **given) for given in (earlier, since))
    assert then.orders.on_order[0] == 50
    pd.testing.assert_frame_equal(now.orders, then.orders)


@pytest.mark.parametrize(
    ("open_orders", "expected"),
    [({1: 50}, 50), ({1: 80}, 80), ({3: 50}, 50), ({3: 20}, 70), ({1: 50, 3: 50}, 100)],
)
def test_an_order_that_is_also_in_open_orders_counts_once(open_orders, expected):
    assert on_order(lines({-1: 50}, 2), open_orders=due(open_orders)) == expected


def delivered(delays, share=1.0, promised=2, sku="a"):
    """A line each Monday, that comes so many days late. None never comes."""
    placed = lines(dict.fromkeys(MONDAYS, 70), promised, sku)
    late = pd.to_timedelta(np.resize(np.array(delays, float), len(placed)), "D")
    came = placed.assign(date=placed.due_date + late, kind="receipt", units=70 * share)
    return {"order_lines": placed, "movements": came.dropna(subset="date")}


def from_supplier(*arguments, item=(), **more):
    return order(SHELF, item=ITEM | dict(item), **delivered(*arguments, **more))


def test_a_supplier_who_keeps_the_promise_changes_nothing():
    assert from_supplier([0]).equals(order(SHELF, item=ITEM))


def test_a_supplier_who_is_always_late_is_planned_for_as_one_who_says_so():
    late, honest = from_supplier([4]), order(SHELF, item=ITEM | {"lead_time": 6})
    assert late.arrival_date == day(6)
    assert late.order_qty == pytest.approx(honest.order_qty, rel=0.15)
    assert "about 6 days" in late.reason


def test_one_late_delivery_does_not_outweigh_the_promise():
    placed, came = lines({-20: 70}, 2), moved("receipt", {-12: 70})
    assert order(SHELF, item=ITEM, order_lines=placed, movements=came).arrival_date == day(2)


@pytest.mark.parametrize(("delay", "promised"), [(4, 2), (0, 2), (0, 6)])
def test_a_corrected_lead_time_is_neither_added_to_nor_undone(delay, promised):
    assert from_supplier([delay], promised=promised, item={"lead_time": 6}).arrival_date == day(6)


def test_lines_that_all_give_a_longer_lead_time_replace_the_items():
    assert from_supplier([0], promised=5).arrival_date == day(5)


def test_a_suppliers_record_holds_for_its_other_products_in_any_shard():
    shop = [SHELF, SHELF.assign(sku="b"), SHELF.assign(sku="c")]
    given = {"item": ITEM | {"supplier": ["mill", "mill", "farm"]}, **delivered([3, 4, None, 4, 5])}
    together, apart = (plan(*shop, **given, settings={"shard_size": n}).orders for n in (9, 1))
    assert together.arrival_date.tolist() == [day(6), day(6), day(2)]
    pd.testing.assert_frame_equal(together, apart)


def test_the_order_lasts_until_the_next_one_even_if_that_is_late():
    # 60 on hand, and nine days to the next delivery, or in half of all weeks twelve.
    assert from_supplier([0]).order_qty == pytest.approx(90 - 60, abs=2)
    assert from_supplier([0, 3]).order_qty == pytest.approx(120 - 60, abs=3)


def test_orders_that_never_come_are_allowed_for():
    found = from_supplier([None, 0, 0, 0, 0, 0, 0, 0, 0, 0])
    # A lost sale costs 40 times a week's holding, so one lost delivery must be bridged.
    assert found.order_qty == pytest.approx(90 + 70 - 60, abs=4)
    assert "never come" in found.reason


def test_a_supplier_who_sends_four_fifths_is_asked_for_more():
    found = from_supplier([0], share=0.8)
    assert found.order_qty == pytest.approx(30 / 0.82, abs=2)
    assert "bring 82%" in found.reason


def test_a_shop_that_stopped_recording_receipts_does_not_blame_the_supplier():
    assert "never come" not in from_supplier([0] * 6 + [None] * 18).reason


def test_receipts_that_counts_show_to_be_forgotten_do_not_blame_the_supplier():
    def found(delays):
        inventory = counts({-174: 60, -83: 60, -27: 60})
        return order(rows([10] * 200), item=ITEM, inventory=inventory, **delivered(delays))

    forgetful, careful = found([0, None, 0]), found([0])
    assert (forgetful.on_hand, forgetful.on_order) == (careful.on_hand, 0)
    assert "never come" not in forgetful.reason


def test_missing_days_of_sales_are_flagged():
    alerts = plan(rows([10] * 60, end=-3), rows([10] * 60, store="t")).alerts
    assert alerts[["store", "kind"]].values.tolist() == [["s", "stale_feed"]]
    assert "last 2 open days" in alerts.detail.item()


def test_one_freak_delay_teaches_nothing():
    assert from_supplier([0] * 20 + [25, 0, 0, 0]).order_qty == from_supplier([0]).order_qty


def test_a_new_supplier_does_not_inherit_the_old_ones_lead_time():
    past = delivered([0], promised=9)
    past["order_lines"]["supplier"] = "the old mill"
    assert order(SHELF, item=ITEM, **past).arrival_date == day(2)


def test_an_order_with_no_receipt_and_no_count_since_asks_for_one():
    came = pd.concat([RECORDS, moved("receipt", {-3: 50}, order_id="a-5")])
    given = {"order_lines": lines({-15: 80, -5: 50}, 2), "inventory": counts({-20: 200})}
    result = plan(rows([10] * 60), item=ITEM, movements=came, **given)
    assert "never come" not in result.orders.reason[0]
    assert "80 were ordered" in result.alerts.set_index("kind").detail["check_stock"]


BREAD = dict.fromkeys(range(-30, 0), 12)


@pytest.mark.parametrize("missed", [-1, -3])
def test_bread_that_never_came_is_not_taken_off_later_orders(missed):
    sales = rows([10] * 30, stock=[12 * (offset != missed) for offset in BREAD])
    came = moved("receipt", {offset: 12 for offset in BREAD if offset != missed})
    assert order(sales, order_lines=lines(BREAD), movements=came).order_qty == 10


def test_bread_that_is_received_the_next_morning_has_no_lead_time():
    baked = {offset: 40 if offset % 7 == 5 else 10 for offset in BREAD}
    placed = lines(baked)
    came = placed.assign(date=placed.due_date + pd.Timedelta(days=1), kind="receipt")
    sales = rows([units - 1 for units in baked.values()])
    assert order(sales, order_lines=placed, movements=came).arrival_date == day(0)
