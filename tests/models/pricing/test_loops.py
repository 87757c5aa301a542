"""The compiled loops, against the plain algebra that they shorten."""

import numpy as np
import pytest
from scipy.special import inv_boxcox

from shelfwise.models.pricing.curves import group_curves
from shelfwise.models.pricing.draws import Line, best_steps
from shelfwise.models.pricing.least_squares import (
    effects_of,
    factorise,
    products_of,
    terms_in,
    variance_of,
)
from shelfwise.models.pricing.revenue import DemandCurve
from shelfwise.models.pricing.timeline import CORRELATIONS, timeline_of
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample


def test_one_factor_gives_the_effects_and_variances_of_a_ridge_regression():
    random = np.random.default_rng(0)
    table, weights = random.normal(size=(5, 30)), random.uniform(0.2, 1, 30)
    ridge = np.array([0.5, np.inf, 2, 0, 0])
    factor = factorise(products_of(table, weights), ridge, terms_in(ridge))
    terms = table[[0, 2, 3]]
    inverse = np.linalg.inv(terms * weights @ terms.T + np.diag([0.5, 2, 0]))
    assert effects_of(factor) == pytest.approx(inverse @ (terms * weights) @ table[-1])
    assert [variance_of(factor, term) for term in range(3)] == pytest.approx(np.diag(inverse))


def test_whitened_products_are_those_of_generalised_least_squares_across_gaps():
    days_ago = np.delete(np.arange(40, 0, -1), [3, 4, 10, 17, 19, 38])
    table = np.random.default_rng(0).normal(size=(4, len(days_ago)))
    found = timeline_of(days_ago).whitened_products(table)
    for products, correlation in zip(found, CORRELATIONS, strict=True):
        covariance = correlation ** np.abs(days_ago[:, None] - days_ago)
        assert products == pytest.approx(table @ np.linalg.solve(covariance, table.T))


def test_each_group_has_the_curve_of_its_own_sales_ties_included():
    random = np.random.default_rng(0)
    sales, group = random.poisson(4, 60).astype(float), random.integers(0, 3, 60)
    sold_out, sizes = random.random(60) < 0.3, np.bincount(group)
    values, survival = group_curves(sales, sold_out, group, sizes)
    for row, size in enumerate(sizes):
        own = kaplan_meier(Sample.of(sales[group == row], sold_out=sold_out[group == row]))
        assert values[row, :size] == pytest.approx(own.values[0])
        assert survival[row, :size] == pytest.approx(own.survival[0])
        assert survival[row, -1] == pytest.approx(own.unseen[0])


@pytest.mark.parametrize(("stock", "leftover"), [(45, 0), (200, 0), (60, 4), (200, 6.5)])
def test_the_search_for_a_best_price_nearly_always_finds_that_of_trying_all(stock, leftover):
    random = np.random.default_rng(0)
    base, hidden = np.sort(random.normal(100, 8, 50)), 0.2
    weights = np.append(np.full(49, (1 - hidden) / 49), hidden)
    falls, powers, levels = random.uniform([[0.05], [-0.5], [0.8]], [[0.5], [2], [1.2]], (3, 300))
    grid = np.geomspace(2, 12, 121)

    fall = falls[:, None] * (grid - 5)
    left = inv_boxcox(-fall, powers[:, None])
    lost = 50 + 50 * (1 - np.where(np.isnan(left), np.minimum(1 - fall, 0), left))
    steps, line = DemandCurve(10, base, weights).steps, Line(5, 50, 50, base[-1], hidden)
    draws = np.array([falls, powers, levels, np.ones(300)])
    found = best_steps(steps, line, draws, grid, stock, leftover)
    for places, top in zip(found, (base[-1], np.inf), strict=True):
        demand = np.append(base[:-1], top) - lost[..., None]
        sold = np.minimum(demand, stock / levels[:, None, None]) @ weights
        earned = (grid - leftover) * sold.clip(0)
        # It can miss a second hump that is narrower than its strides.
        assert np.mean(places == earned.argmax(axis=1)) > 0.99
