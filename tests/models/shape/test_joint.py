from itertools import product

import numpy as np
import pytest
from scipy import stats

from shelfwise.errors import ShelfwiseError
from shelfwise.models.costs import Costs
from shelfwise.models.sample import Sample
from shelfwise.models.shape import joint
from shelfwise.models.shape.curve import shape_order
from shelfwise.models.shape.joint import covariance_bounds, joint_order
from shelfwise.models.shape.maximin import shape_moments_order
from shelfwise.models.shape.moments import shape_moment_set
from tests.models.shape.programs import worst_profits

PAIR = Costs.of(10, [3, 7])


def correlated(seed, items=2, correlation=0.6, periods=600):
    rng = np.random.default_rng(seed)
    shared, own = rng.normal(size=periods), rng.normal(size=(items, periods))
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def sets_of(sample, partitioning="monotone"):
    curves = shape_order(sample, Costs.of(10, 4), partitioning).curves
    return curves, [shape_moment_set(curve) for curve in curves]


def singly(sets, costs):
    parts = (costs.take(slice(item, item + 1)) for item in range(len(sets)))
    return sum(best.worst_case_profit for best in map(shape_moments_order, sets, parts))


def tied_pair():
    """Two items that sell alike, of which one is stocked high and the other low."""
    sales = np.repeat(np.arange(1, 9), [30, 24, 19, 14, 10, 7, 4, 2]).repeat(20)
    sample = Sample.of([sales, sales])
    curves, sets = sets_of(sample)
    return curves, sets, covariance_bounds(sample, sets)[0]


@pytest.mark.parametrize("seed", range(4))
def test_one_program_matches_enumerating_the_orders(seed):
    items, top = (2, 6) if seed < 3 else (3, 3)
    scores = correlated(seed, items, correlation=0.9)
    sample = Sample.of(stats.binom.ppf(stats.norm.cdf(scores), top, 0.4))
    costs = Costs.of(10, np.random.default_rng(seed).uniform(2, 8, items), 1, seed % 2)
    curves, sets = sets_of(sample)
    covariance = np.cov(sample.sales, bias=True)
    best = joint_order(sets, costs, covariance)
    orders = [best.order, *product(range(top), repeat=items)]
    profits = worst_profits(curves, costs, orders, covariance)
    assert best.worst_case_profit == pytest.approx(profits[0], abs=1e-5)
    assert profits[0] >= profits.max() - 1e-5


def test_a_covariance_that_rules_out_the_items_own_worst_cases_raises_the_guarantee():
    curves, sets, covariance = tied_pair()
    best = joint_order(sets, PAIR, covariance)
    (profit,) = worst_profits(curves, PAIR, [best.order], covariance)
    assert best.worst_case_profit == pytest.approx(profit, abs=1e-4)
    assert profit > singly(sets, PAIR) + 0.05


def test_without_a_limit_on_covariance_the_items_are_planned_as_if_alone():
    _, sets, _ = tied_pair()
    best = joint_order(sets, PAIR, np.full((2, 2), -100.0), np.full((2, 2), 100.0))
    assert best.worst_case_profit == pytest.approx(singly(sets, PAIR))


def test_fewer_scenarios_never_raise_the_guarantee(monkeypatch):
    _, sets, covariance = tied_pair()
    exact = joint_order(sets, PAIR, covariance).worst_case_profit
    monkeypatch.setattr(joint, "MAX_SCENARIOS", 16)
    coarse = joint_order(sets, PAIR, covariance).worst_case_profit
    assert singly(sets, PAIR) - 1e-6 <= coarse < exact


def test_an_impossible_covariance_is_shrunk_and_the_share_recorded():
    _, sets, covariance = tied_pair()
    best = joint_order(sets, PAIR, 1.8 * covariance)
    assert best.kept == 0.5
    assert best.lower == pytest.approx(0.9 * covariance)


def test_covariance_bounds_are_fishers_interval():
    sample = Sample.of(50 + 8 * correlated(0))
    _, sets = sets_of(sample)
    bounds = [bound[0, 1] for bound in covariance_bounds(sample, sets, 0.9)]
    interval = stats.pearsonr(*sample.sales).confidence_interval(0.9)
    assert bounds == pytest.approx(np.array(interval) * sets[0].sd * sets[1].sd)


def test_sell_outs_distort_the_covariance_less_than_they_do_that_of_sales():
    demand = 50 + 8 * correlated(1, periods=4000)
    stock = np.random.default_rng(2).uniform(45, 80, demand.shape)
    sample = Sample.of(np.minimum(demand, stock), stock)
    covariance, _ = covariance_bounds(sample, sets_of(sample)[1])
    true = 0.6 * 64
    assert abs(covariance[0, 1] - true) < abs(np.cov(sample.sales)[0, 1] - true) / 2


def test_groups_and_covariances_that_do_not_fit_are_refused():
    _, sets, covariance = tied_pair()
    with pytest.raises(ShelfwiseError, match="2 to 4 items, not 6"):
        joint_order(sets * 3, Costs.of(10, [4] * 6), np.zeros((6, 6)))
    with pytest.raises(ShelfwiseError, match="square matrices"):
        joint_order(sets, PAIR, np.zeros((3, 3)))
    with pytest.raises(ShelfwiseError, match="one for each item"):
        joint_order(sets, Costs.of(10, 4), covariance)
    with pytest.raises(ShelfwiseError, match="together in 2 periods"):
        covariance_bounds(Sample.of([[1, 2, 3], [np.nan, 2, 1]]), sets)
