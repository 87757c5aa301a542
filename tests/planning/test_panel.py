"""What the rows mean."""

import numpy as np
import pandas as pd
import pytest

from shelfwise import ShelfwiseError
from tests.planning.history import day, events, order, plan, poisson, rows

NEIGHBOUR = rows(poisson(30, seed=9), sku="z")


def diagnosis(*frames, **arguments):
    return plan(*frames, **arguments).diagnostics.iloc[0]


@pytest.mark.parametrize(
    ("columns", "share"),
    [
        ({"stock": [5, 9, 9, 9]}, 0.25),
        ({"stock": [3, 9, 9, 9]}, 0.25),
        ({"in_stock": [False, False, True, True]}, 0.5),
        ({"on_hand": [0, -2, 0, 4]}, 0.75),
        ({"on_hand": [-1, -6, -11, -16]}, 0.25),
        ({"stock": [0, -3, 9, 9]}, 0),
        ({"on_hand": [0, 0, 0, 0], "in_stock": [True] * 4}, 0),
        ({"on_hand": [0, 0, 0, 0], "stock": [9, 9, 9, None]}, 0.25),
    ],
)
def test_sell_outs_are_read_from_whichever_column_is_given(columns, share):
    assert diagnosis(rows([5] * 4).assign(**columns)).share_censored == share


def test_without_inventory_censoring_is_said_to_be_unknown():
    found = diagnosis(rows(poisson(20)))
    assert (found.censoring, found.share_censored) == ("unknown", 0)
    assert np.isnan(found.observable_boundary)


def test_an_empty_shelf_is_not_observed_and_its_demand_is_lost():
    found = diagnosis(rows([20] * 60, [50] * 50 + [0] * 10))
    assert (found.periods_seen, found.units_sold) == (50, 1000)
    assert found.lost_sales == pytest.approx(200, rel=0.02)


def test_a_missing_row_is_zero_sales_only_after_the_first_and_while_the_store_trades():
    sparse = rows([4] * 30).iloc[::3]
    assert diagnosis(sparse, NEIGHBOUR).periods_seen == 30
    assert diagnosis(sparse).periods_seen == 10


def test_lines_are_summed_and_a_return_cancels_only_a_sale_of_its_own_day():
    halves = rows([5] * 30)
    assert order(halves, halves, rows([-3] * 30)).order_qty == 7
    assert order(halves, halves, rows([-20] * 30)).order_qty == 10


def test_rows_from_the_plan_date_on_are_not_used():
    past = rows(poisson(20), 24)
    future = rows([500] * 5, 900, end=4)
    pd.testing.assert_frame_equal(plan(past, future).orders, plan(past).orders)


def test_days_after_the_feed_ends_are_not_zero_sales():
    assert order(rows([20] * 60, end=-6)).order_qty == 20


def test_a_stale_feed_stops_the_plan_unless_the_shop_was_closed():
    old = rows([20] * 60, end=-10)
    with pytest.raises(ShelfwiseError, match=r"ends on 2026-02-20, and 9 open days"):
        plan(old)
    assert order(old, calendar=events("closed", *range(-9, -2))).order_qty == 20


def test_a_store_whose_feed_stopped_is_held_and_the_others_go_on():
    orders = plan(rows([20] * 60, end=-30, store="dark"), rows([20] * 90)).orders
    assert orders.status.tolist() == ["held", "planned"]


@pytest.mark.parametrize("sundays", ["no rows", "zeros", "empty shelf", "count only", "calendar"])
def test_a_shop_closed_on_sundays_orders_nothing_for_them_and_as_usual_otherwise(sundays):
    history = rows([20] * 70, 50, end=-2)
    shut = history.date.dt.day_of_week == 6
    arguments = {}
    if sundays in ("zeros", "empty shelf", "calendar"):
        history.loc[shut, ["units", "stock"]] = 0, 50 * (sundays == "zeros")
    elif sundays == "count only":
        arguments["sales"] = history[~shut]
    else:
        history = history[~shut]
    if sundays == "calendar":
        arguments["calendar"] = events("Closed", *range(-1, -80, -7))
    sunday = order(history, date=-1, **arguments)
    assert (sunday.order_qty, sunday.expected_demand) == (0, 0)
    assert "closed" in sunday.reason
    assert order(history, **arguments).order_qty == 20


