"""The default policy, against the quantiles of the demand that was simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.planning.history import events, order, plan, poisson, rows, weekly_pattern

WEEK = [0.8, 0.8, 0.9, 1.0, 1.2, 1.8, 0.5]


def best(mean):
    return stats.poisson.ppf(0.7, mean)


def closed_loop(demand, stock, days, **arguments):
    """The orders of `days` days, each of which becomes that day's stock."""
    stock = list(stock)
    for _ in range(days):
        stock.append(order(rows(demand[: len(stock)], stock), **arguments).order_qty)
    return np.array(stock[-days:])


@pytest.mark.parametrize(
    ("history", "route"),
    [
        (rows(poisson(50), 55), "censoring_probability"),
        # Here the maximin order is the whole shelf, which the sales rule out.
        (rows(poisson(50), 58), "wasserstein"),
        (rows(poisson(50), np.repeat([62, 52, 57, 54], 35)), "rolling"),
        (rows(poisson(50), 30), "minimax_regret"),
        (rows(poisson(50, 5), 90), "kl"),
        (rows(poisson(1.5), 9), "count"),
        (rows(poisson(50 * weekly_pattern(WEEK)), 200), "wasserstein"),
    ],
)
def test_the_evidence_picks_the_route(history, route):
    assert order(history).policy == route


@pytest.mark.parametrize(
    ("stock", "route"),
    [(200, "scarf"), (55, "censoring_probability"), (np.repeat([62, 52], 70), "multi_level")],
)
def test_a_guarantee_on_raw_sales_is_a_papers_maximin_order(stock, route):
    history, raw = rows(poisson(50), stock), {"seasonal": False}
    guaranteed = order(history, settings={"guarantee": True, **raw})
    assert guaranteed.policy == route
    assert guaranteed.order_qty == order(history, policy=route, settings=raw).order_qty


def test_an_items_own_policy_wins_over_the_runs():
    assert order(rows(poisson(50)), item={"policy": "Scarf"}, policy="empirical").policy == "scarf"


def test_sell_outs_do_not_pull_the_order_down():
    history = rows(poisson(50, 280), poisson(48, 280, seed=1))
    assert history.units.quantile(0.7) < best(50) - 4
    assert order(history).order_qty == pytest.approx(best(50), abs=2)


@pytest.mark.parametrize("weekday", [0, 5, 6])
def test_each_weekday_gets_its_own_order(weekday):
    mean = 60 * weekly_pattern(WEEK)
    history = rows(poisson(mean), poisson(1.1 * mean, seed=1))
    found = order(history, date=weekday - 7)
    assert found.order_qty == pytest.approx(best(60 * WEEK[weekday]), rel=0.1)


def test_a_promotion_is_learnt_ordered_for_and_then_forgotten():
    promos = [-120, -95, -66, -40, -3, -2, -1]
    history = rows(poisson(np.where(np.isin(np.arange(-140, 0), promos), 120, 40)))
    ordinary = order(history, calendar=events("promo", *promos))
    promoted = order(history, calendar=events("promo", *promos, 0))
    assert ordinary.order_qty == pytest.approx(best(40), rel=0.12)
    assert promoted.order_qty == pytest.approx(best(120), rel=0.15)


def test_a_yearly_peak_is_ordered_for_before_it_starts():
    weeks = np.arange(-130, 0)
    mean = np.where(weeks % 52 < 3, 300, 100)
    history = rows(poisson(mean, 130), end=-7, freq="7D")
    assert order(history, period="week").order_qty == pytest.approx(best(300), rel=0.2)
    assert order(history, period="week", date=-140).order_qty == pytest.approx(best(100), rel=0.12)


@pytest.mark.parametrize("freak", [0, 1500])
@pytest.mark.parametrize("ago", [1, 2, 7])
@pytest.mark.parametrize("pattern", [[1] * 7, WEEK])
def test_one_freak_day_does_not_swing_the_order(freak, ago, pattern):
    demand = poisson(30 * weekly_pattern(pattern))
    usual = order(rows(demand)).order_qty
    demand[-ago] = freak
    assert order(rows(demand)).order_qty == pytest.approx(usual, rel=0.12)


def test_freaks_neither_sway_a_short_history_nor_run_away():
    assert order(rows([20, 22, 19, 21, 2000, 18, 20, 23, 17, 20])).order_qty < 30
    result = plan(rows([*poisson(20), 2000, 2000]))
    assert result.orders.expected_demand[0] < 2500
    assert "sudden_rise" in set(result.alerts.kind)


def test_a_slow_seller_by_weight_is_counted_in_customers():
    history = rows(0.35 * poisson(0.4, 280))
    found = order(history, item={"cost": 2})
    assert found.expected_demand == pytest.approx(history.units.mean(), rel=0.25)
    assert found.order_qty == pytest.approx(0.35, rel=0.2)


@pytest.mark.parametrize("mean", [15, 90])
def test_a_lasting_change_is_followed(mean):
    demand = np.concatenate([poisson(40), poisson(mean, 10)])
    assert order(rows(demand)).order_qty == pytest.approx(best(mean), rel=0.2)


@pytest.mark.parametrize("days", [3, 5, 8, 16])
@pytest.mark.parametrize("before", [0, 4])
def test_an_item_that_comes_back_is_followed_without_overshooting(before, days):
    demand = np.concatenate([poisson(before), poisson(20, days)])
    assert order(rows(demand)).order_qty == pytest.approx(best(20), rel=0.3 if days > 7 else 0.7)


