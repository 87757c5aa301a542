"""The moment policies and the guarantee, as a user of `plan` meets them."""

import numpy as np
import pandas as pd
import pytest

from shelfwise.models.costs import Costs
from shelfwise.models.moments import compiled
from shelfwise.models.moments.sets import MomentSet
from tests.models.moments.brute_force import grid_worst_case
from tests.policies.series import DAY, plan_series

MAXIMIN = ["censored_moments", "censoring_probability", "multi_level", "rolling"]
RNG = np.random.default_rng(0)
DEMAND, DAILY_STOCK = RNG.normal(100, 20, 120), RNG.uniform(80, 140, 120)


def plan(policy, shelves, flags=False, item=None, **settings):
    item = {"price": 3, "cost": 1, **(item or {})}
    return plan_series(policy, shelves, item, flags=flags, **settings)


def recorded_set(result):
    rows = result.ambiguity_sets
    below = rows[rows.statistic == "probability_below"]
    mean, second = (rows[rows.statistic == name] for name in ("mean", "second_moment"))
    chance = (below.lower, below.upper) if len(below) else (0, 1)
    return MomentSet.of(mean.level, (mean.lower, mean.upper), (second.lower, second.upper), chance)


@pytest.mark.parametrize(("seasonal", "flags"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("policy", [*MAXIMIN, "scarf", "empirical"])
def test_every_kind_of_history_gets_its_policys_own_order(policy, seasonal, flags):
    shelves = {
        "changing": (DEMAND, DAILY_STOCK),
        "constant": (np.full(120, 7), 10),
        "one day": ([4], 9),
        "slow": (np.random.default_rng(0).poisson(0.4, 120), 2),
        "sold out": (DEMAND, 20),
        "unsold": (np.zeros(120), 3),
    }
    result = plan(policy, shelves, flags, seasonal=seasonal)
    orders = result.orders.set_index("sku")
    assert (orders.policy == policy).all() and np.isfinite(orders.worst_case_profit).all()
    assert 80 < orders.order_qty["changing"] < 140
    assert orders.order_qty[["constant", "unsold"]].tolist() == [7, 0]
    assert set(result.ambiguity_sets.sku) == set(shelves)


@pytest.mark.parametrize("policy", MAXIMIN)
def test_the_reported_worst_case_is_that_of_the_packed_order_over_the_recorded_set(policy):
    item = {"salvage": 0.3, "shortage_cost": 0.5, "pack_size": 12}
    result = plan(policy, {"a": (DEMAND, DAILY_STOCK)}, item=item)
    (order,) = result.orders.itertuples()
    costs, ceiling = Costs.of(3, 1, 0.3, 0.5), 2 * DAILY_STOCK.max()
    expected = grid_worst_case(recorded_set(result), costs, order.order_qty, ceiling)
    assert order.worst_case_profit == pytest.approx(expected, abs=0.05)


def test_the_bound_is_informative_when_stock_changes_daily():
    (order,) = plan("auto", {"a": (DEMAND, DAILY_STOCK)}, seasonal=True).orders.itertuples()
    assert 0.85 * order.expected_profit < order.worst_case_profit < order.expected_profit


def test_scarf_orders_by_equation_1_and_earns_its_bound():
    (order,) = plan("scarf", {"a": (DEMAND, 500)}).orders.itertuples()
    mean, sd = DEMAND.mean(), DEMAND.std()
    assert order.raw_qty == pytest.approx(mean + sd / 2 * (2**0.5 - 2**-0.5))
    assert order.worst_case_profit == pytest.approx(2 * mean - sd * 2**0.5)


def test_cohen_sees_past_the_sell_outs_that_stop_empirical():
    shelves = {"a": (DEMAND, 100)}
    assert plan("empirical", shelves).orders.raw_qty.item() == pytest.approx(100)
    assert plan("cohen", shelves).orders.raw_qty.item() == pytest.approx(108.6, abs=4)


def test_the_confidence_really_used_is_recorded():
    result = plan("censoring_probability", {"a": (DEMAND, 120)}, confidence=0.99)
    (used,) = result.ambiguity_sets.confidence.unique()
    assert used < 0.99 and recorded_set(result).well_posed()
    assert f"{used:.0%} confidence" in result.orders.reason.item()


def test_a_repair_is_recorded_and_explained():
    demand = np.r_[np.full(30, 12), np.tile([2, 3, 4], 10)]
    result = plan("multi_level", {"a": (demand, np.repeat([10, 20], 30))})
    assert result.ambiguity_sets.query("statistic == 'repairs'").upper.item() == 2
    assert "widened" in result.orders.reason.item()


@pytest.mark.parametrize("policy", ["multi_level", "rolling"])
def test_a_failed_solve_falls_back_and_says_so(policy, monkeypatch):
    monkeypatch.setitem(compiled._SCS_OPTIONS, "max_iters", 5)
    (order,) = plan(policy, {"a": (DEMAND, DAILY_STOCK)}, solver="scs").orders.itertuples()
    assert order.policy == "censoring_probability" and "no verified answer" in order.reason
    assert np.isfinite(order.worst_case_profit)


def test_the_trail_is_the_stock_held_and_ends_in_todays_order():
    stock = np.repeat([30, 45, 60], 10)[:27]
    trail = plan("rolling", {"a": (DEMAND[:27] + 50, stock)}).thresholds
    assert trail["update"].tolist() == [1, 2]
    assert (DAY - pd.to_datetime(trail.start_date)).dt.days.tolist() == [27, 17]
    assert trail.threshold.tolist() == [30, 45] and trail.share_censored.tolist() == [1, 1]
    # Two thirds of the way from 45 to its ceiling of 90.
    assert trail.next_threshold.tolist() == [45, 75] and trail.rule.tolist() == ["held", "escape"]


def test_rolling_holds_its_level_through_the_block_with_seasonal_on():
    demand = DEMAND * np.resize([1, 1, 1, 1, 1, 2, 0.5], 120)
    orders = [plan("rolling", {"a": (demand[:n], 250)}, seasonal=True).orders for n in (110, 111)]
    assert orders[0].raw_qty.item() == pytest.approx(orders[1].raw_qty.item())
