"""Caution trades expected profit for the worst case, on every route and within the item's terms."""

import numpy as np
import pandas as pd
import pytest

from tests.planning.history import day, plan, poisson, rows, weekly_pattern

KEEPS = {"holding_cost": 0.05, "lead_time": 2, "review_period": 5}


def random_shop(seed, series=80):
    """Histories that reach each of `auto`'s routes, and items with every kind of term."""
    rng = np.random.default_rng(seed)
    histories = []
    for number in range(series):
        days, mean = rng.choice([5, 20, 90]), rng.choice([0.8, 6, 40, 300])
        week = weekly_pattern(rng.lognormal(0, rng.choice([0, 0.3]), 7), days)
        demand = rng.poisson(mean * week * rng.gamma(30, 1 / 30, days))
        shelf = np.ceil(mean * rng.choice([0.6, 1.1, 3]) * rng.choice([1, 1 + 0.2 * rng.random()]))
        unit = rng.choice([1, 1, 0.37])
        histories.append(rows(demand * unit, shelf * unit, sku=f"{number:02}"))

    def some(*values):
        return rng.choice([np.nan, *values], series)

    keeps = np.where(rng.random(series) < 0.4, 1, np.nan)
    item = {
        "cost": rng.uniform(1, 8, series),
        "shortage_cost": some(0, 4),
        "pack_size": some(np.nan, 4, 12),
        "min_order": some(np.nan, 10),
        "max_stock": some(np.nan, np.nan, 45),
        "shelf_life": keeps * some(4),
        **{name: keeps * value for name, value in KEEPS.items()},
    }
    return histories, item


def test_more_caution_never_lowers_the_worst_case_nor_raises_the_expected_profit():
    histories, item = random_shop(seed=0)
    plans = [
        plan(*histories, item=item, settings={"caution": caution}).orders
        for caution in (0, 0.02, 0.3, 0.7, 1)
    ]
    worst, expected, ordered = (
        np.array([each[name] for each in plans])
        for name in ("worst_case_profit", "expected_profit", "order_qty")
    )
    assert (np.diff(worst, axis=0) >= 0).all() and (np.diff(expected, axis=0) <= 0).all()
    assert (worst <= expected + 1e-4).all()
    moved = plans[0][ordered[-1] != ordered[0]]
    assert {"kl", "count", "wasserstein", "minimax_regret"} <= set(moved.policy)
    assert (moved.cover_periods > 1).any()
    assert not (ordered % item["pack_size"] > 0).any()
    assert not ((ordered > 0) & (ordered < item["min_order"]) | (ordered > item["max_stock"])).any()
    assert plans[-1].caution_cost.to_numpy() == pytest.approx(expected[0] - expected[-1], abs=1e-5)
    assert plans[-1].caution_gain.to_numpy() == pytest.approx(worst[-1] - worst[0], abs=1e-5)


@pytest.mark.parametrize("caution", [0.4, 1])
@pytest.mark.parametrize(
    ("history", "item"),
    [
        (rows(poisson(60, 20), 90), {}),
        (rows(poisson(60, 40), poisson(68, 40, seed=1)), {"pack_size": 4, "shortage_cost": 2}),
        (rows(poisson(12, 20), 40), {**KEEPS, "pack_size": 2}),
    ],
)
def test_the_order_is_the_best_of_all_quantities_by_the_weighted_profit(history, item, caution):
    # Each store has the same history, and an override that tries one quantity.
    tried = np.arange(0, 100, item.get("pack_size", 1))
    stores = [f"{quantity:03}" for quantity in tried]
    overrides = pd.DataFrame({"plan_date": day(0), "store": stores, "sku": "a", "order_qty": tried})
    copies = [history.assign(store=store) for store in stores]
    found = plan(*copies, item={**item, "caution": caution}, overrides=overrides).orders
    weighted = caution * found.worst_case_profit + (1 - caution) * found.expected_profit
    assert set(found.model_qty) == {tried[weighted.argmax()]}
    assert tried[found.worst_case_profit.argmax()] < tried[found.expected_profit.argmax()]


def test_more_doubt_moves_the_order_more():
    demand = np.random.default_rng(0).normal(1000, 200, (20, 170)).round()

    def cut(days=170, stock=3000, confidence=0.9):
        histories = [rows(each[:days], stock, sku=f"{n}") for n, each in enumerate(demand)]
        reasons = plan(*histories, settings={"caution": 1, "confidence": confidence}).orders.reason
        moves = reasons.str.extract(r"from ([\d,]+) to ([\d,]+)").replace(",", "", regex=True)
        before, after = moves.astype(float).sum()
        return before - after

    usual = cut()
    assert 0 < cut(confidence=0.5) < usual < cut(confidence=0.99)
    assert usual < cut(days=20) and usual < cut(stock=np.resize([800, 900, 850, 1400], 170))


def test_an_items_own_caution_wins_over_the_runs_and_over_a_guarantee():
    histories = [rows(poisson(200, 20), sku=sku) for sku in "ab"]
    plain = plan(*histories).orders
    for settings in ({"caution": 1}, {"guarantee": True}):
        found = plan(*histories, item={"caution": [0, None]}, settings=settings).orders
        assert found.order_qty[0] == plain.order_qty[0] and found.order_qty[1] < plain.order_qty[1]
        assert found.worst_case_profit[1] > plain.worst_case_profit[1]
        assert f"from {plain.order_qty[1]:g} to {found.order_qty[1]:g}" in found.reason[1]


def test_caution_that_empties_the_shelf_says_so():
    result = plan(rows([1, 0, 2, 0, 1, 1] * 3, 5), item={"cost": 5, "caution": 1})
    assert result.orders.order_qty[0] == 0 and result.orders.caution_gain[0] > 0
    assert result.alerts.detail.str.contains("lower its caution").any()