def test_a_large_promotion_of_a_slow_seller_is_learnt_and_named():
    promos = [start + day for start in (-120, -80, -40) for day in range(7)]
    history = rows(poisson(np.where(np.isin(np.arange(-140, 0), promos), 20, 2)))
    found = order(history, calendar=events("promo", *promos, 0))
    assert found.order_qty == pytest.approx(best(20), rel=0.25)
    assert "'promo'" in found.reason


def test_a_month_without_stock_does_not_lower_the_order_but_a_month_without_sales_does():
    demand = poisson(30)
    assert order(rows(demand, [60] * 110 + [0] * 30)).order_qty == pytest.approx(best(30), abs=2)
    assert order(rows(demand, [60] * 110 + [5] * 30)).order_qty == pytest.approx(best(30), abs=3)
    result = plan(rows(demand * (np.arange(140) < 110), 60))
    assert result.orders.order_qty[0] <= 1
    assert "stopped_selling" in set(result.alerts.kind)


def test_a_series_that_always_sold_out_is_flagged_and_stepped_up_within_bounds():
    result = plan(rows([500] * 300, 20))
    assert 20 < result.orders.order_qty[0] <= 30
    assert result.alerts.kind.tolist() == ["always_sold_out"]
    assert result.thresholds.next_threshold.iloc[-1] == result.orders.raw_qty[0]


def test_a_starved_series_climbs_to_the_best_order_and_stays():
    orders = closed_loop(poisson(100, 90), [20] * 50, days=30)
    assert (np.diff(orders[:4]) > 0).all()
    assert orders.max() < 1.5 * best(100)
    assert orders[-10:].mean() == pytest.approx(best(100), rel=0.08)


def test_demand_that_outgrows_a_good_history_is_followed():
    demand = np.concatenate([poisson(20, 100), poisson(80, 40)])
    orders = closed_loop(demand, [30] * 110, days=20)
    assert orders[-5:].mean() == pytest.approx(best(80), rel=0.15)


@pytest.mark.parametrize("history", [rows(poisson(200, 6)), rows(poisson(200), 150)])
def test_a_wider_set_changes_the_order_of_a_short_or_censored_history(history):
    narrow, wide = (order(history, settings={"confidence": c}).order_qty for c in (0.5, 0.95))
    assert narrow != wide


def test_a_new_item_leans_on_its_product_then_its_category_and_is_otherwise_held():
    items = pd.DataFrame(
        {"store": list("stuuu"), "sku": list("aaabc"), "category": [*"xxxx", None]}
    ).assign(price=10, cost=3)
    peers = [rows(poisson(40, seed=seed), store=store) for seed, store in enumerate("st")]
    orders = plan(*peers, items=items).orders.set_index(["store", "sku"])
    assert orders.order_qty["u", "a"] == pytest.approx(best(40), rel=0.25)
    assert orders.order_qty["u", "b"] == pytest.approx(best(40), rel=0.4)
    assert orders.status["u", "c"] == "held"


def test_a_new_item_can_be_ordered_from_external_demand_alone():
    external = pd.DataFrame(
        [{"source": "survey", "sku": "new", "family": "normal", "mean": 80, "sd": 10}]
    )
    items = pd.DataFrame({"sku": ["a", "new"], "price": 10, "cost": 3})
    orders = plan(rows(poisson(5)), items=items, external_demand=external).orders
    assert orders.order_qty[1] == pytest.approx(stats.norm.ppf(0.7, 80, 10), rel=0.08)


def test_an_item_long_off_the_shelf_is_tried_again():
    demand, item = poisson(0.3), {"cost": 4}
    assert order(rows(demand, 3), item=item).order_qty == 0
    assert order(rows(demand, [3] * 120 + [0] * 20), item=item).order_qty == 1


def test_scaling_goods_sold_by_weight_scales_the_order():
    weights = np.random.default_rng(0).gamma(9, 0.2, 140) * weekly_pattern(WEEK)
    small, large = (order(rows(weights * scale, 2.7 * scale)).raw_qty for scale in (1, 1000))
    assert small % 1 != 0
    assert large == pytest.approx(1000 * small, rel=1e-4)


def test_loss_aversion_lowers_the_order_of_an_item_that_can_lose_money():
    history = rows(np.random.default_rng(0).gamma(1.5, 20, 140))
    assert order(history, item={"loss_aversion": 4}).order_qty < order(history).order_qty


@pytest.mark.parametrize(
    ("mean", "days", "item"),
    [(50, 60, {}), (50, 6, {}), (2, 60, {}), (50, 60, {"holding_cost": 0.5, "review_period": 4})],
)
def test_a_set_weight_moves_the_order_from_its_own_sales_to_external_demand(mean, days, item):
    survey = pd.DataFrame([{"source": "survey", "sku": "a", "family": "poisson", "mean": 3 * mean}])
    history = rows(poisson(mean, days))
    ignored, half, alone = (
        order(history, item=item, external_demand=survey, settings={"external_weight": weight})
        for weight in (0, 0.5, 1)
    )
    assert ignored.order_qty == order(history, item=item, settings={"peers": False}).order_qty
    assert ignored.order_qty < half.order_qty and "external" not in ignored.reason
    assert alone.expected_demand == pytest.approx(3 * mean * alone.cover_periods, rel=0.02)
    assert item or alone.order_qty == pytest.approx(best(3 * mean), rel=0.04)


def test_without_peers_a_short_history_stands_alone():
    young, other = rows(poisson(20, 3)), rows(poisson(30), store="t")
    leaning, alone = (order(young, other, settings={"peers": peers}) for peers in (True, False))
    assert alone.expected_demand == pytest.approx(young.units.mean(), rel=0.05)
    assert leaning.expected_demand > alone.expected_demand
    assert "peers" in leaning.reason and "peers" not in alone.reason
