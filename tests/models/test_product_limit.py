import numpy as np
import pytest
from lifelines import KaplanMeierFitter

from shelfwise.models.costs import Costs
from shelfwise.models.identifiability import identify, minimax_regret_order
from shelfwise.models.product_limit import kaplan_meier, kaplan_meier_order
from shelfwise.models.sample import Sample


@pytest.mark.parametrize("whole", [True, False])
def test_the_curve_matches_lifelines_ties_and_gaps_included(whole):
    rng = np.random.default_rng(0)
    demand = rng.poisson(4, (12, 60)) if whole else rng.gamma(4, 1, (12, 60))
    stock = rng.integers(1, 9, demand.shape)
    sales = np.where(rng.random(demand.shape) < 0.2, np.nan, np.minimum(demand, stock))
    sample = Sample.of(sales, stock)
    estimate = kaplan_meier(sample).distribution()
    for row, seen in enumerate(sample.observed):
        sold, sold_out = sales[row, seen], sample.sold_out[row, seen]
        # lifelines reads a censored k as "more than k", where a sell-out means "at least k".
        theirs = KaplanMeierFitter().fit(sold - 1e-9 * sold_out, ~sold_out)
        for value in np.unique(sold)[:-1]:
            ours = estimate.weights[row, estimate.values[row] > value].sum()
            assert ours == pytest.approx(theirs.predict(value), abs=1e-12)


def test_the_order_does_not_slip_a_step_at_an_exact_tie():
    assert kaplan_meier_order(Sample.of(np.arange(1, 11)), Costs.of(10, 3)) == 7


def test_the_order_is_infinite_where_the_curve_never_reaches_the_ratio():
    assert kaplan_meier_order(Sample.of([1, 5, 5, 5], stock=5), Costs.of(10, 3)) == np.inf


def test_with_flags_alone_the_boundary_is_the_highest_sale_if_that_sold_out():
    sample = Sample.of([[3, 5], [3, 5]], sold_out=[[False, True], [True, False]])
    assert sample.boundary.tolist() == [5, np.inf]


@pytest.mark.parametrize(("ratio", "verdict"), [(0.6, "identifiable"), (0.61, "unidentifiable")])
def test_with_no_confidence_the_verdict_is_the_samples_own(ratio, verdict):
    sample = Sample.of([1, 2, 3, 5, 5], stock=5)
    assert identify(sample, np.array([ratio]), confidence=0).verdict[0] == verdict


def test_the_minimax_regret_order_matches_a_search_over_orders_and_worlds():
    rng = np.random.default_rng(0)
    for _ in range(20):
        ratio = rng.uniform(0.3, 0.95)
        below, boundary, ceiling = rng.uniform(0, ratio), 10, rng.uniform(12, 40)
        grid = np.linspace(boundary, ceiling, 801)
        excess = grid[:, None] - grid
        unseen_cost = np.maximum((1 - ratio) * excess, -ratio * excess)
        cost = below * (1 - ratio) * grid[:, None] + (1 - below) * unseen_cost
        regret = (cost - cost.min(axis=0)).max(axis=1)
        ours = minimax_regret_order(boundary, below, ceiling, ratio)
        assert ours == pytest.approx(grid[regret.argmin()], abs=0.05)
        assert (1 - ratio) * (ours - boundary) == pytest.approx(regret.min(), abs=0.03)
