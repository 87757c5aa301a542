"""Days with no sale, and sales that were taken back. Demand is about 20 a day unless it says so."""

import numpy as np
import pandas as pd
import pytest

from tests.planning.history import beside_another, counts, lines, moved, plan, poisson, rows

WEEKLY = {"holding_cost": 0.02, "review_period": 7}
A_WEEK = pytest.approx(140, rel=0.12)


def stops(days, mean=20, seed=0):
    """Till lines of a product that has sold nothing for some days."""
    sales = rows(np.r_[poisson(mean, 140 - days, seed)[:-1], max(round(mean), 1), np.zeros(days)])
    return sales[sales.units > 0]


def every_day(*spans):
    on_hand = np.concatenate([np.full(length, count) for length, count in spans])
    return counts(dict(enumerate(on_hand, -len(on_hand))))


def planned(sales, inventory, item=WEEKLY, **arguments):
    result = beside_another(sales, inventory=inventory, item=item, **arguments)
    return result.orders.iloc[0], set(result.alerts.kind)


@pytest.mark.parametrize("days", [3, 20, 70])
def test_a_count_of_zero_stands_until_stock_comes(days):
    found, alerts = planned(stops(days), counts({-days - 1: 0}))
    assert found.expected_demand == A_WEEK
    assert "check_stock" not in alerts


def test_a_slow_seller_that_was_counted_out_keeps_its_demand():
    sales = rows(np.r_[[1, 0] * 45, np.zeros(50)])
    assert planned(sales, counts({-51: 0}))[0].expected_demand == pytest.approx(3.5, rel=0.2)


@pytest.mark.parametrize("days", [2, 4, 6])
def test_a_shelf_that_emptied_between_weekly_counts_keeps_its_demand(days):
    weekly = counts({**dict.fromkeys(range(-134, -7, 7), 70), -1: 0})
    assert planned(stops(days), weekly)[0].expected_demand == A_WEEK


@pytest.mark.parametrize(("mean", "days"), [(20, 3), (20, 12), (5, 5), (200, 2)])
def test_a_good_seller_that_stops_dead_is_reordered_and_listed(mean, days):
    found, alerts = planned(stops(days, mean), every_day((140 - days, 15 * mean), (days, 9 * mean)))
    assert (found.on_hand, "check_stock" in alerts) == (0, True)
    assert 7 * mean < found.order_qty < 12 * mean
    assert "not to be on the shelf" in found.reason


@pytest.mark.parametrize("mean", [0.2, 0.5, 1])
@pytest.mark.parametrize("seed", range(3))
def test_a_slow_sellers_quiet_week_is_no_alarm(mean, seed):
    found, alerts = planned(stops(7, mean, seed), every_day((140, 30)))
    assert (found.on_hand, found.order_qty, alerts) == (30, 0, set())


def test_a_product_that_never_sells_at_weekends_is_no_alarm_on_monday():
    sales = rows(poisson(20) * (np.arange(-140, 0) % 7 < 5))
    assert "check_stock" not in planned(sales, every_day((140, 300)))[1]


def test_a_small_shop_that_shut_without_saying_so_has_not_lost_its_stock():
    shop = [rows([8] * 60 + [0] * 3, sku=sku, on_hand=100) for sku in "abc"]
    assert plan(*shop, item=WEEKLY).orders.on_hand.tolist() == [100] * 3


def test_the_count_list_ranks_by_money():
    shop = [rows([mean] * 60 + [0] * 4, sku=str(mean), on_hand=99) for mean in (10, 90, 30)]
    alerts = plan(*shop, rows([5] * 64), item=WEEKLY).alerts.query("kind == 'check_stock'")
    assert alerts.sort_values("money_at_stake").sku.tolist() == ["10", "30", "90"]


def test_a_recount_that_finds_nothing_keeps_the_demand():
    found, alerts = planned(stops(35), every_day((105, 150), (34, 30), (1, 0)))
    assert (found.expected_demand, "check_stock" in alerts) == (A_WEEK, False)


def test_a_count_that_finds_the_stock_clears_the_alarm():
    inventory = every_day((135, 150), (5, 200))
    found, alerts = planned(stops(5), inventory, movements=moved("count", {0: 200}))
    assert (found.on_hand, found.order_qty, "check_stock" in alerts) == (200, 0, False)


@pytest.mark.parametrize("recorded", [True, False])
def test_a_product_that_does_not_sell_after_a_delivery_either_is_not_ordered_again(recorded):
    came = moved("receipt", {-9: 150}) if recorded else None
    found, _ = planned(stops(13), counts({-14: 30}), order_lines=lines({-9: 150}), movements=came)
    assert (found.order_qty, found.on_hand) == (0, 180)


def test_a_delivery_that_was_only_assumed_and_sells_nothing_is_ordered_again():
    found, alerts = planned(stops(8), counts({-9: 0}), order_lines=lines({-4: 150}))
    assert (found.on_hand, found.expected_demand, "check_stock" in alerts) == (0, A_WEEK, True)


def test_a_count_of_nothing_shows_that_the_assumed_deliveries_never_came():
    given = {
        "order_lines": lines({-20: 150, -13: 150, -6: 150}),
        "movements": moved("count", {0: 0}),
    }
    found, alerts = planned(stops(22), counts({-23: 0}), **given)
    assert (found.expected_demand, "check_stock" in alerts) == (A_WEEK, False)


def test_a_shelf_that_keeps_running_dry_against_the_books_is_listed():
    sales = rows([10] * 84 + [10, 0, 10, 10, 0, 10, 10] * 8)
    came = moved("receipt", dict.fromkeys(range(-56, 0, 7), 50))
    assert "check_stock" in planned(sales, counts({-57: 300}), movements=came)[1]


def test_stock_that_was_missing_is_written_off_once_a_delivery_sells():
    sales = rows([20] * 100 + [0] * 5 + [20] * 3)
    found, _ = planned(sales, counts({-9: 30}), movements=moved("receipt", {-3: 150}))
    assert found.on_hand == pytest.approx(150 - 60, abs=2)


def test_a_product_that_has_been_dead_for_months_is_not_reordered():
    found, alerts = planned(stops(60), every_day((140, 30)))
    assert (found.order_qty, "stopped_selling" in alerts) == (0, True)


def test_a_count_that_is_too_old_to_trust_is_listed():
    item = {"holding_cost": 0.02, "review_period": 2}
    result = plan(rows([10] * 120), inventory=counts({-100: 1030}), item=item)
    assert result.alerts.kind.tolist() == ["check_stock"]


@pytest.mark.parametrize("days_later", [0, 1, 6])
def test_a_line_that_is_reversed_is_neither_demand_nor_stock(days_later):
    void = pd.concat([rows([700], end=-8), rows([-700], end=days_later - 8)])
    given = {"inventory": counts({-11: 400}), "item": WEEKLY}
    with_void, without = (plan(rows(poisson(20)), *more, **given) for more in ([void], []))
    pd.testing.assert_frame_equal(with_void.orders, without.orders)


def test_an_ordinary_sale_that_is_returned_later_was_still_demand():
    sales = rows([2, 0, 0] * 30)
    assert plan(sales, rows([-2])).diagnostics.units_sold[0] == 60


def test_a_product_whose_only_line_was_void_is_not_ordered():
    void = pd.concat([rows([9000]), rows([-9000])])
    result = plan(void, rows(poisson(30), sku="z"), item=WEEKLY | {"category": "same"})
    assert result.orders.order_qty[0] == 0
