import numpy as np
import pytest

from shelfwise.errors import ShelfwiseError
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import Distribution
from shelfwise.models.risk.loss_aversion import expected_utility, loss_averse_order
from tests.models.risk.cases import plain_utility, random_demand, random_economics


def test_no_stock_on_a_fine_grid_beats_the_order():
    rng = np.random.default_rng(0)
    demand, (costs, aversion) = random_demand(rng, 200), random_economics(rng, 200)
    orders = loss_averse_order(demand, costs, aversion)
    values = expected_utility(orders, demand, costs, aversion)
    for row in range(200):
        stocks = np.append(np.linspace(0, 45, 901), orders[row])[:, None]
        tried = plain_utility(stocks, demand.values[row], costs, aversion, row)
        tried = tried @ demand.weights[row]
        assert tried[-1] >= tried.max() - 1e-9
        assert values[row] == pytest.approx(tried[-1])


def test_expected_utility_is_the_papers_equation_4():
    alpha, beta, aversion, q, x = 0.9, 0.4, 1.5, 20.0, np.array([2.0, 15, 60, 200])
    losses = np.minimum(alpha * x, beta * q) + np.minimum((1 - alpha) * x, (1 - beta) * q)
    paper = (aversion - 1) * losses + np.minimum(x, q) - aversion * (beta * q + (1 - alpha) * x)
    costs, demand = Costs.of(alpha, beta, 0, 1 - alpha), Distribution.of(x, np.ones(4))
    assert expected_utility(np.array([q]), demand, costs, np.array([aversion])) == pytest.approx(
        paper.mean()
    )


def test_without_a_shortage_cost_more_aversion_never_orders_more():
    rng = np.random.default_rng(1)
    demand, costs = random_demand(rng, 100, 30), Costs.of(10, rng.uniform(1, 9, 100))
    orders = np.array([loss_averse_order(demand, costs, np.full(100, a)) for a in (1, 2, 5)])
    assert (np.diff(orders, axis=0) <= 0).all()
    assert (orders[2] < orders[0]).mean() > 0.8


def test_a_loss_aversion_below_one_is_refused():
    demand = random_demand(np.random.default_rng(0), 1)
    with pytest.raises(ShelfwiseError, match="below 1"):
        loss_averse_order(demand, Costs.of(10, 4), np.array([0.5]))
