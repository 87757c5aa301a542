from dataclasses import replace

import numpy as np
import pytest

from shelfwise.errors import ShelfwiseError
from shelfwise.models.costs import Costs
from shelfwise.models.moments.closed_form import (
    maximin_order,
    scarf_order,
    scarf_worst_case,
    worst_case_demand,
    worst_case_profit,
)
from shelfwise.models.moments.sets import MomentSet
from tests.models.moments.brute_force import grid_maximin, grid_worst_case, payoff, random_case

GRID = {"abs": 2e-3, "rel": 1e-4}


def case(seed):
    """Seeds cycle through Theorems 1 and 3, each with and without a shortage cost."""
    moments, costs, ceiling = random_case(seed, shortage=seed % 2)
    return moments.without_probability() if seed % 4 < 2 else moments, costs, ceiling


@pytest.mark.parametrize("seed", range(48))
def test_no_stock_has_a_better_worst_case_on_a_grid_linear_program(seed):
    moments, costs, ceiling = case(seed)
    order = maximin_order(moments, costs, ceiling).item()
    best = grid_maximin(moments, costs, ceiling)
    assert grid_worst_case(moments, costs, order, ceiling) == pytest.approx(best, **GRID)


@pytest.mark.parametrize("seed", range(100, 132))
def test_the_worst_case_of_any_stock_matches_a_grid_linear_program(seed):
    moments, costs, ceiling = case(seed)
    for stock in np.array([[0], [0.15], [0.5], [0.9], [1.3]]) * moments.level:
        expected = grid_worst_case(moments, costs, stock, ceiling)
        assert worst_case_profit(moments, costs, stock, ceiling) == pytest.approx(expected, **GRID)


@pytest.mark.parametrize("seed", range(24))
def test_the_worst_demand_lies_in_the_set_and_earns_the_worst_case(seed):
    moments, costs, ceiling = case(seed)
    stock = moments.level * np.random.default_rng(seed).uniform(0, 1.2)
    worst = worst_case_demand(moments, costs, stock, ceiling)
    values, weights, level = worst.values[0], worst.weights[0], moments.level[0]
    sales = np.minimum(values, level)
    found = np.array([values < level, sales, sales**2]) @ weights
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1)
    assert (moments.lower - 1e-7 <= found).all() and (found <= moments.upper + 1e-7).all()
    earned = payoff(costs, stock, values) @ weights
    assert worst_case_profit(moments, costs, stock, ceiling) == pytest.approx(earned)


@pytest.mark.parametrize("seed", range(12))
def test_a_wider_set_never_raises_the_worst_case(seed):
    moments, costs, ceiling = case(seed)
    wider = replace(moments, lower=moments.lower * 0.9).holding(moments.upper * [1, 1.1, 1.1])
    stock = moments.level * 0.7
    narrow = worst_case_profit(moments, costs, stock, ceiling)
    assert worst_case_profit(wider, costs, stock, ceiling) <= narrow + 1e-6


def test_scarf_is_equation_1():
    # 100 + 20 / 2 (sqrt(4) - sqrt(1 / 4)); then a mean of 1 sd, below sqrt(c / (r - c)) = 2.
    order = scarf_order(np.array([100.0, 20]), np.array([400.0, 400]), Costs.of([5, 1.25], 1))
    assert order == pytest.approx([115, 0])


def test_scarfs_worst_demand_is_one_sd_either_side_at_even_odds():
    worst = scarf_worst_case(np.array([100.0]), np.array([400.0]), np.array([100.0]))
    assert worst.values.tolist() == [[80, 120]] and worst.weights.tolist() == [[0.5, 0.5]]


def test_a_level_far_above_demand_restores_scarf():
    moments = MomentSet.of(1e4, (100, 100), (10_400, 10_400))
    assert maximin_order(moments, Costs.of(5, 1)) == pytest.approx(115)


def test_knowing_the_sell_outs_lowers_an_order_inside_the_range():
    """Lemma 3."""
    moments, costs = MomentSet.of(130, (99, 101), (10_100, 10_250), (0.9, 0.95)), Costs.of(2, 1)
    assert 0 < maximin_order(moments, costs) < maximin_order(moments.without_probability(), costs)


def test_sell_outs_as_likely_as_cost_over_price_are_no_division_by_zero():
    moments, costs = MomentSet.of(10, (8, 8), (70, 70), (0.5, 0.5)), Costs.of(2, 1)
    assert maximin_order(moments, costs) == 10


@pytest.mark.parametrize(
    ("bounds", "posed"),
    [
        (((4, 5), (25, 40), (0.6, 1)), True),
        (((4, 5), (24, 40), (0.6, 1)), False),  # a mean of 5 needs a second moment of 25
        (((4, 5), (25, 41), (0.6, 1)), False),  # a mean of 4 allows one of 10 x 4
        (((4, 5), (25, 40), (0.59, 1)), False),  # 41% of sell-outs at 10 sell more than 4
    ],
)
def test_the_lemmas_reject_each_impossible_corner(bounds, posed):
    assert MomentSet.of(10, *bounds).well_posed() == posed


@pytest.mark.parametrize(("level", "mean"), [(np.inf, (4, 5)), (10, (5, 4)), (10, (-1, 4))])
def test_bounds_that_are_no_set_are_refused(level, mean):
    with pytest.raises(ShelfwiseError, match="lower, upper"):
        MomentSet.of(level, mean, (25, 40))


@pytest.mark.parametrize(
    "bounds",
    [((4, 5), (2, 3)), ((11, 12), (121, 150)), ((4, 5), (60, 70)), ((4, 5), (25, 40), (0, 0.55))],
)
def test_bounds_that_no_demand_meets_are_refused(bounds):
    with pytest.raises(ShelfwiseError, match="No demand"):
        MomentSet.of(10, *bounds)