def test_a_busy_store_that_sold_nothing_at_all_was_shut():
    shop = [rows([20] * 40 + [0, 20], sku=f"{n}") for n in range(12)]
    assert diagnosis(*shop).periods_seen == 41
    assert diagnosis(*shop[:2]).periods_seen == 42


def test_a_gap_in_a_small_stores_sales_is_no_fall_in_demand_though_its_inventory_goes_on():
    shop = pd.concat([rows([20] * 56, stock=40, sku=sku) for sku in "abc"])
    assert order(shop, sales=shop[~shop.date.between(day(-11), day(-2))]).order_qty == 20


def test_a_closure_applies_only_to_the_store_or_product_that_it_names():
    shops = [rows([20] * 30, store=store, sku=sku) for store in "st" for sku in "ab"]
    for scope, expected in [
        ({"store": "t"}, [20, 20, 0, 0]),
        ({"sku": "b"}, [20, 0, 20, 0]),
        ({"store": "s", "sku": "b"}, [20, 0, 20, 20]),
        ({"store": "elsewhere"}, [20] * 4),
    ]:
        orders = plan(*shops, calendar=events("closed", 0, **scope)).orders
        assert orders.order_qty.tolist() == expected


def test_daily_rows_are_summed_into_whole_weeks():
    result = plan(rows([10] * 73), period="week")
    assert (result.orders.order_qty[0], result.diagnostics.periods_seen[0]) == (70, 10)


def test_a_week_is_censored_if_most_days_sold_out_and_otherwise_made_good():
    stock = np.select([np.arange(70) < 4, np.arange(70) == 60], [10, 0], 30)
    result = plan(rows([10] * 70, stock), period="week")
    found = result.diagnostics.iloc[0]
    assert (found.share_censored, found.units_sold, result.orders.order_qty[0]) == (0.1, 690, 70)
    assert found.lost_sales >= 10


def test_a_week_that_is_not_over_is_left_out():
    weeks = rows([70] * 20 + [10], end=-1, freq="7D")
    result = plan(weeks, period="week")
    assert (result.orders.order_qty[0], result.diagnostics.periods_seen[0]) == (70, 20)


def test_repeated_inventory_rows_do_not_hide_sell_outs():
    history = rows([20] * 30, 15)
    assert diagnosis(history, inventory=pd.concat([history, history])).share_censored == 1


def test_weekly_rows_are_not_taken_for_days():
    with pytest.raises(ShelfwiseError, match="falls on a Monday"):
        plan(rows([70] * 20, end=-7, freq="7D"))


def test_a_days_stock_does_not_censor_a_weeks_sales():
    weeks, days = rows([70] * 20, end=-7, freq="7D"), rows([0] * 140, 30)
    assert diagnosis(weeks, inventory=days, period="week").share_censored == 0


def test_stock_counts_outside_a_stores_sales_feed_are_not_zero_sales():
    history = pd.concat([rows([20] * 90, 50), rows([20] * 90, 50, store="t")])
    lagging = (history.store == "s") & ~history.date.between(day(-60), day(-6))
    result = plan(history, sales=history[~lagging])
    assert (result.orders.order_qty[0], result.diagnostics.periods_seen[0]) == (20, 55)


def test_weekly_rows_are_dated_by_their_first_day():
    result = plan(rows([70] * 20, end=-7, freq="7D"), period="week", item={"lead_time": 2})
    assert (result.orders.order_qty[0], result.diagnostics.periods_seen[0]) == (70, 20)
    assert result.orders.arrival_date[0] == day(14)


def test_one_late_sale_does_not_hide_a_gap_in_the_feed():
    history = [rows([20] * 60, end=-7), rows([1])]
    assert "5 of the last seven days" in plan(*history).alerts.detail.item()
    assert plan(*history, calendar=events("closed", *range(-6, -1))).alerts.empty
