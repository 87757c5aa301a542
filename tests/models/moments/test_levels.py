import numpy as np
import pytest

from shelfwise.models.moments.levels import censoring_levels, held_levels, stocked_to, top_level
from shelfwise.models.sample import Sample

CEILING = np.array([500.0])


def test_a_level_that_only_two_periods_reached_is_not_used():
    assert top_level(Sample.of(np.full(42, 5), [20] * 40 + [90] * 2), CEILING) == 20


def test_sales_that_met_no_limit_take_the_ceiling():
    assert top_level(Sample.of(np.arange(30)), CEILING) == 500


def test_flags_alone_reveal_a_steady_stock():
    sales = np.minimum(np.arange(53), 50)
    assert top_level(Sample.of(sales, sold_out=sales == 50), CEILING) == 50


def test_flags_on_changing_stock_give_levels_that_enough_sales_reached():
    sales = np.arange(1, 61)
    levels = censoring_levels(Sample.of(sales, sold_out=sales % 2 == 0), CEILING, 3)
    # The tenth highest sale, and the quartiles of the sell-outs 2, 4, ... 50 below it.
    assert levels.tolist() == [[14, 38, 51]]


def test_a_few_levels_held_are_all_used():
    sample = Sample.of(np.ones(60), np.repeat([90, 70, 80], 20))
    np.testing.assert_equal(censoring_levels(sample, CEILING, 4), [[70, 80, 90, np.nan]])


def test_a_level_is_sampled_by_every_period_with_at_least_that_stock():
    sample = stocked_to(Sample.of([3, 5, 2, 9], [5, 5, 8, 9]), np.array([8.0]))
    np.testing.assert_equal(sample.sales, [[np.nan, np.nan, 2, 9]])


@pytest.mark.parametrize(
    ("stock", "count"),
    [
        (np.full(40, np.nan), 0),
        (np.full(40, 9), 1),
        (np.repeat([9, 7, 9, 8], 10), 3),
        (np.where(np.arange(40) % 7, np.repeat([9, 7], 20), np.nan), 2),
        (np.tile([9, 7], 20), -1),
        (np.r_[np.full(35, np.nan), [9] * 5], -1),
    ],
)
def test_levels_are_counted_only_where_they_were_held_for_blocks(stock, count):
    assert held_levels(Sample.of(np.ones(40), stock)) == count
