"""Minimums, fees and limits through `plan`.

Unless changed, "a" and "b" each sell about 20 a day and cost 2. "a" sells for 8 and "b" for 2.50.
"""

import itertools

import numpy as np
import pandas as pd
import pytest

from shelfwise.planning.result import COLUMNS
from tests.planning.history import counts, day, lines, plan, poisson, rows

LOAVES = {"price": [8, 2.5], "cost": 2.0, "supplier": "mill"}
SALES = [rows(poisson(20, 70, seed), sku=sku) for seed, sku in enumerate("ab")]
FIGURES = ["order_qty", "order_cost", "expected_profit", "worst_case_profit", "sellout_chance"]


def table(**columns):
    return pd.DataFrame(columns, index=range(max(np.size(each) for each in columns.values())))


def mill(**terms):
    return table(supplier="mill", **terms)


def budget(at_most, **scope):
    return table(measure="cost", at_most=at_most, **scope)


def shop(item=(), sales=SALES, settings=(), **given):
    settings = {"forecast_days": 0, **dict(settings)}
    return plan(*sales, item=LOAVES | dict(item), settings=settings, **given)


def units(result):
    return result.orders.order_qty.tolist()


def kinds(result):
    return set(zip(result.alerts.sku, result.alerts.kind, strict=True))


def override(**quantities):
    return table(plan_date=day(0), sku=[*quantities], order_qty=[*quantities.values()])


def pantry(on_hand, item=(), **given):
    """Both keep, at 0.01 a day."""
    stock = pd.concat(counts({-1: n}, sku) for sku, n in zip("ab", on_hand, strict=True))
    return shop({"holding_cost": 0.01, "price": 4.0} | dict(item), inventory=stock, **given)


@pytest.fixture(scope="module")
def alone():
    return shop()


@pytest.fixture(scope="module")
def profits():
    """The expected profit of 0 to 44 of each loaf, from an override in each of 45 like stores."""
    stores = [f"{n:02}" for n in range(45)]
    sales = [frame.assign(store=store) for frame in SALES for store in stores]
    fixed = pd.concat(override(a=n, b=n).assign(store=store) for n, store in enumerate(stores))
    orders = shop(sales=sales, overrides=fixed).orders
    return orders.expected_profit.to_numpy().reshape(45, 2)


def test_terms_and_limits_that_do_not_bind_change_nothing(alone):
    tied = shop(suppliers=mill(min_value=10, delivery_fee=5, free_from=20), limits=budget(500))
    assert tied.orders.equals(alone.orders)
    assert tied.baskets[["status", "profit_cost"]].to_numpy().tolist() == [["as_planned", 0]]
    assert alone.baskets.empty


@pytest.mark.parametrize(
    ("minimum", "fee", "free_from", "at_most"),
    [(100, 0, None, 999), (0, 0, None, 60), (0, 12, 90, 999), (0, 5, 150, 999), (50, 9, 70, 64)],
)
def test_the_order_is_the_best_of_all_that_are_allowed(profits, minimum, fee, free_from, at_most):
    def earned(a, b):
        value = 2 * (a + b)
        if value > at_most or 0 < value < minimum:
            return -np.inf
        return profits[a, 0] + profits[b, 1] - fee * (0 < value < (free_from or np.inf))

    terms = mill(min_value=minimum, delivery_fee=fee, free_from=free_from)
    chosen = map(int, units(shop(suppliers=terms, limits=budget(at_most))))
    best = max(itertools.starmap(earned, itertools.product(range(45), repeat=2)))
    assert earned(*chosen) >= 0.995 * best


@pytest.mark.parametrize("terms", [{"min_value": 1000}, {"delivery_fee": 200}])
def test_an_order_that_would_lose_money_is_skipped_with_an_alert(alone, terms):
    result = shop(suppliers=mill(**terms))
    (basket,) = result.baskets.itertuples()
    assert units(result) == [0, 0]
    assert (basket.status, basket.bound_by, basket.delivery_fee) == ("skipped", *terms, 0)
    assert basket.profit_cost == pytest.approx(alone.orders.expected_profit.sum())
    assert ("a", "order_limited") in kinds(result)


