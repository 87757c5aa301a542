import numpy as np
import pytest
from scipy import stats

from shelfwise.models.confidence_set import ConfidenceSet
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample

PERIODS, STOCK = 200, 110.0


def around_the_estimate(sample, mean_doubt=0.0):
    curve, ones = kaplan_meier(sample), np.ones(len(sample.count))
    return ConfidenceSet.around(
        curve.distribution(), sample, curve, mean_doubt * ones, 400 * ones, 0.9
    )


def test_without_sell_outs_the_least_sales_are_students_lower_limit():
    demand, stock = np.random.default_rng(0).normal(100, 20, PERIODS), np.array([STOCK])
    sold = np.minimum(demand, STOCK)
    limit, _ = stats.t.interval(0.9, PERIODS - 1, sold.mean(), stats.sem(sold))
    lowest = around_the_estimate(Sample.of(demand)).extreme(-1, stock)
    assert sold.mean() - lowest.sales(stock)[0] == pytest.approx(sold.mean() - limit, rel=0.1)


def test_with_sell_outs_the_error_is_the_scatter_of_the_estimate():
    rng, stock = np.random.default_rng(0), np.full(1000, STOCK)
    demand, shelf = rng.normal(100, 20, (1000, PERIODS)), rng.uniform(50, 130, (1000, PERIODS))
    allowed = around_the_estimate(Sample.of(np.minimum(demand, shelf), shelf))
    stated = (allowed.error * (allowed.demand.values <= STOCK)).max(axis=1)
    assert stated.mean() == pytest.approx(allowed.demand.sales(stock).std(), rel=0.07)


def test_where_only_the_mean_is_in_doubt_the_ends_are_its_lognormal_limits():
    allowed = around_the_estimate(Sample.of(np.full(PERIODS, 50.0)), mean_doubt=0.1**2)
    ends = [allowed.extreme(side, np.array([50.0])).mean[0] for side in (-1, 1)]
    assert ends == pytest.approx(stats.lognorm.interval(0.9, 0.1, scale=50), rel=0.002)
