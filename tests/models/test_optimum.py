"""The rule for an order against value iteration, and its parts against plain arithmetic."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.keeping.exact import Case
from benchmarks.keeping.runs import further_shortages
from benchmarks.keeping.shop import Shop, knowing_the_law, optimal
from shelfwise.models.carry_over import departure
from shelfwise.models.distribution import Distribution
from shelfwise.models.shortage_runs import CHANCES, look_up
from tests.planning.history import order, plan, poisson, rows


def test_value_iteration_finds_zipkins_optimum():
    assert Case("Poisson", 5, 4, 4, most=8, room=30).solution[0] == pytest.approx(4.73, abs=0.005)


@pytest.mark.parametrize(
    "case",
    [
        Case("Poisson", 5, 1, 4, most=14),
        Case("Poisson", 5, 3, 4, most=14),
        Case("gamma", 4, 1, 2, waste=10, life=2, freshest_first=1),
        Case("Poisson", 4, 1, 4, 0.01, 6, life=3, freshest_first=0.4),
        # Slow sellers, whose unit or pack outlasts its cover.
        Case("Poisson", 0.1, 3, 14, most=4),
        Case("Poisson", 1, 3, 10, pack=12, most=24),
        Case("Poisson", 0.25, 1, 4, 0.01, 6, life=6, most=2),
        Case("Poisson", 0.6, 1, 4, 0.01, 6, life=6, pack=4, most=4),
    ],
    ids=repr,
)
def test_with_the_law_known_orders_cost_little_more_than_the_optimum(case):
    shop = Shop(case, 30, seed=1).run(optimal, 10).run(knowing_the_law, 25)
    assert shop.ratio(20) < 1.02


def test_the_table_of_further_shortages_is_what_its_simulation_gives():
    found, ones = further_shortages(3, 0.3, shops=500, covers=200), np.ones(len(CHANCES))
    np.testing.assert_allclose(found, look_up(0.3 * ones, 3 * ones, np.array(CHANCES)), atol=0.08)


def counts(mean):
    return Distribution.of(np.arange(150), stats.poisson.pmf(np.arange(150), mean))


def moved(level):
    one = np.ones(1)
    return departure(level * one, counts(10), counts(70), 0.9 * one, 7 * one).item()


def test_a_level_carries_over_as_its_chance_of_running_short():
    assert moved(stats.poisson.ppf(0.9, 10)) == 0
    same_chance = stats.poisson.ppf(stats.poisson.cdf(9, 10), 70)
    assert moved(9) == same_chance - stats.poisson.ppf(0.9, 70)


def test_a_higher_level_never_orders_less():
    orders = [moved(level) for level in np.arange(0, 30, 0.25)]
    assert (np.diff(orders) >= 0).all()
    assert orders[-1] - orders[-5] == pytest.approx(7)


def test_a_named_policy_moves_the_order_for_goods_that_keep():
    history = rows(poisson(20), stock=20, on_hand=0)
    item = {"holding_cost": 0.01, "review_period": 7}
    # Sales that are cut off at 20 have no quantile above it.
    taken_as_demand = order(history, item=item, policy="empirical").order_qty
    assert taken_as_demand < 0.95 * order(history, item=item, policy="normal").order_qty


def test_sell_outs_do_not_hide_the_tail_of_a_steady_count():
    demand = np.random.default_rng(0).geometric(1 / 6, (30, 300)) - 1
    stock = np.random.default_rng(1).integers(5, 13, demand.shape)
    history = (rows(demand[n], stock[n], sku=str(n)) for n in range(30))
    assert plan(*history).orders.expected_demand.mean() == pytest.approx(5, abs=0.25)


def test_a_count_whose_level_has_moved_is_not_taken_for_steady():
    steady = [rows(poisson(3, 200, seed), sku=str(seed)) for seed in range(9)]
    risen = rows(np.r_[poisson(3, 160), poisson(7, 40)], sku="risen")
    assert plan(*steady, risen).orders.set_index("sku").expected_demand["risen"] > 5.5
