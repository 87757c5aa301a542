"""Suppliers' working weeks, closures and default terms. Demand is a steady 10 a day."""

import numpy as np
import pandas as pd
import pytest

from shelfwise import ShelfwiseError
from tests.planning.history import counts, day, events, lines, moved, order, plan, rows

KEEPS = {"supplier": "mill", "holding_cost": 0.01}
WEEKDAYS = pd.DataFrame({"supplier": ["mill"], "working_days": "Mon-Fri"})


def ordered(date=0, item=(), **given):
    stock = counts({date - 1: 0})
    sales = rows(np.full(140, 10), end=date - 1)
    return plan(sales, item=KEEPS | dict(item), date=date, inventory=stock, **given)


def line(*arguments, **given):
    return ordered(*arguments, **given).orders.iloc[0]


def closed(*days, **scope):
    return events("closed", *days, supplier="mill", **scope)


def test_the_last_order_before_a_closure_lasts_until_the_first_after_it():
    found = line(item={"order_days": "Mon"}, calendar=closed(*range(5, 19)))
    assert found.cover_periods == 21
    assert found.expected_demand == pytest.approx(210, rel=0.01)
    assert "lengthen its cover by 14 days" in found.reason


def test_a_closed_supplier_takes_no_order_and_the_shop_stays_open():
    found = line(calendar=closed(0, 1))
    assert (found.order_qty, found.reason) == (0, "No order: the supplier is closed.")
    assert line(2, calendar=closed(0, 1)).order_qty >= 10


def test_a_delivery_that_falls_in_a_closure_comes_after_it():
    found = line(item={"lead_time": 2}, calendar=closed(2, 3, 4))
    assert found.arrival_date == day(5)
    assert "promised lead time" not in found.reason


def test_bread_is_not_bought_to_outlast_a_closure():
    bread = order(rows(np.full(140, 10)), item={"supplier": "mill"}, calendar=closed(1, 2, 3))
    assert bread.order_qty == 10


def test_a_closure_for_another_store_or_product_changes_nothing():
    elsewhere = pd.concat([closed(0, store="north"), closed(0, sku="b")])
    both = [rows(np.full(140, 10), store=s, sku=k) for s in ("north", "south") for k in "ab"]
    orders = plan(*both, item={"supplier": "mill"}, calendar=elsewhere).orders
    assert orders.order_qty.tolist() == [0, 0, 10, 0]


@pytest.mark.parametrize(("date", "arrives", "cover"), [(0, 2, 1), (2, 4, 3), (3, 7, 1), (4, 8, 1)])
def test_a_lead_time_counts_working_days(date, arrives, cover):
    found = line(date, {"lead_time": 2}, suppliers=WEEKDAYS)
    assert (found.arrival_date, found.cover_periods) == (day(arrives), cover)


def test_a_day_off_takes_an_order_only_from_a_shop_that_orders_on_it():
    assert line(5, {"lead_time": 2}, suppliers=WEEKDAYS).order_qty == 0
    sunday = line(6, {"lead_time": 2, "order_days": "Sun"}, suppliers=WEEKDAYS)
    assert (sunday.arrival_date, sunday.cover_periods) == (day(8), 7)
    assert sunday.order_qty >= 70


def test_a_weekly_plan_skips_only_a_week_that_is_wholly_closed():
    def weekly(*days):
        sales, given = rows(np.full(30, 70), end=-7, freq="7D"), {"calendar": closed(*days)}
        return order(sales, item=KEEPS, period="week", suppliers=WEEKDAYS, **given)

    assert weekly(0).order_qty >= 70
    assert weekly(*range(5)).order_qty == 0
    assert weekly(*range(7, 12)).cover_periods == 2


def test_an_item_wins_over_its_stores_terms_and_those_over_the_shared_ones():
    suppliers = pd.DataFrame(
        {
            "supplier": "mill",
            "store": [None, "north"],
            "lead_time": [2, 4],
            "order_days": ["Mon", None],
        }
    )
    both = [rows(np.full(140, 10), store=s, sku=k) for s in ("north", "south") for k in "ab"]
    orders = plan(*both, item=KEEPS | {"lead_time": [None, 1]}, suppliers=suppliers).orders
    assert orders.arrival_date.tolist() == [day(4), day(1), day(2), day(1)]
    assert set(orders.cover_periods) == {7}


def test_weekends_are_not_learnt_as_lateness():
    fridays = range(-73, 0, 7)
    placed = lines(dict.fromkeys(fridays[:-1], 70), lead=2)
    receipts = moved("receipt", {f + 4: 70 for f in fridays[:-1]}, order_id=placed.order_id)
    given = {"item": KEEPS | {"lead_time": 2}, "order_lines": placed, "movements": receipts}
    sales = rows(np.full(140, 10)).assign(on_hand=100)
    assert order(sales, **given).arrival_date == day(4)
    found = order(sales, **given, suppliers=WEEKDAYS)
    assert found.arrival_date == day(2)
    assert "promised lead time" not in found.reason


def test_an_order_held_up_by_a_closure_is_not_late_and_is_still_expected():
    placed = lines({-60: 50, -22: 80}, lead=2)
    receipts = moved("receipt", {-58: 50}, order_id="a-60")
    given = {"item": {"lead_time": 2}, "order_lines": placed, "movements": receipts}
    blamed, excused = ordered(**given), ordered(**given, calendar=closed(*range(-21, 0)))
    assert "late_order" in set(blamed.alerts.kind)
    assert "late_order" not in set(excused.alerts.kind)
    assert (blamed.orders.on_order[0], excused.orders.on_order[0]) == (0, 80)


def test_working_days_that_cannot_be_read_are_refused():
    with pytest.raises(ShelfwiseError, match="'mill' the working_days 'most'"):
        line(suppliers=WEEKDAYS.assign(working_days="most"))
