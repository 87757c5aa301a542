import numpy as np
import pytest
from scipy import stats

from shelfwise.models.moments.bootstrap import bootstrap_moments
from shelfwise.models.sample import Sample


def sold(demand, stock):
    return Sample.of(np.minimum(demand, stock), stock)


def test_percentile_intervals_match_scipy():
    sales = np.minimum(np.random.default_rng(0).gamma(4, 5, 150), 28)
    found = bootstrap_moments(Sample.of(sales, 28), np.array([28.0]), 4000).at(0.9)
    for column, terms in enumerate([1.0 * (sales < 28), sales, sales**2]):
        low, high = stats.bootstrap(
            (terms,), np.mean, confidence_level=0.9, method="percentile", n_resamples=4000, rng=1
        ).confidence_interval
        bounds = found.lower[0, column], found.upper[0, column]
        assert bounds == pytest.approx((low, high), abs=0.08 * (high - low))


def test_bootstrap_t_matches_studentised_resampling():
    rng = np.random.default_rng(0)
    sales = rng.lognormal(0, 1, 25)
    draws = rng.choice(sales, (20_000, 25))
    t = np.quantile((draws.mean(axis=1) - sales.mean()) / stats.sem(draws, axis=1), [0.95, 0.05])
    low, high = sales.mean() - t * stats.sem(sales)
    found = bootstrap_moments(Sample.of(sales), np.array([100.0]), 8000, "bootstrap_t").at(0.9)
    assert (found.lower[0, 1], found.upper[0, 1]) == pytest.approx((low, high), rel=0.03)


@pytest.mark.parametrize("interval", ["percentile", "bootstrap_t"])
def test_intervals_cover_the_truth_when_stock_changes_daily(interval):
    rng = np.random.default_rng(0)
    sample = sold(rng.uniform(0, 20, (300, 120)), rng.uniform(5, 20, (300, 120)))
    found = bootstrap_moments(sample, np.full(300, 12.0), 200, interval).at(0.9)
    # For uniform demand on (0, 20), at a level of 12.
    truth = np.array([12 / 20, 12 - 12**2 / 40, 12**2 - 12**3 / 30])
    coverage = ((found.lower <= truth) & (truth <= found.upper)).mean(axis=0)
    assert (coverage > 0.85).all() and (coverage < 0.98).all()


def test_no_confidence_is_the_samples_own_values():
    found = bootstrap_moments(Sample.of([1, 2, 5, 5], 5), np.array([5.0])).at(0)
    assert found.lower.tolist() == found.upper.tolist() == [[0.5, 13 / 4, 55 / 4]]


def test_a_sell_out_below_the_level_passes_its_weight_upwards():
    # The sell-out at 2 leaves 1, 4 and 6 with weights 1/4, 3/8 and 3/8.
    found = bootstrap_moments(Sample.of([1, 2, 4, 6], [9, 2, 9, 6]), np.array([6.0]))
    assert found.estimate[0, :2] == pytest.approx([5 / 8, 4])


def test_the_search_stops_at_the_highest_confidence_that_passes_the_lemmas():
    sample = sold(np.random.default_rng(0).normal(50, 15, (40, 100)).clip(0), 70)
    resampled = bootstrap_moments(sample, np.full(40, 70.0))
    found = resampled.well_posed(0.95)
    assert found.well_posed().all() and (found.confidence < 0.95).all()
    assert not resampled.at(found.confidence + 0.01).well_posed().any()
    assert (resampled.well_posed(0.125).confidence == 0.125).all()


@pytest.mark.parametrize("interval", ["percentile", "bootstrap_t"])
def test_a_series_gets_the_same_bits_alone_padded_or_in_a_batch(interval):
    rng = np.random.default_rng(0)
    demand, stock = rng.gamma(3, 4, (30, 90)), rng.uniform(5, 25, (30, 90))
    demand[:, :17] = np.nan
    together = bootstrap_moments(sold(demand, stock), np.full(30, 18.0), 300, interval)
    alone = bootstrap_moments(sold(demand[7, 17:], stock[7, 17:]), np.array([18.0]), 300, interval)
    assert np.array_equal(together.replicates[7], alone.replicates[0])
