"""`shape` and `shape_moments`, as a user meets them in `plan`."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import shelfwise
from shelfwise.models import Costs, Sample, shape_moment_set, shape_moments_order, shape_order
from tests.models.shape.cases import PARTITIONINGS

DAY = pd.Timestamp("2026-03-02")
POLICIES = ["shape", "shape_moments"]


def plan(demand, policy, stock=1000.0, items=None, seasonal=False, **settings):
    """One item for each row of `demand`, at the critical ratio 0.7. NaN is a day with no stock."""
    demand = np.atleast_2d(demand)
    skus = [f"item{row}" for row in range(len(demand))]
    dates = pd.date_range(end=DAY - pd.Timedelta(days=1), periods=demand.shape[1])
    keys = pd.MultiIndex.from_product([skus, dates], names=["sku", "date"]).to_frame(index=False)
    stock = np.where(np.isnan(demand), 0, stock)
    return shelfwise.plan(
        sales=keys.assign(units=np.fmin(demand, stock).ravel()),
        inventory=keys.assign(stock=stock.ravel()),
        items=pd.DataFrame({"sku": skus, "price": 10.0, "cost": 3.0, **(items or {})}),
        date=DAY,
        policy=policy,
        settings={"seasonal": seasonal, **settings},
    )


def related(items, days=200):
    rng = np.random.default_rng(0)
    return rng.poisson(15, days) + rng.poisson(10, (items, days)).astype(float)


@pytest.mark.parametrize("seasonal", [False, True])
@pytest.mark.parametrize("policy", POLICIES)
def test_the_order_is_near_the_best_one_although_most_days_sold_out(policy, seasonal):
    rng = np.random.default_rng(1)
    demand, stock = rng.normal(50, 10, 1000), rng.uniform(25, 70, 1000)
    (order,) = plan(demand, policy, stock, seasonal=seasonal).orders.itertuples()
    assert order.policy == policy
    assert order.raw_qty == pytest.approx(50 + 0.524 * 10, abs=3)


@pytest.mark.parametrize("partitioning", PARTITIONINGS)
@pytest.mark.parametrize("policy", POLICIES)
def test_plain_histories_get_their_plain_orders_and_a_recorded_set(policy, partitioning):
    demand = [np.zeros(90), np.full(90, 7), np.full(90, 60), related(1, 90)[0]]
    result = plan(demand, policy, stock=40.0, shape_partition=partitioning)
    assert result.orders.order_qty[:3].tolist() == [0, 7, 40]
    assert set(result.orders.policy) == {policy}
    sets = result.ambiguity_sets
    assert set(sets.sku[sets.statistic == "curve_area"]) == set(result.orders.sku)
    assert not sets.duplicated(["sku", "policy", "level", "statistic"]).any()
    assert (sets.lower <= sets.upper).all()


@pytest.mark.parametrize("policy", POLICIES)
def test_a_slow_seller_is_stocked_to_its_critical_quantile(policy):
    demand = np.random.default_rng(2).permutation(np.repeat([0, 1, 2, 3], [100, 60, 30, 10]))
    assert plan(demand, policy).orders.order_qty.tolist() == [1]


def test_a_wider_epsilon_lowers_the_order():
    orders = [
        plan(related(1), "shape", shape_partition="epsilon", shape_epsilon=share).orders.raw_qty[0]
        for share in (0, 0.1, 0.3)
    ]
    assert orders[0] > orders[1] > orders[2]


def test_a_set_too_wide_to_say_anything_comes_with_a_warning():
    result = plan(related(1, days=30), "shape", shape_partition="adaptive_uniform")
    assert result.orders.order_qty[0] == related(1, days=30).min()
    assert result.alerts.detail.str.contains("confirm too little").any()


def test_a_named_group_is_planned_jointly_and_its_covariances_recorded():
    result = plan(related(3), "auto", items={"joint_group": ["buns", "buns", None]})
    assert result.orders.reason.str.contains("jointly in a group of 2").tolist() == [1, 1, 0]
    sets = result.ambiguity_sets
    covariances = sets[sets.statistic.str.startswith("covariance")]
    assert covariances.sku.tolist() == ["item0", "item1"]
    assert covariances.lower.tolist() == pytest.approx([15, 15], rel=0.3)


def apart():
    demand = related(2)
    demand[0, 100:], demand[1, :98] = np.nan, np.nan
    return demand


@pytest.mark.parametrize(
    ("demand", "why"),
    [
        (related(5), "has 5 items and the joint model takes at most 4"),
        (related(1), "no other item"),
        (apart(), "fewer than 4 observed periods"),
    ],
)
def test_a_group_that_cannot_be_joined_is_planned_singly_and_says_why(demand, why):
    grouped = plan(demand, "shape_moments", items={"joint_group": "buns"}).orders
    assert grouped.reason.str.contains(f"planned singly, because .*{why}").all()
    assert grouped.raw_qty.tolist() == plan(demand, "shape_moments").orders.raw_qty.tolist()


def test_a_failed_solve_falls_back_to_the_closed_form_and_says_so(monkeypatch):
    failed = scipy.optimize.OptimizeResult(status=4)
    monkeypatch.setattr(scipy.optimize, "linprog", lambda *_, **__: failed)
    orders = plan(related(2), "shape_moments", items={"joint_group": "buns"}).orders
    assert set(orders.policy) == {"shape"}
    assert orders.reason.str.contains("solver stopped without an answer").all()
    assert orders.raw_qty.tolist() == plan(related(2), "shape").orders.raw_qty.tolist()


@pytest.mark.parametrize("policy", POLICIES)
def test_the_reported_worst_case_is_that_of_the_policys_own_set(policy):
    demand, costs = related(1), Costs.of(10, 3)
    (order,) = plan(demand, policy, shape_partition="monotone").orders.itertuples()
    best = shape_order(Sample.of(demand), costs, "monotone")
    if policy == "shape_moments":
        best = shape_moments_order(shape_moment_set(best.curves[0]), costs)
    assert order.worst_case_profit == pytest.approx(np.squeeze(best.worst_case_profit), rel=0.005)


def test_a_monotone_curve_that_stocks_the_least_demand_seen_keeps_its_promise():
    demand = np.random.default_rng(0).lognormal(3, 0.5, (100, 200))
    best = shape_order(Sample.of(demand), Costs.of(10, 9), "monotone")
    truth = np.random.default_rng(1).lognormal(3, 0.5, (50_000, 1))
    profit = 10 * np.minimum(truth, best.order).mean(axis=0) - 9 * best.order
    assert (best.order == demand.min(axis=1)).mean() > 0.9
    assert (best.worst_case_profit <= profit).mean() >= 0.9
