"""Long orders. Unless changed, "a" costs 1, sells for 2, sells 20 a day and keeps at 0.002."""

import numpy as np
import pandas as pd
import pytest

from tests.planning.history import counts, day, due, events, plan, poisson, rows
from tests.planning.test_baskets import budget, kinds, mill, table, units

STEADY = np.full(84, 20)


def shop(sales=STEADY, on_hand=0, item=(), settings=(), **given):
    item = {"price": 2.0, "cost": 1.0, "supplier": "mill", "holding_cost": 0.002} | dict(item)
    settings = {"forecast_days": 0} | dict(settings)
    return plan(rows(sales), item=item, inventory=counts({-1: on_hand}), settings=settings, **given)


@pytest.mark.parametrize(("fee", "at_most"), [(50, 300), (40, 200)])
def test_a_budget_shortens_the_cycle_and_does_not_starve_the_shelf(fee, at_most):
    result = shop(suppliers=mill(delivery_fee=fee), limits=budget(at_most))
    assert units(result) == [at_most]
    assert result.baskets.cycle_days[0] == pytest.approx(units(result)[0] / 20, abs=0.6)


def test_baskets_that_share_a_small_budget_take_turns():
    result = plan(
        *(rows(STEADY, sku=sku) for sku in "abcd"),
        item={"price": 2.0, "cost": 1.0, "supplier": [*"wxyz"], "holding_cost": 0.002},
        inventory=pd.concat(counts({-1: 0}, sku) for sku in "abcd"),
        suppliers=table(supplier=[*"wxyz"], delivery_fee=50),
        limits=budget(160),
    )
    # An order of 50 or less earns no more than its fee.
    assert sum(units(result)) >= 140
    assert all(order == 0 or order > 50 for order in units(result))


def test_a_promotion_that_has_ended_is_not_bought_for_whatever_is_forecast():
    offers = [*range(-50, -43), *range(-10, 0)]
    sales = np.where(np.isin(np.arange(-84, 0), offers), 100, 20)
    given = {"calendar": events("promo", *offers, sku="a"), "suppliers": mill(delivery_fee=20)}
    near, far = (units(shop(sales, settings={"forecast_days": n}, **given)) for n in (0, 56))
    # The square root of 2 x 20 x 20 / 0.002 is 632.
    assert near == far == [pytest.approx(632, rel=0.15)]


def test_a_promotion_that_is_about_to_end_is_not_taken_to_last():
    offers = [*range(-50, -43), *range(-10, 3)]
    sales = np.where(np.isin(np.arange(-84, 0), offers), 100, 20)
    result = shop(
        sales, calendar=events("promo", *offers, sku="a"), suppliers=mill(delivery_fee=20)
    )
    assert units(result)[0] <= 3 * 100 + 1.15 * 632


def test_a_raised_order_leaves_room_for_an_open_order_that_comes_later():
    item, terms = {"max_stock": 650, "lead_time": 2}, mill(delivery_fee=10)
    result = shop(on_hand=45, item=item, open_orders=due({4: 600}), suppliers=terms)
    assert 35 <= units(result)[0] <= 650 - 600 - 45 + 4 * 20


def test_a_later_delivery_does_not_make_waste_of_the_order_that_fills_the_gap_before_it():
    item = {"shelf_life": 10, "lead_time": 2}
    result = shop(item=item, open_orders=due({3: 200}), suppliers=mill(delivery_fee=1))
    assert units(result) == [pytest.approx(20, abs=2)]
    assert result.orders.expected_profit[0] == pytest.approx(19, abs=1.5)


@pytest.mark.parametrize("days", [1, 3])
def test_a_few_days_of_sales_do_not_vouch_for_months(days):
    assert 150 <= units(shop(STEADY[:days], suppliers=mill(delivery_fee=40)))[0] <= 450


def test_an_order_that_ends_at_the_last_date_says_so_and_must_pay_its_fee():
    item = {"last_date": day(4)}
    assert shop(item=item, suppliers=mill(delivery_fee=30)).baskets.cycle_days[0] == 5
    assert units(shop(item=item, suppliers=mill(delivery_fee=110))) == [0]


def test_a_service_level_does_not_call_for_an_order_that_cannot_pay():
    item = {"holding_cost": None, "service_level": 0.95}
    result = shop(poisson(20, 84), item=item, suppliers=mill(delivery_fee=70))
    assert units(result) == [0]
    assert ("a", "promise_not_kept") in kinds(result)


def test_a_limit_dated_within_a_weekly_plans_week_counts():
    def ordered(offset):
        limits = budget(50, date=day(offset))
        return units(shop(settings={"period": "week"}, limits=limits))[0]

    assert ordered(2) == 50
    assert ordered(7) > 100