@pytest.mark.parametrize("policy", ["auto", "scarf"])
def test_a_changed_line_has_the_figures_of_its_final_quantity(policy):
    cut = shop(limits=budget(50), policy=policy).orders
    same = shop(overrides=override(a=cut.order_qty[0], b=cut.order_qty[1]), policy=policy).orders
    assert cut.order_qty.sum() == 25
    pd.testing.assert_frame_equal(cut[FIGURES], same[FIGURES])


def test_a_limit_says_what_one_more_of_it_would_earn():
    result = shop(limits=budget(60))
    (basket,) = result.baskets.itertuples()
    # The next unit is a "b" that is sure to sell: 0.50 for 2.
    assert (basket.status, basket.bound_by, basket.bound_at) == ("capped", "cost", 60)
    assert basket.marginal_profit == pytest.approx(0.25, abs=0.02)
    assert "by the limit of 60 on cost. Each 1 more" in result.orders.reason[1]


def test_a_scarce_product_goes_to_the_stores_that_will_sell_it():
    sales = [rows(np.full(70, n), store=f"s{n}") for n in (10, 25)]
    sales += [rows(poisson(3, 70), store="s3")]
    limits = table(measure="units", at_most=35, sku="a")
    result = shop({"price": 8}, sales, limits=limits)
    assert sum(units(result)) == 35
    assert units(result)[2] <= 1


def test_packs_minimum_orders_shelves_and_grams_are_kept_under_a_limit():
    cheese = rows(np.random.default_rng(3).gamma(9, 1, 70).round(3), sku="c")
    item = {"price": 8, "pack_size": [6, None, None], "min_order": [None, 15, None]}
    a, b, c = units(shop(item, [*SALES, cheese], limits=budget(75.5)))
    assert (a % 6, b >= 15, a + b + c) == (0, True, 37.75)
    filled = shop({"max_stock": [26, None]}, suppliers=mill(min_value=110))
    assert units(filled) == [26, 29]


def test_a_cautious_line_gives_way_first():
    sales = [rows(poisson(200, 14), sku=sku) for sku in "ab"]
    bold, cautious = units(shop({"price": 4, "caution": [0, 1]}, sales, limits=budget(760)))
    assert bold + cautious == 380
    assert cautious < bold


@pytest.mark.parametrize(
    "given", [{"overrides": override(b=20)}, {"order_lines": lines({0: 20}, sku="b")}]
)
def test_an_override_or_an_approved_line_is_fixed_and_counts(given):
    assert units(shop(limits=budget(60), **given)) == [10, 20]


def test_a_line_that_is_both_overridden_and_approved_counts_once():
    both = {"overrides": override(b=20), "order_lines": lines({0: 20}, sku="b")}
    assert units(shop(limits=budget(60), **both)) == [10, 20]
    assert units(shop(suppliers=mill(min_value=100), **both)) == [30, 20]


def test_fixed_lines_that_break_a_limit_or_a_minimum_are_told():
    over = shop(limits=budget(60), overrides=override(b=40))
    assert (units(over), over.baskets.status[0]) == ([0, 40], "over_limit")
    assert ("b", "over_limit") in kinds(over)
    under = shop(suppliers=mill(min_value=1000), overrides=override(b=5))
    assert (units(under), under.baskets.status[0]) == ([0, 5], "below_minimum")
    assert ("b", "below_minimum") in kinds(under)


def test_a_budget_below_the_minimum_orders_nothing_and_says_so():
    result = shop(suppliers=mill(min_value=70), limits=budget(60))
    assert units(result) == [0, 0]
    assert "leaves too little" in result.baskets.reason[0]
    assert ("a", "order_limited") in kinds(result)


def test_a_promise_is_given_up_last_and_never_silently():
    reserved = table(date=day(0), sku="b", units=25)
    assert units(shop(limits=budget(60), reservations=reserved)) == [5, 25]
    short = shop(limits=budget(40), reservations=reserved)
    assert units(short) == [0, 20]
    assert ("b", "promise_not_kept") in kinds(short)


