"""Orders for goods that keep, against a plain day-by-day simulation with the true demand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shelfwise.models.demand.forecast import negative_binomial
from tests.planning.history import MONDAY, due, order, rows

MEAN = 6
# Exactly Poisson, in a shuffled order, so that the fitted demand is the true one.
SALES = np.random.default_rng(3).permutation(stats.poisson.ppf((np.arange(364) + 0.5) / 364, MEAN))


def simulate(batches, start, end):
    """Sales lost from `start` to `end`, and what is left of the last batch, oldest sold first.

    A batch is its units, the day it arrives, and the day by which it has perished.
    """
    demand = np.random.default_rng(0).poisson(MEAN, (end, 20_000))
    left = [np.full(demand.shape[1], units) for units, _, _ in batches]
    lost = 0
    for today, wanted in enumerate(demand):
        for stock, (_, arrives, perishes) in zip(left, batches, strict=True):
            sold = np.minimum(stock, wanted) * (arrives <= today < perishes)
            stock -= sold
            wanted -= sold
        lost += wanted.mean() * (today >= start)
    return lost, left[-1].mean()


def test_an_order_with_a_lead_time_minimises_simulated_cost():
    item = {"holding_cost": 0.4, "lead_time": 3, "review_period": 2}
    found = order(rows(SALES, on_hand=9), item=item, open_orders=due({2: 12}))

    def cost(quantity):
        lost, left = simulate([(9, 0, 99), (12, 2, 99), (quantity, 3, 99)], 3, 5)
        # A leftover is held for both days. Later orders add too little to move it by two units.
        return 7 * lost + 0.4 * 2 * left

    assert found.order_qty == pytest.approx(min(range(25), key=cost), abs=1)


def test_an_order_with_a_shelf_life_minimises_simulated_cost():
    item = {"holding_cost": 0.01, "shelf_life": 2}
    found = order(rows(SALES, on_hand=[*[0] * 363, 3], in_stock=True), item=item)

    def cost(quantity):
        batches = [(3, 0, 1), (quantity, 0, 2)]
        return 7 * simulate(batches, 0, 1)[0] + 3 * simulate(batches, 0, 2)[1]

    assert found.order_qty == pytest.approx(min(range(25), key=cost), abs=1)


def test_the_count_distribution_matches_scipy():
    ours = negative_binomial(np.array([2.0, 3.0]), np.array([5.0, 1.0]), 100)
    np.testing.assert_allclose(ours[0], stats.nbinom.pmf(range(100), 4 / 3, 0.4), atol=1e-9)
    np.testing.assert_allclose(ours[1], stats.poisson.pmf(range(100), 3), atol=1e-5)


@pytest.mark.parametrize("life", [60, 150])
def test_what_a_long_lived_lot_wastes_allows_for_the_chance_of_few_customers(life):
    """An override of a whole life's mean demand wastes what a Poisson count falls short by."""
    item, units = {"holding_cost": 1e-9, "shelf_life": life}, MEAN * life
    sales = rows(SALES, on_hand=0, in_stock=True)
    overrides = pd.DataFrame({"plan_date": [MONDAY], "sku": sales.sku[0], "order_qty": units})
    found = order(sales, item=item, overrides=overrides)
    counts = np.arange(units)
    wasted = ((units - counts) * stats.poisson.pmf(counts, units)).sum()
    assert wasted > 7
    assert (7 * MEAN - found.expected_profit) / 3 == pytest.approx(wasted, rel=0.25)
