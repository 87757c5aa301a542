from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from shelfwise.errors import ShelfwiseError
from shelfwise.models.costs import Costs
from shelfwise.models.moments import compiled
from shelfwise.models.moments.closed_form import maximin_order, worst_case_profit
from shelfwise.models.moments.conic import multi_level_order
from shelfwise.models.moments.sets import MomentSet
from tests.models.moments.brute_force import grid_maximin, grid_worst_case, random_case


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
@pytest.mark.parametrize("seed", range(16))
def test_the_program_matches_a_grid_linear_program(seed, solver):
    moments, costs, ceiling = random_case(seed, levels=2 + seed % 4, shortage=seed % 3 == 0)
    found = multi_level_order(moments, costs, ceiling, solver)
    best = pytest.approx(grid_maximin(moments, costs, ceiling), abs=0.01, rel=0.002)
    assert found.profit == best
    assert grid_worst_case(moments, costs, found.order, ceiling) == best


@pytest.mark.parametrize("seed", range(8))
def test_the_worst_case_of_a_given_stock_is_a_tight_lower_bound(seed):
    moments, costs, ceiling = random_case(seed, levels=3, shortage=seed % 2)
    for stock in moments.level[-1] * np.array([0, 0.4, 1.2]):
        expected = grid_worst_case(moments, costs, stock, ceiling)
        found = multi_level_order(moments, costs, ceiling, stock=stock)
        assert expected - 0.005 <= found.profit <= expected + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_one_level_gives_the_closed_form(seed):
    moments, costs, ceiling = random_case(seed, shortage=seed % 2)
    expected = worst_case_profit(moments, costs, maximin_order(moments, costs, ceiling), ceiling)
    found = multi_level_order(moments, costs, ceiling)
    assert found.profit == pytest.approx(expected.item(), abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_another_level_never_lowers_the_worst_case(seed):
    moments, costs, _ = random_case(seed, levels=4)
    profits = [multi_level_order(moments.take(np.s_[n:]), costs).profit for n in (3, 2, 1, 0)]
    assert np.diff(profits).min() > -1e-4


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_levels_that_contradict_each_other_are_an_empty_set(solver):
    # More stock cannot sell less.
    moments = MomentSet.of([10, 20], ([8, 5], [8.1, 6]), ([70, 40], [75, 60]))
    assert moments.well_posed(probability=False).all()
    assert multi_level_order(moments, Costs.of(2, 1), solver=solver).status == "empty"


def test_a_solver_that_stops_early_is_not_believed(monkeypatch):
    monkeypatch.setitem(compiled._SCS_OPTIONS, "max_iters", 30)
    found = multi_level_order(*random_case(0, levels=3), solver="scs")
    assert found.status == "failed" and np.isnan(found.order)


def test_a_loose_answer_that_the_solver_calls_solved_is_not_believed(monkeypatch):
    monkeypatch.setitem(compiled._SCS_OPTIONS, "eps_abs", 0.1)
    assert multi_level_order(*random_case(0, levels=3), solver="scs").status == "failed"


def test_threads_get_the_answers_of_a_plain_loop():
    cases = [random_case(seed, levels=3) for seed in range(24)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda case: multi_level_order(*case), cases))
    assert together == [multi_level_order(*case) for case in cases]


def test_levels_out_of_order_are_refused():
    moments, costs, _ = random_case(0, levels=3)
    with pytest.raises(ShelfwiseError, match="ascend"):
        multi_level_order(replace(moments, level=moments.level[::-1]), costs)
