import numpy as np
import pytest

from shelfwise.models.costs import Costs
from shelfwise.models.moments.maximin import MomentMethod
from shelfwise.models.moments.rolling import rolling_order
from shelfwise.models.sample import Sample

COSTS, METHOD = Costs.of(2, 1), MomentMethod(max_levels=5, resamples=200)


def closed_loop(start, escape, blocks=12, series=8):
    """Each block's stock, for normal demand whose best order is 100."""
    demand = np.random.default_rng(0).normal(100, 20, (series, 10 * blocks))
    stock = np.full((series, 10), float(start))
    for end in range(10, 10 * blocks + 1, 10):
        sample = Sample.of(np.minimum(demand[:, :end], stock), stock)
        order = rolling_order(sample, COSTS, METHOD, escape=escape).order
        stock = np.hstack([stock, np.tile(order[:, None], 10)])
    return stock[:, ::10]


def test_from_a_high_start_the_papers_rule_falls_to_the_best_order():
    assert closed_loop(150, escape=False, blocks=5)[:, -1].mean() == pytest.approx(100, abs=5)


def test_from_half_the_best_order_the_papers_rule_never_rises():
    assert closed_loop(50, escape=False).max() == 50


def test_from_half_the_best_order_the_escape_brings_every_series_near_it():
    assert closed_loop(50, escape=True)[:, -1] == pytest.approx(100, abs=10)


def test_the_order_is_held_until_the_block_ends():
    demand = np.random.default_rng(0).normal(100, 20, 30)
    stock = np.repeat([150, 110, 180], 10)
    sales = np.minimum(demand, stock)
    found = [
        rolling_order(Sample.of(sales[:n], stock[:n]), COSTS, METHOD) for n in (20, 23, 29, 30)
    ]
    assert found[0].order == found[1].order == found[2].order != found[3].order
    assert [f.remaining.item() for f in found] == [10, 7, 1, 10]


def test_the_first_block_keeps_the_stock_that_it_began_with():
    found = rolling_order(Sample.of([np.nan] * 20 + [3, 4, 5], 9), COSTS)
    assert (found.order, found.rule) == (9, "start")


def test_a_block_of_sell_outs_steps_half_way_to_the_ceiling_at_even_odds():
    sample = Sample.of([50] * 10, 50)
    assert rolling_order(sample, COSTS).order == 75
    assert rolling_order(sample, COSTS, limit=60).order == 55


def test_a_small_step_on_whole_units_is_a_whole_unit():
    assert rolling_order(Sample.of([1] * 40, 1), Costs.of(1.25, 1)).order == 2


def test_the_escape_does_not_let_an_empty_shelf_end_the_data():
    sample = Sample.of([1] * 8 + [30] * 2, 40)
    assert rolling_order(sample, COSTS, escape=False).order == 0
    assert rolling_order(sample, COSTS).order == 1


def test_blocks_keep_their_place_when_the_history_loses_its_beginning():
    stock = np.repeat([9.0, 8, 7, 6], 10)[:37]
    found = rolling_order(Sample.of(np.full(24, 5), stock[13:]), COSTS, age=37)
    assert found.blocks.update.tolist() == [2, 3] and found.blocks.threshold.tolist() == [8, 7]
    assert found.remaining == 3
