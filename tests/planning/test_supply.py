"""Stock, open orders and order rules. Demand is exactly 10 a day, so the answers are arithmetic."""

import numpy as np
import pytest

from tests.planning.history import day, due, events, order, plan, rows

KEEPS = {"holding_cost": 1.0}


def shelf(on_hand):
    """Sixty days that end with `on_hand`, and no delivery in the last ten."""
    return rows(
        [10] * 60, on_hand=on_hand + 10 * np.minimum(np.arange(60)[::-1], 10), in_stock=True
    )


@pytest.mark.parametrize(
    ("on_hand", "item", "open_orders", "expected"),
    [
        (4, {}, {}, 10),
        (4, KEEPS, {}, 6),
        (40, KEEPS, {}, 0),
        (-5, KEEPS, {}, 10),
        (4, KEEPS | {"review_period": 7}, {}, 66),
        (25, KEEPS | {"lead_time": 2}, {}, 5),
        # Sales lost before the order arrives are not made up afterwards.
        (5, KEEPS | {"lead_time": 3}, {}, 10),
        (5, KEEPS | {"lead_time": 3}, {2: 14}, 6),
        (5, KEEPS | {"lead_time": 3}, {4: 50}, 10),
        (0, {"lead_time": 2}, {1: 50, 2: 3}, 7),
        (0, {"review_period": 3}, {}, 30),
        (0, {"review_period": 3, "shelf_life": 1}, {}, 10),
        (0, {"review_period": 7, "shelf_life": 4}, {}, 40),
        (0, KEEPS | {"order_days": "Mon, Thu"}, {}, 30),
        (0, KEEPS | {"order_days": "Tue"}, {}, 0),
        (0, KEEPS | {"review_period": 3}, {-2: 12}, 18),
        (0, KEEPS | {"review_period": 3}, {-9: 12}, 30),
        (0, KEEPS | {"review_period": 3}, {1: -12}, 30),
    ],
)
def test_the_order_is_what_the_older_stock_leaves_unmet(on_hand, item, open_orders, expected):
    found = order(shelf(on_hand), item=item, open_orders=due(open_orders))
    assert found.order_qty == expected


@pytest.mark.parametrize(("shelf_life", "expected"), [(5, 10), (6, 0)])
def test_stock_that_will_have_perished_is_not_counted(shelf_life, expected):
    # A hundred units came three days ago. The order is for the sixth day of their life.
    history = rows([10] * 30, on_hand=[0] * 27 + [90, 80, 70], in_stock=True)
    found = order(history, item={"shelf_life": shelf_life, "lead_time": 2})
    assert found.order_qty == pytest.approx(expected, abs=1)


def test_an_order_seen_to_arrive_is_not_counted_twice():
    history = rows([10] * 30, on_hand=[5] * 27 + [35, 25, 15])
    result = plan(history, item=KEEPS | {"review_period": 3}, open_orders=due({-3: 40}))
    assert result.orders.order_qty[0] == 15
    assert "40 probably delivered" in result.alerts.detail.item()


def test_yesterdays_fresh_delivery_is_not_expected_again():
    assert order(rows([10] * 30), open_orders=due({-1: 12})).order_qty == 10


def test_routine_deliveries_are_not_taken_for_a_late_order():
    history, item = rows([10] * 30, on_hand=5), KEEPS | {"review_period": 3}
    assert order(history, item=item, open_orders=due({-2: 12})).order_qty == 30 - 5 - 12


def test_a_delivery_late_in_the_cover_neither_hides_a_gap_nor_overfills_the_shelf():
    item = KEEPS | {"review_period": 7}
    assert order(shelf(0), item=item, open_orders=due({5: 500})).order_qty == 50
    limited = order(shelf(10), item=item | {"max_stock": 60}, open_orders=due({1: 45}))
    assert limited.order_qty in (14, 15)


@pytest.mark.parametrize(
    ("item", "kind"),
    [
        ({"min_order": 40}, "order_limited"),
        (KEEPS | {"order_days": "Fri"}, "runs_out_before_arrival"),
    ],
)
def test_a_shelf_that_the_terms_leave_empty_is_flagged(item, kind):
    assert plan(shelf(0), item=item).alerts.kind.tolist() == [kind]


def test_a_late_order_and_a_shelf_that_will_empty_first_are_flagged():
    result = plan(shelf(5), item=KEEPS | {"lead_time": 3}, open_orders=due({-2: 5}))
    stakes = dict(zip(result.alerts.kind, result.alerts.money_at_stake, strict=True))
    assert stakes == pytest.approx({"late_order": 5 * 7, "runs_out_before_arrival": 20 * 7}, 0.02)
    assert result.orders.arrival_date[0] == day(3)


def test_stock_is_rolled_forward_from_an_old_count_and_a_lagging_feed():
    history = rows([10] * 30, end=-2, on_hand=[45] * 28 + [None, None])
    assert order(history, item=KEEPS | {"review_period": 2}).on_hand == 15


def test_goods_that_keep_with_no_count_are_flagged():
    assert plan(rows([10] * 30), item=KEEPS).alerts.kind.tolist() == ["stock_unknown"]


def test_closed_days_need_no_cover():
    item = KEEPS | {"review_period": 5}
    assert order(shelf(0), item=item, calendar=events("closed", 1, 2)).order_qty == 30


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        # A lost sale costs 7 and a leftover 3.
        ({"pack_size": 6}, 12),
        ({"pack_size": 9}, 9),
        ({"pack_size": 48}, 0),
        ({"pack_size": 48, "holding_cost": 0.1}, 48),
        # In two days 20 sell, which pays for 28 wasted and not for 52.
        ({"pack_size": 48, "holding_cost": 0.1, "shelf_life": 2}, 48),
        ({"pack_size": 72, "holding_cost": 0.1, "shelf_life": 2}, 0),
        ({"pack_size": 0.75}, 10.5),
        ({"min_order": 25}, 25),
        ({"min_order": 40}, 0),
        ({"min_order": 13, "pack_size": 6}, 18),
        ({"max_stock": 8}, 8),
        ({"max_stock": 11, "pack_size": 6}, 6),
        ({"max_stock": 8, "min_order": 9}, 0),
    ],
)
def test_rounding_takes_the_cheaper_allowed_quantity(item, expected):
    found = order(shelf(0), item=item)
    assert found.order_qty == expected
    assert found.raw_qty == pytest.approx(10, abs=1)


def test_max_stock_counts_the_stock_already_there():
    found = order(shelf(25), item=KEEPS | {"review_period": 7, "lead_time": 1, "max_stock": 50})
    assert (found.order_qty, found.raw_qty) == pytest.approx((35, 55), abs=1)
    assert found.order_qty + found.stock_at_arrival <= 50
    assert "max_stock" in found.reason
