import numpy as np
import pytest

from benchmarks.papers.offline_pricing import truth
from shelfwise import ShelfwiseError
from shelfwise.models.pricing.revenue import DemandCurve, minimax_price


def test_known_demand_gives_the_prices_of_a_direct_search():
    base, weights = 70 + np.arange(1, 1500), (29 / 30) ** np.arange(1499) / 30
    prices = np.arange(45, 59, 0.01)

    def best(values):
        return prices[(prices * (np.minimum(values - prices[:, None], 80) @ weights)).argmax()]

    decision = truth(80, boundary=110)
    assert truth(80).price == pytest.approx(best(base), abs=0.01)
    assert decision.low == pytest.approx(best(np.minimum(base, 110)), abs=0.01)
    assert decision.high == pytest.approx(best(np.where(base < 110, base, 1e6)), abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_worst_case_loss_is_the_worst_over_hidden_tails_and_no_price_has_less(seed):
    random = np.random.default_rng(seed)
    seen, below, stock = np.sort(random.uniform(80, 110, 5)), random.uniform(0.2, 0.9), 80
    weights = np.append(np.full(5, below / 5), 1 - below)
    decision = minimax_price(
        DemandCurve(1, np.append(seen, 110), weights, 110, below), stock, (30, 80)
    )
    prices = np.append(np.linspace(30, 80, 2001), decision.price)
    revenue = np.array(
        [
            prices * (np.minimum(np.append(seen, tail) - prices[:, None], stock) @ weights)
            for tail in np.linspace(110, 200, 31)
        ]
    )
    worst = (revenue.max(axis=1, keepdims=True) - revenue).max(axis=0)
    assert decision.worst_case_loss == pytest.approx(worst[-1], abs=0.01)
    assert decision.worst_case_loss <= worst.min() + 0.01


@pytest.mark.parametrize(
    ("stock", "boundary", "identifiable"),
    [(40, 95, False), (40, 100, True), (40, 105, True), (60, 105, False)],
)
def test_identifiability_switches_where_the_paper_says(stock, boundary, identifiable):
    assert truth(stock, boundary).identifiable == identifiable


def test_a_range_below_both_ends_is_identifiable_at_its_top():
    decision = minimax_price(truth(80, 110).curve, 80, (30, 44))
    assert (decision.price, decision.identifiable, decision.worst_case_loss) == (44, True, 0)


@pytest.mark.parametrize(("stock", "prices"), [(0, (1, 2)), (5, (2, 1)), (np.nan, (1, 2))])
def test_no_stock_or_an_empty_range_is_refused(stock, prices):
    with pytest.raises(ShelfwiseError, match="positive stock"):
        minimax_price(truth(80).curve, stock, prices)