def test_an_item_without_the_limits_measure_is_flagged():
    result = shop({"volume": [2, None]}, limits=table(measure="volume", at_most=20))
    assert units(result)[0] == 10
    assert kinds(result) >= {("b", "limit_unchecked")}


@pytest.mark.parametrize(
    "given",
    [{"limits": budget(5, supplier="mil")}, {"suppliers": table(supplier="mil", min_value=99)}],
)
def test_a_mistyped_name_is_told(given):
    (detail,) = shop(**given).alerts.query("kind == 'unmatched_terms'").detail
    assert "'mil', which no active item has. Did you mean 'mill'?" in detail


def test_a_baskets_value_includes_the_lines_that_no_limit_touches(alone):
    result = shop(limits=table(measure="units", at_most=5, sku="b"))
    assert units(result) == [units(alone)[0], 5]
    assert result.baskets.value[0] == result.orders.order_cost.sum()


def test_a_limit_for_another_day_does_not_count(alone):
    assert units(shop(limits=budget(5, date=day(1)))) == units(alone)


def test_a_fee_is_spread_over_an_economic_order_quantity():
    result = pantry([0, 0], suppliers=mill(delivery_fee=20))
    # The square root of 2 x 20 / (40 a day x 0.01) is 10 days.
    assert 8 <= result.baskets.cycle_days[0] <= 12
    assert 330 <= sum(units(result)) <= 560
    assert "to pay the delivery fee of 20 less often" in result.orders.reason[0]


@pytest.mark.parametrize("terms", [{"delivery_fee": 20}, {"min_value": 600}])
def test_a_trickle_waits_and_a_shelf_about_to_empty_does_not(terms):
    assert sum(units(pantry([28, 28]))) > 0
    waiting = pantry([28, 28], suppliers=mill(**terms))
    assert (units(waiting), waiting.baskets.status[0]) == ([0, 0], "skipped")
    assert sum(units(pantry([12, 28], suppliers=mill(**terms)))) >= 300


def test_a_minimum_is_filled_with_what_will_sell_soonest():
    a, b = units(pantry([0, 1500], suppliers=mill(min_value=400)))
    assert (a, b) == (pytest.approx(200, abs=5), 0)


def test_goods_are_not_brought_forward_past_their_shelf_life():
    result = pantry([0, 0], {"shelf_life": [3, None]}, suppliers=mill(min_value=400))
    assert sum(units(result)) >= 200
    assert units(result)[0] <= 75


def test_what_is_needed_now_comes_before_what_only_saves_a_fee():
    terms = {"supplier": ["mill", "dairy"]}
    result = pantry([0, 0], terms, suppliers=mill(delivery_fee=5), limits=budget(200))
    assert sum(units(result)) == 100
    assert units(result)[1] >= 26


def test_a_minimum_that_overstocks_a_line_is_flagged():
    result = pantry([0, 9000], {"holding_cost": 0.001}, suppliers=mill(min_value=9000))
    assert units(result)[0] >= 4500
    assert ("a", "overstock") in kinds(result)


def test_any_shard_size_gives_the_same_plan():
    keys = itertools.product(["north", "south"], "abcd")
    sales = [rows(poisson(8 + n, 70, n), sku=k, store=s) for n, (s, k) in enumerate(keys)]
    item = {"price": [3, 4, 5, 6], "supplier": [*"xxyy"], "holding_cost": [None, 0.01] * 2}
    given = {
        "suppliers": table(supplier=[*"xy"], min_value=[70, 0], delivery_fee=[0, 4]),
        "limits": pd.concat([budget(330), table(measure="units", at_most=15, sku="c")]),
    }
    whole, apart = (shop(item, sales, {"shard_size": n}, **given) for n in (100, 2))
    assert whole.orders.order_cost.sum() <= 330
    assert set(whole.baskets.status) & {"capped"}
    for name in COLUMNS:
        pd.testing.assert_frame_equal(getattr(whole, name), getattr(apart, name))
