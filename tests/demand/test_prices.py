"""Prices and other drivers, on demand whose response is known. The critical ratio is 0.7."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.planning.history import day, events, order, plan, rows

WEEKS = 30


def weekly_prices(choices=(10, 10, 9, 8, 7), seed=0):
    return np.random.default_rng(seed).choice(choices, WEEKS).repeat(7).astype(float)


def sold_at(price, mean=40, elasticity=-2, seed=0, **where):
    demand = np.random.default_rng(seed).poisson(mean * (price / 10) ** elasticity)
    return rows(demand, price=price, **where)


def driver(name, values_by_day, **scope):
    dates = [day(offset) for offset in values_by_day]
    return pd.DataFrame({"date": dates, "name": name, "value": values_by_day.values(), **scope})


def daily(name, values, **scope):
    """Values up to and including the plan date."""
    return driver(name, dict(zip(range(1 - len(values), 1), values, strict=True)), **scope)


@pytest.mark.parametrize("price", [6, 8, 10, 11])
def test_a_planned_price_sets_the_demand_and_the_margin(price):
    result = plan(sold_at(weekly_prices()), drivers=driver("price", {0: price}, sku="a"))
    assert result.orders.expected_demand[0] == pytest.approx(40 * (price / 10) ** -2, rel=0.08)
    assert result.diagnostics.critical_ratio[0] == pytest.approx((price - 3) / price)


def test_sell_outs_in_promotions_do_not_hide_the_response():
    history = sold_at(weekly_prices(), stock=65)
    found = order(history, drivers=driver("price", {0: 7}))
    assert found.expected_demand == pytest.approx(40 / 0.49, rel=0.15)


def test_the_reason_adds_up_and_names_the_price_cut():
    found = order(sold_at(weekly_prices()), drivers=driver("price", {0: 8}))
    usual, added = pd.Series([found.reason]).str.extract(
        r"Mondays sell about ([\d.]+), and the price cut adds ([\d.]+\d)"
    ).astype(float).iloc[0]  # fmt: skip
    assert usual == pytest.approx(40, abs=3)
    assert usual + added == pytest.approx(found.expected_demand, abs=1)


def test_with_no_planned_price_it_is_the_usual_one_and_a_running_offer_is_flagged():
    prices = weekly_prices()
    prices[-3:] = 7
    result = plan(sold_at(prices))
    assert result.orders.expected_demand[0] == pytest.approx(40, rel=0.1)
    assert "No value is planned for the price" in result.orders.reason[0]
    assert "unplanned" in set(result.alerts.kind)


def test_a_promotion_with_no_planned_price_is_taken_to_have_its_usual_discount():
    on = np.arange(WEEKS).repeat(7) % 5 == 2
    calendar = events("promo", *np.flatnonzero(on) - len(on), 0, sku="a")
    found = order(sold_at(np.where(on, 7.0, 10.0)), calendar=calendar)
    assert found.expected_demand == pytest.approx(40 / 0.49, rel=0.1)


@pytest.mark.parametrize(
    "prices",
    [np.full(728, 10.0), np.linspace(8.5, 10, 728), np.repeat([9.1, 9.4, 9.7, 10], 182)],
)
def test_a_price_that_is_fixed_or_only_inflates_moves_nothing(prices):
    demand = np.random.default_rng(1).poisson(np.linspace(36, 44, len(prices)))
    with_prices = order(rows(demand, price=prices), drivers=driver("price", {0: 10}))
    assert with_prices.expected_demand == pytest.approx(order(rows(demand)).expected_demand, 0.015)


def test_a_first_price_cut_borrows_from_its_category_or_is_flagged():
    others = [sold_at(weekly_prices(seed=n), seed=n, sku=f"b{n}") for n in range(6)]
    own, cut = sold_at(np.full(7 * WEEKS, 10.0)), driver("price", {0: 8}, sku="a")
    found = order(own, *others, item={"category": "juice"}, drivers=cut)
    assert found.expected_demand == pytest.approx(40 / 0.64, rel=0.12)
    alone = plan(own, drivers=cut)
    assert alone.orders.expected_demand[0] == pytest.approx(40, rel=0.05)
    assert "untried" in set(alone.alerts.kind)


def test_marking_down_what_does_not_sell_teaches_no_backward_response():
    demand = np.random.default_rng(0).poisson(40, 7 * WEEKS)
    history = rows(demand, price=np.where(demand < 36, 8.0, 10.0))
    assert order(history, drivers=driver("price", {0: 7})).expected_demand > 38


def test_a_mistyped_price_is_flagged():
    result = plan(sold_at(weekly_prices()), drivers=driver("price", {0: 0.8}))
    assert {"untried", "below_cost"} <= set(result.alerts.kind)
    assert result.orders.expected_demand[0] < 300


def test_a_till_that_leaves_out_the_tax_is_matched_to_the_shelf_price():
    prices = weekly_prices()
    history = sold_at(prices).assign(price=prices / 1.2)
    found = order(history, drivers=daily("price", [*prices, 10]))
    assert found.expected_demand == pytest.approx(40, rel=0.08)


def test_a_promotion_takes_from_its_category_and_from_the_next_week():
    rng = np.random.default_rng(0)
    prices = rng.choice([10.0, 10, 10, 7], (2, 120))
    prices[:, -2:] = [[7, 10], [10, 7]]
    cut = np.log(prices / 10)
    mean = 300 * np.exp(-2 * cut + 1.0 * cut[::-1] + 0.5 * np.roll(cut, 1, axis=1))
    frames = [
        rows(rng.poisson(m[:-1]), sku=sku, price=p[:-1], freq="7D", end=-7)
        for sku, m, p in zip("ab", mean, prices, strict=True)
    ]
    drivers = driver("price", {0: 7}, sku="b")
    found = order(*frames, item={"category": "juice"}, drivers=drivers, period="week")
    assert found.expected_demand == pytest.approx(300 * 0.7**1.5, rel=0.15)
    assert "the rest of its category" in found.reason


@pytest.mark.parametrize("today", [8, 28])
def test_a_driver_is_learnt(today):
    rng = np.random.default_rng(0)
    heat = np.append(rng.uniform(5, 30, 7 * WEEKS), today)
    mean = 40 * np.exp(0.04 * (heat - 18))
    found = order(rows(rng.poisson(mean[:-1])), drivers=daily("temperature", heat))
    assert found.expected_demand == pytest.approx(mean[-1], rel=0.08)
    assert "'temperature'" in found.reason


def test_a_driver_listed_only_when_it_is_on_is_off_on_other_days():
    on = np.arange(WEEKS).repeat(7) % 4 == 1
    history = rows(np.random.default_rng(0).poisson(40 + 30 * on))
    past = dict.fromkeys((np.flatnonzero(on) - len(on)).tolist(), 1)
    for listed, mean in ((past, 40), (past | {0: 1}, 70)):
        found = order(history, drivers=driver("display", listed, sku="a"))
        assert found.expected_demand == pytest.approx(mean, rel=0.08)


def test_footfall_that_is_not_known_ahead_leaves_the_weekdays_their_pattern():
    rng = np.random.default_rng(0)
    footfall = np.tile([2000, 1000, 1000, 1000, 1000, 1000, 1000], WEEKS) * rng.normal(1, 0.1, 210)
    drivers = driver("footfall", dict(zip(range(-210, 0), footfall, strict=True)))
    found = order(rows(rng.poisson(footfall / 20)), drivers=drivers)
    assert found.expected_demand == pytest.approx(100, rel=0.08)
    assert "No value is planned for 'footfall'" in found.reason


def test_useless_drivers_do_no_harm():
    rng = np.random.default_rng(0)
    frames = [rows(rng.poisson(20, 140), sku=f"{n:02}") for n in range(30)]
    noise = pd.concat(daily(f"noise {n}", rng.normal(size=141)) for n in range(6))
    plain, noisy = (plan(*frames, drivers=given).orders for given in (None, noise))
    assert np.abs(noisy.expected_demand - plain.expected_demand).mean() < 0.4


def test_the_chance_of_selling_out_is_true_in_a_promotion():
    rng, frames = np.random.default_rng(0), []
    for number in range(60):
        prices = weekly_prices(seed=number)
        # Promotions differ more from one another than ordinary days do.
        luck = rng.lognormal(0, np.where(prices < 8, 0.3, 0.1))
        demand = rng.poisson(40 * (prices / 10) ** -2 * luck)
        frames.append(rows(demand, sku=f"{number:02}", price=prices))
    orders = plan(*frames, item={"cost": 1}, drivers=driver("price", {0: 7})).orders
    means = 40 / 0.49 * rng.lognormal(0, 0.3, (2000, 1))
    true = stats.poisson.sf(orders.order_qty.to_numpy() - 1, means).mean()
    assert orders.sellout_chance.mean() == pytest.approx(true, abs=0.05)


def test_shards_agree_on_prices_promotions_and_holidays():
    frames = [
        sold_at(weekly_prices(seed=n) if n else np.full(210, 10.0), seed=n, sku=f"{n}", store=store)
        for n in range(4)
        for store in "st"
    ]
    given = {
        "item": {"category": "juice", "lead_time": [0, 3, 0, 1]},
        "drivers": driver("price", {0: 8, 3: 7}, sku="1"),
        "calendar": events("promo", -30, -29, 0, sku="2"),
    }
    whole, apart = (
        plan(*frames, settings={"country": "DE", "shard_size": size}, **given) for size in (99, 1)
    )
    pd.testing.assert_frame_equal(whole.orders, apart.orders)


@pytest.mark.parametrize(("price", "listed"), [(7.5, 7.5), (13, 10)])
def test_a_price_that_has_come_to_stay_is_the_usual_one(price, listed):
    prices = np.repeat([10, price], [189, 21])
    found = order(sold_at(prices), item={"price": listed, "cost": 0.1 * listed})
    assert found.order_qty == pytest.approx(stats.poisson.ppf(0.9, 4000 / price**2), rel=0.12)


def test_an_heir_does_not_take_a_clearance_for_its_demand():
    prices = weekly_prices()
    prices[-14:] = 7
    items = pd.DataFrame({"sku": ["a", "old"], "replaces": ["old", None], "active": [True, False]})
    found = order(sold_at(prices, sku="old"), items=items.assign(price=10, cost=3))
    assert found.expected_demand == pytest.approx(40, rel=0.1)
