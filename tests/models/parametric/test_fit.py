import numpy as np
import pytest
from lifelines import LogNormalFitter
from scipy import stats
from scipy.optimize import minimize

from shelfwise.models.parametric.fit import fit_family, misfit
from shelfwise.models.sample import Sample
from tests.models.parametric.laws import PARAMETERS, scipy_form, scipy_law


@pytest.mark.parametrize("family", PARAMETERS)
@pytest.mark.parametrize("seed", range(2))
def test_the_fit_maximises_the_censored_likelihood(family, seed):
    rng, truth = np.random.default_rng(seed), scipy_law(family, *PARAMETERS[family])
    demand, stock = truth.rvs(80, rng), truth.ppf(rng.uniform(0.4, 0.95, 80))
    sales, out = np.minimum(demand, stock), demand >= stock

    def deviance(parameters):
        law, shape = scipy_form(family, *parameters)
        return -law.logpdf(sales[~out], *shape).sum() - law.logsf(sales[out], *shape).sum()

    best = minimize(deviance, PARAMETERS[family], method="Nelder-Mead", tol=1e-3)
    fit = fit_family(family, Sample.of(sales, stock))
    assert deviance([fit.location[0], fit.scale[0]]) <= best.fun + 1e-4
    assert fit.scale[0] == pytest.approx(best.x[1], rel=0.01)
    if family != "exponential":
        # Along each axis of the covariance, the curvature of the deviance is 1.
        peak = np.array([fit.location[0], fit.scale[0]])
        for step in 0.01 * np.linalg.cholesky(fit.covariance[0, :2, :2]).T:
            bend = deviance(peak + step) + deviance(peak - step) - 2 * deviance(peak)
            assert bend / 0.01**2 == pytest.approx(1, abs=0.02)


def censored_batch(family, series):
    """Series of several lengths, sizes and shares of sell-outs."""
    rng, truth = np.random.default_rng(5), scipy_law(family, *PARAMETERS[family])
    size = 10.0 ** rng.uniform(-1, 3, (series, 1))
    stock = size * truth.ppf(rng.uniform(rng.uniform(0.2, 0.7, (series, 1)), 0.99, (series, 150)))
    sales = np.minimum(size * truth.rvs(stock.shape, rng), stock)
    sales[np.arange(150) < rng.integers(0, 80, (series, 1))] = np.nan
    return Sample.of(sales, stock)


@pytest.mark.parametrize("family", ["truncated_normal", "normal", "lognormal"])
def test_a_batch_has_the_fits_and_covariances_that_lifelines_finds_for_each_series(family):
    sample = censored_batch(family, 3)
    fit = fit_family(family, sample)
    for row, seen in enumerate(sample.observed):
        sales, exact = sample.sales[row, seen], ~sample.sold_out[row, seen]
        # A normal is the log of a lognormal, and truncation at 0 is a late entry at e^0.
        unit = 1 if family == "lognormal" else sales.mean()
        times = sales if family == "lognormal" else np.exp(sales / unit)
        entry = np.ones(len(sales)) if family == "truncated_normal" else None
        peer = LogNormalFitter().fit(times, exact, entry=entry)
        covariance = unit**2 * peer.variance_matrix_.to_numpy()
        apart = np.array([fit.location[row], fit.scale[row]]) - unit * peer.params_.to_numpy()
        assert (np.abs(apart) < 0.01 * np.sqrt(np.diag(covariance))).all()
        assert fit.covariance[row, :2, :2] == pytest.approx(covariance, rel=0.02)


@pytest.mark.parametrize("family", PARAMETERS)
def test_a_series_has_exactly_the_same_fit_alone_as_in_a_batch(family):
    sample = censored_batch(family, 12)
    sample.sales[0], sample.sales[1], sample.sales[2] = np.nan, 0, 7
    sample = Sample.of(sample.sales, sample.stock)
    together = fit_family(family, sample)
    assert np.isfinite(together.scale[3:]).all()
    for row in range(12):
        alone = fit_family(family, sample.take([row]))
        for name in ("location", "scale", "zero_share", "covariance"):
            np.testing.assert_array_equal(getattr(alone, name)[0], getattr(together, name)[row])


def test_a_sell_out_in_whole_units_is_censored_half_a_unit_lower():
    demand = np.round(stats.norm(6, 2).ppf((np.arange(500) + 0.5) / 500)).clip(0)
    sample = Sample.of(np.minimum(demand, 6), 6)
    assert fit_family("normal", sample, whole=True).location == pytest.approx(6, abs=0.05)
    assert fit_family("normal", sample, whole=False).location > 6.3


def test_the_lognormal_keeps_days_without_demand_apart():
    fit = fit_family("lognormal", Sample.of([0, np.e, np.e**3, 0, np.nan]))
    assert (fit.zero_share, fit.location, fit.scale) == pytest.approx((0.5, 2, 1))


def test_a_truncated_normal_of_very_variable_demand_is_exponential():
    fit = fit_family("truncated_normal", Sample.of([1, 1, 2, 3, 43]))
    law = scipy_law("truncated_normal", fit.location[0], fit.scale[0])
    assert law.ppf(0.8) == pytest.approx(stats.expon(scale=10).ppf(0.8), rel=1e-3)


@pytest.mark.parametrize("family", PARAMETERS)
def test_a_series_that_always_sold_out_has_no_fit(family):
    assert np.isnan(fit_family(family, Sample.of([5, 6, 7], sold_out=True)).scale).all()


def test_without_sell_outs_the_misfit_is_kolmogorovs():
    sales = np.random.default_rng(0).gamma(2, 10, 60)
    sample = Sample.of(np.append(sales, [np.nan] * 5))
    gap, statistic = misfit(fit_family("normal", sample), sample)
    expected = stats.kstest(sales, stats.norm(sales.mean(), sales.std()).cdf).statistic
    assert (gap[0], statistic[0]) == pytest.approx((expected, expected * 60**0.5), abs=1e-4)
