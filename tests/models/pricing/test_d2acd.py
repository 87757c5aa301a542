import argparse

import numpy as np
import pytest

from benchmarks.papers import offline_pricing as paper
from shelfwise import ShelfwiseError
from shelfwise.models.pricing.baselines import buckley_james, regress_all, regress_uncensored
from shelfwise.models.pricing.d2acd import d2acd, pooled_curve
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.slope import pooled_slope, quantile_slope


def algorithm_1(pairs, samples, stock):
    """The paper's pseudocode line by line, with a search over a grid of prices."""
    shares = [np.mean(sales < y) for (_, y), sales in zip(pairs, samples, strict=True)]
    quantiles = []
    for sales in samples:
        points, counts = np.unique(sales, return_counts=True)
        quantiles.append(np.interp(min(shares), counts.cumsum() / len(sales), points))
    b = np.clip(-np.polyfit([p for p, _ in pairs], quantiles, 1)[0], *paper.SLOPES)
    best = np.argmax([y + b * p for p, y in pairs])
    boundary, share = pairs[best][1] + b * pairs[best][0], max(shares)
    base, p = samples[best] + b * pairs[best][0], np.linspace(*paper.PRICES, 5001)
    plain = p * np.minimum(base - b * p[:, None], stock).mean(axis=1)
    first = p * (-share * b * p + base.mean() + (1 - share) * (stock - boundary))
    second = p * (-b * p + base.mean())
    high, low = (np.where(p < (boundary - stock) / b, plain, r) for r in (first, second))
    loss = np.maximum(high.max() - high, low.max() - low)
    return b, p[low.argmax()], p[high.argmax()], p[loss.argmin()]


@pytest.mark.parametrize("pairs", [paper.TWO_PAIRS, [(30, 80), (45, 35), (50, 62), (65, 25)]])
@pytest.mark.parametrize("stock", [20, 80])
def test_d2acd_matches_the_papers_pseudocode(pairs, stock):
    for history in paper.histories(pairs, 20, 10):
        found = d2acd(history, stock, paper.PRICES, paper.SLOPES)
        expected = algorithm_1(pairs, history.sales.reshape(len(pairs), -1), stock)
        ours = (found.curve.slope, found.low, found.high, found.price)
        assert ours == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("name", ["D2ACD", "D2ACD-KM"])
@pytest.mark.parametrize(("size", "most"), [(20, 2.5), (200, 0.5)])
def test_the_revenue_gap_is_the_papers(name, size, most):
    drawn = paper.histories(paper.TWO_PAIRS, size, 150)
    assert paper.gap((paper.ALGORITHMS[name](h, 80).price for h in drawn), 80) < most


def test_the_pooled_curve_is_the_kaplan_meier_of_lifelines():
    from lifelines import KaplanMeierFitter

    (history,) = paper.histories(paper.TEN_PAIRS, 15, 1)
    curve = pooled_curve(history, slope=1)
    base = history.sales + history.price - 0.5 * history.sold_out
    theirs = KaplanMeierFitter().fit(base, ~history.sold_out)
    for level in (75, 80, 95, 109):
        assert curve.weights[curve.values > level].sum() == pytest.approx(theirs.predict(level))
    assert (curve.boundary, curve.below) == pytest.approx((110, 1 - theirs.predict(109)))


def test_the_pooled_slope_is_centred_on_the_truth_and_knows_its_spread():
    random, slopes = np.random.default_rng(0), []
    price = np.repeat([4.0, 5, 6], [20, 60, 30])
    for _ in range(300):
        demand, stock = random.normal(100 - 10 * price, 8), random.uniform(45, 75, len(price))
        history = PriceHistory.of(price, np.minimum(demand, stock), sold_out=demand >= stock)
        slopes.append(pooled_slope(history.group_near_prices(0.02)))
    values, errors = np.array([(s.value, s.error) for s in slopes]).T
    assert values.mean() == pytest.approx(10, abs=0.3)
    assert errors.mean() == pytest.approx(values.std(), rel=0.2)


def test_the_plain_regressions_are_least_squares_and_buckley_james_is_not_biased():
    (history,) = paper.histories(paper.TWO_PAIRS, 2000, 1)
    for fit, rows in ((regress_all, slice(None)), (regress_uncensored, ~history.sold_out)):
        expected = -np.polyfit(history.price[rows], history.sales[rows], 1)[0]
        assert fit(history, paper.SLOPES).slope == pytest.approx(expected)
        assert expected > 1.5
    assert buckley_james(history, paper.SLOPES).slope == pytest.approx(1, abs=0.1)


def test_near_prices_join_and_a_far_stray_stays_apart():
    price = np.repeat([0.99, 1.0, 0.8, 0.77, 0.2], [20, 20, 10, 2, 1])
    grouped = PriceHistory.of(price, np.ones(len(price))).group_near_prices(0.02)
    assert grouped.pair_periods.tolist() == [1, 12, 40]


@pytest.mark.parametrize(
    ("price", "sales", "message"),
    [
        ([1, 1], [3, 4], "two or more distinct prices"),
        ([1, 2], [5, 4], "did not sell out"),
        ([1, np.nan], [3, 4], "needs a price"),
        ([1, 2], [3, -4], "must not be negative"),
    ],
)
def test_a_history_that_breaks_the_papers_assumptions_is_refused(price, sales, message):
    with pytest.raises(ShelfwiseError, match=message):
        quantile_slope(PriceHistory.of(price, sales, stock=5))


def test_the_benchmark_reports_table_1_beside_the_printed_figures():
    text = paper.report(argparse.Namespace(quick=True))
    assert "(1.54) I" in text
    assert "nan" not in text
