import numpy as np
import pytest
from scipy import stats

from shelfwise.errors import ShelfwiseError
from shelfwise.models.sample import Sample
from shelfwise.models.shape.density import estimate_density
from tests.models.shape.cases import random_sample


def test_heights_slopes_and_bends_are_the_papers_differences():
    sales = np.random.default_rng(0).gamma(4, 5, 500)
    (density,) = estimate_density(Sample.of(sales), half_width=2)
    half = density.step / 2

    def derivative(order, z):
        if order < 0:
            return (sales <= z[:, None]).mean(axis=1)
        return (derivative(order - 1, z + half) - derivative(order - 1, z - half)) / (2 * half)

    inner = density.knots[1:-1]
    assert half == pytest.approx(2, rel=0.05)
    assert density.heights[1:-1] == pytest.approx(derivative(0, inner))
    assert density.slopes[1:-1] == pytest.approx(derivative(1, inner[:-1] + half))
    assert density.bends[1:-1] == pytest.approx(derivative(2, inner[1:-1]))


@pytest.mark.parametrize("seed", range(12))
def test_the_estimate_holds_all_the_probability(seed):
    (density,) = estimate_density(random_sample(seed))
    assert np.trapezoid(density.heights, density.knots) + density.masses.sum() == pytest.approx(1)


def test_changing_stock_does_not_bend_the_estimate():
    rng = np.random.default_rng(1)
    demand, stock = rng.normal(50, 8, 40_000), rng.uniform(35, 70, 40_000)
    (density,) = estimate_density(Sample.of(np.minimum(demand, stock), stock))
    assert density.heights == pytest.approx(stats.norm.pdf(density.knots, 50, 8), abs=0.004)
    # A period can show demand z only if its stock was at least z.
    shown = np.minimum((70 - density.knots) / 35, 1)
    assert density.sizes / 40_000 == pytest.approx(shown, abs=0.04)


def test_what_sell_outs_hide_lies_at_the_boundary():
    (density,) = estimate_density(Sample.of([0, 1, 2, 2, 3, 5, 5, 5], stock=5))
    assert (density.atoms[-1], density.masses[-1]) == (5, pytest.approx(3 / 8))
    assert (density.atoms[0], density.masses[0]) == (0, pytest.approx(1 / 8))


def test_a_slow_seller_keeps_its_mass_function():
    (density,) = estimate_density(Sample.of(np.repeat([1, 2, 3, 4], [40, 30, 20, 10])))
    assert density.discrete
    assert density.heights == pytest.approx([0.4, 0.3, 0.2, 0.1])


def test_evenly_spread_whole_units_give_a_flat_density_at_any_half_width():
    (density,) = estimate_density(Sample.of(np.arange(1, 52)), half_width=1.3)
    assert density.heights == pytest.approx(1 / 51)


def test_one_wild_sale_does_not_coarsen_the_rest():
    sales = np.append(np.random.default_rng(2).poisson(30, 300), 1e7)
    (density,) = estimate_density(Sample.of(sales))
    assert density.knots[-1] == sales[:-1].max()
    assert density.atoms[-1] == 1e7


@pytest.mark.parametrize("half_width", [0, -1, np.nan, np.inf])
def test_a_half_width_must_be_positive(half_width):
    with pytest.raises(ShelfwiseError, match="positive"):
        estimate_density(Sample.of([1, 2, 3]), half_width)


def test_a_series_that_was_never_observed_is_refused():
    with pytest.raises(ShelfwiseError, match="no observed period"):
        estimate_density(Sample.of([np.nan, np.nan]))
