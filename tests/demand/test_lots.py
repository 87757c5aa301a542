"""Products that sell in occasional lots, alone or on top of an everyday trade."""

import numpy as np
import pytest

from tests.planning.history import beside_another, order, plan, poisson, rows

WEEKLY = {"holding_cost": 0.05, "review_period": 7}


def lots(rng, chance, sizes, shape):
    return (rng.random(shape) < chance) * rng.choice(sizes, shape)


@pytest.mark.parametrize(
    ("everyday", "chance", "sizes"),
    [
        (0, 0.1, [100]),
        (0, 0.03, [24, 48]),
        (0, 0.4, [10, 20, 30, 60]),
        (0, 0.15, [2.5, 12.5, 25.0]),
        (5, 0.08, [60, 100]),
        (0.5, 0.05, [50]),
    ],
)
def test_lots_are_forecast_in_full_with_a_true_chance_of_selling_out(everyday, chance, sizes):
    rng = np.random.default_rng(0)

    def demand(*shape):
        return rng.poisson(everyday, shape) + lots(rng, chance, sizes, shape)

    frames = [rows(demand(364), sku=f"{n:02}") for n in range(30)]
    orders = plan(*frames, item={**WEEKLY, "holding_cost": 0.3}).orders
    weeks = demand(4000, 7).sum(axis=1)
    assert orders.expected_demand.mean() == pytest.approx(weeks.mean(), rel=0.12)
    true = (weeks[:, None] >= orders.order_qty.to_numpy()).mean()
    assert orders.sellout_chance.mean() == pytest.approx(true, abs=0.05)


@pytest.mark.parametrize(("cost", "best"), [(5, 0), (0.2, 100)])
def test_fresh_goods_stock_a_whole_lot_or_none(cost, best):
    history = rows(lots(np.random.default_rng(0), 0.15, [100], 280))
    found = beside_another(history, item={"cost": cost}).orders.iloc[0]
    assert found.order_qty == best
    assert "lots of about 100" in found.reason


def test_a_standing_order_on_one_weekday_is_no_chance_lot():
    history = rows(np.tile([100, 0, 0, 0, 0, 0, 0], 20))
    monday = beside_another(history).orders.iloc[0]
    assert monday.expected_demand == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize("bulk", [[400], [400, 400]])
def test_one_bulk_occasion_is_left_out_and_flagged(bulk):
    result = plan(rows([*poisson(20), *bulk]))
    assert result.orders.expected_demand[0] == pytest.approx(20, rel=0.1)
    assert "sudden_rise" in set(result.alerts.kind)


def test_a_rise_that_lasts_is_a_new_level():
    assert order(rows([*poisson(20), *poisson(400, 5)])).expected_demand > 300


def test_the_forecasts_interval_reaches_a_lot_only_where_lots_are_common_enough():
    rng = np.random.default_rng(0)
    frames = [
        rows(lots(rng, 0.3, [100], 364), sku="common"),
        rows(poisson(2, 364), sku="counted"),
        rows(poisson(40, 364), sku="measured"),
        rows(poisson(5, 364) + lots(rng, 0.03, [100], 364), sku="rare"),
    ]
    found = plan(*frames, settings={"confidence": 0.8}).forecasts.groupby("sku")
    # The 10th and 90th percentiles of the laws that the sales were drawn from.
    assert found.low.median().tolist() == pytest.approx([0, 0, 32, 2], abs=2)
    assert found.high.median().tolist() == pytest.approx([100, 4, 48, 8], abs=2)


@pytest.mark.parametrize(
    ("bulk_days", "is_flagged"), [([-30, -80], True), (range(-120, 0, 11), False), ([], False)]
)
def test_an_order_that_rests_on_a_few_bulk_sales_is_flagged(bulk_days, is_flagged):
    sold = poisson(10, 120)
    sold[list(bulk_days)] = 500
    found = plan(rows(sold), item={"shelf_life": 365, "review_period": 7})
    assert found.alerts.detail.str.contains("a few bulk sales").any() == is_flagged


@pytest.mark.parametrize("everyday", [0, 5])
@pytest.mark.parametrize("days", [0, 1, 60])
def test_how_far_lots_are_forecast_changes_no_order(everyday, days):
    history = rows(poisson(everyday, 364) + lots(np.random.default_rng(0), 0.3, [100], 364))
    found = plan(history, settings={"forecast_days": days})
    assert len(found.forecasts) == days
    assert found.orders.order_qty[0] == order(history).order_qty
