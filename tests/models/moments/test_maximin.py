import numpy as np
import pytest
from scipy import stats

from shelfwise.errors import ShelfwiseError
from shelfwise.models.costs import Costs
from shelfwise.models.moments import maximin
from shelfwise.models.moments.benchmarks import cohen_order, empirical_order
from shelfwise.models.moments.cross_validation import CANDIDATES, cross_validate
from shelfwise.models.moments.maximin import MomentMethod, maximin_from_sales
from shelfwise.models.sample import Sample
from tests.models.moments.brute_force import grid_maximin, grid_worst_case

COSTS = Costs.of(3, 1, 0.2, 0.5)
METHODS = [
    MomentMethod(probability=False, resamples=200),
    MomentMethod(resamples=200, interval="bootstrap_t"),
    MomentMethod(max_levels=4, resamples=200),
]


def history(series=6, periods=80, scale=1.0):
    rng = np.random.default_rng(0)
    demand, stock = rng.gamma(9, 2, (series, periods)), rng.uniform(12, 32, (series, periods))
    return Sample.of(scale * np.minimum(demand, stock), scale * stock)


def solve(sample, method, costs=COSTS):
    return maximin_from_sales(sample, costs, 2 * sample.highest_sale, method)


@pytest.mark.parametrize("method", METHODS)
def test_scaling_demand_scales_the_order(method):
    small, large = solve(history(), method), solve(history(scale=1000), method)
    assert large.order == pytest.approx(1000 * small.order, rel=1e-3)
    assert large.profit == pytest.approx(1000 * small.profit, rel=1e-4)


@pytest.mark.parametrize("method", [*METHODS, MomentMethod(2, folds=2, resamples=50)])
def test_an_order_does_not_depend_on_its_batch_or_its_padding(method, monkeypatch):
    monkeypatch.setattr(maximin, "REPLICATES", 800)
    sample = history()
    padded = Sample.of(*(np.r_[[np.nan] * 13, table[5]] for table in (sample.sales, sample.stock)))
    assert solve(padded, method).order[0] == solve(sample, method).order[5]


@pytest.mark.parametrize("method", METHODS)
def test_the_recorded_sets_are_the_ones_that_were_solved(method):
    found = solve(history(series=3), method)
    other = found.worst_case(found.order + 1)
    for row, ceiling in enumerate(found.ceiling):
        sets = found.sets.take(found.series == row)
        assert found.profit[row] == pytest.approx(grid_maximin(sets, COSTS, ceiling), abs=0.01)
        expected = grid_worst_case(sets, COSTS, found.order[row] + 1, ceiling)
        assert other[row] == pytest.approx(expected, abs=0.01)


def test_an_empty_set_is_widened_until_it_holds_a_distribution():
    # Demand was high while stock was low, and low once it was high.
    sales = np.r_[np.full(30, 10), np.tile([2, 3, 4], 10)]
    found = solve(Sample.of(sales, np.repeat([10, 20], 30)), MomentMethod(max_levels=2))
    assert found.repairs == 2
    assert found.profit == pytest.approx(grid_maximin(found.sets, COSTS, 20), abs=0.01)


def test_restoring_the_confidence_is_tried_first():
    found = solve(history(), METHODS[2])
    restored = found.repairs[found.series] == 1
    assert restored.any() and (found.sets.confidence[restored] == 0.9).all()


@pytest.mark.parametrize("method", [*METHODS, MomentMethod(folds=3, resamples=50)])
@pytest.mark.parametrize(
    ("sales", "stock", "order"),
    [
        ([0] * 20, 5, 0),
        ([0] * 20, None, 0),
        ([7] * 20, 7, 7),
        ([7] * 20, None, 7),
        ([7] * 20, np.arange(8, 28), 7),
        ([0.35], 2, 0.35),
    ],
)
def test_demand_that_never_varies_is_ordered(sales, stock, order, method):
    found = solve(Sample.of(sales, stock), method, Costs.of(3, 1))
    assert found.order == pytest.approx(order, abs=0.01)
    assert found.profit == pytest.approx(2 * order, abs=0.05)


def test_cross_validation_picks_the_candidate_that_earns_most_on_hidden_demand():
    # The best order is 15. Sales alone, or the periods whose profit is known, suggest less.
    rng = np.random.default_rng(0)
    demand, stock = rng.uniform(0, 20, 2000), rng.choice([6, 20], 2000)
    offers = np.array([[3.0], [6], [9], [12], [15], [18], [np.nan]])
    sample = Sample.of(np.minimum(demand, stock), stock)
    assert cross_validate(sample, Costs.of(4, 1), 5, lambda _: offers) == CANDIDATES[4]


def test_each_period_is_held_out_once():
    seen = []

    def orders(training):
        seen.append(training.observed[0])
        return np.ones((len(CANDIDATES), 1))

    cross_validate(Sample.of(np.arange(20)), COSTS, 4, orders)
    assert (np.sum(seen, axis=0) == 3).all()


def test_a_history_too_short_for_its_folds_keeps_the_confidence_asked():
    method = MomentMethod(folds=5, confidence=0.33)
    assert solve(Sample.of([4] * 9, 8), method).sets.confidence == 0.33
    assert solve(Sample.of([4] * 10, 8), method).sets.confidence == CANDIDATES[0]


@pytest.mark.parametrize("mistake", [{"confidence": 90}, {"solver": "SCS"}, {"folds": 1}])
def test_a_mistaken_method_is_refused_by_name(mistake):
    with pytest.raises(ShelfwiseError, match=next(iter(mistake))):
        MomentMethod(**mistake)


def test_a_series_with_no_observation_is_refused():
    with pytest.raises(ShelfwiseError, match="no observed period"):
        solve(Sample.of([np.nan]), MomentMethod())


def test_empirical_is_the_quantile_of_sales():
    sample = history()
    expected = np.quantile(sample.sales, 0.75, axis=1, method="inverted_cdf")
    assert empirical_order(sample, Costs.of(4, 1)) == pytest.approx(expected)


def test_cohen_matches_scipys_censored_normal():
    sales = np.minimum(np.random.default_rng(0).normal(50, 10, 200), 55)
    fitted = stats.norm(*stats.norm.fit(stats.CensoredData.right_censored(sales, sales == 55)))
    order = cohen_order(Sample.of(sales, 55), Costs.of(4, 1))
    assert order == pytest.approx(fitted.ppf(0.75), rel=1e-3)
