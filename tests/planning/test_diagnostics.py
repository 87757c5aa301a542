"""Verdicts and ranges, on many series whose demand has a known distribution."""

import numpy as np
import pytest
from scipy import stats

from tests.planning.history import plan, rows, weekly_pattern

SERIES = 100
BEST = stats.norm.ppf(0.7, 100, 20)


def simulate(stock, factors=(1,) * 7, days=120, **settings):
    rng, season = np.random.default_rng(0), weekly_pattern(factors, days)
    frames = [
        rows(rng.normal(100, 20, days).clip(1) * season, stock(rng, days) * season, sku=f"{n:03}")
        for n in range(SERIES)
    ]
    return plan(*frames, settings=settings)


@pytest.mark.parametrize("settings", [{}, {"seasonal": False}, {"factors": (1, 1, 1, 1, 1, 2, 2)}])
@pytest.mark.parametrize(
    ("stock", "verdict"),
    [
        (lambda rng, days: 85, "unidentifiable"),
        (lambda rng, days: rng.uniform(60, 90, days), "unidentifiable"),
        (lambda rng, days: 140, "identifiable"),
        (lambda rng, days: rng.uniform(125, 160, days), "identifiable"),
    ],
)
def test_the_verdict_is_right_and_the_range_holds_the_best_order(stock, verdict, settings):
    found = simulate(stock, **settings).diagnostics
    assert (found.identifiability == verdict).mean() >= 0.9
    assert set(found.identifiability) <= {verdict, "undecided"}
    assert ((found.order_low <= BEST) & ~(found.order_high < BEST)).mean() >= 0.88
    assert found.order_high[found.identifiability != "identifiable"].isna().all()
    assert (found.order_high - found.order_low).fillna(0).median() < 25


def test_stock_that_demand_never_came_near_identifies_even_a_very_high_ratio():
    result = plan(rows(np.arange(84) % 9 + 8, 60), item={"cost": 0.05})
    assert result.diagnostics.identifiability[0] == "identifiable"


def test_stock_at_the_best_order_is_undecided():
    found = simulate(lambda rng, days: BEST).diagnostics
    assert (found.identifiability == "undecided").mean() >= 0.8
    assert (found.stock_to_settle.dropna() > BEST).all()


def test_lost_sales_match_the_normal_loss_function():
    found = simulate(lambda rng, days: 100).diagnostics
    assert found.lost_sales.mean() == pytest.approx(91 * 20 * stats.norm.pdf(0), rel=0.1)


def test_the_chance_of_selling_out_is_the_true_one():
    orders = simulate(lambda rng, days: rng.uniform(90, 140, days)).orders
    true = stats.norm.sf(orders.order_qty, 100, 20)
    assert orders.sellout_chance.mean() == pytest.approx(true.mean(), abs=0.02)


def test_minimax_regret_is_the_overage_cost_times_the_step():
    # A fifth of demand is below the stock of 10, and the ceiling is 20.
    result = plan(rows([4, 50, 50, 50, 50] * 20, 10), policy="minimax_regret")
    step = (20 - 10) * (0.7 - 0.2) / (1 - 0.2)
    assert result.orders.raw_qty[0] == pytest.approx(10 + step)
    assert result.diagnostics.minimax_regret[0] == pytest.approx(3 * step)
