import numpy as np
import pytest
from scipy import stats

from shelfwise.models.costs import Costs
from shelfwise.models.parametric.fit import Fit, fit_family
from shelfwise.models.parametric.orders import parametric_order
from shelfwise.models.sample import Sample
from tests.models.parametric.laws import PARAMETERS, scipy_law
from tests.models.risk.cases import plain_utility, random_economics

SALES = np.random.default_rng(0).gamma(9, 10, 50)
COSTS = Costs.of(10, 4, 1, 3)


def known(family, location, scale, zero_share=0.0):
    return Fit(family, *np.array([[location], [scale], [zero_share]]), np.zeros((1, 3, 3)))


@pytest.mark.parametrize(
    ("sd", "cost", "salvage", "order", "profit"),
    [
        (300, 190, 165.14, 224.00, 1205.41),
        (300, 160, 147.53, 552.49, 11289.16),
        (450, 190, 149.32, 185.99, 959.25),
        (450, 160, 145.39, 678.73, 13298.15),
    ],
)
def test_table_1_of_the_paper_reproduces(sd, cost, salvage, order, profit):
    best = parametric_order(known("truncated_normal", 300, sd), Costs.of(200, cost, salvage), 0.9)
    assert (best.order[0], best.profit[0]) == pytest.approx((order, profit), rel=5e-4)


@pytest.mark.parametrize(("family", "zeros"), [*((f, 0) for f in PARAMETERS), ("lognormal", 0.3)])
def test_the_order_and_profit_match_a_grid_search(family, zeros):
    demand = scipy_law(family, *PARAMETERS[family]).ppf((np.arange(4000) + 0.5) / 4000)
    demand, weights = np.append(demand, 0), np.append(np.full(4000, (1 - zeros) / 4000), zeros)
    costs, _ = random_economics(np.random.default_rng(1), 4)
    stocks = np.arange(0, 180, 0.5)
    for row in range(4):
        best = parametric_order(known(family, *PARAMETERS[family], zeros), costs.take([row]), 0.9)
        profits = plain_utility(stocks[:, None], demand, costs, np.ones(4), row) @ weights
        assert best.order[0] == pytest.approx(stocks[profits.argmax()], abs=0.5)
        assert best.profit[0] == pytest.approx(profits.max(), abs=0.2)


def test_without_sell_outs_the_intervals_are_the_papers_8_to_13():
    z, ratio = stats.norm.ppf(0.75), 0.75
    unit, logs = stats.norm.ppf(0.975) / np.sqrt(50), np.log(SALES).std()
    normal, lognormal, exponential = (
        parametric_order(fit_family(family, Sample.of(SALES)), COSTS, 0.95)
        for family in ("normal", "lognormal", "exponential")
    )
    bend = logs - 12 * stats.norm.pdf(z - logs) / (12 * stats.norm.cdf(z - logs) - 3)
    for ours, paper in [
        (normal.order_high - normal.order, SALES.std() * np.sqrt(1 + z**2 / 2)),
        (
            normal.profit - normal.profit_low,
            SALES.std() * 6 * np.sqrt(1 + (1.5 * stats.norm.pdf(z) / ratio) ** 2 / 2),
        ),
        (np.log(lognormal.order / lognormal.order_low), logs * np.sqrt(1 + z**2 / 2)),
        (np.log(lognormal.profit_high / lognormal.profit), logs * np.sqrt(1 + bend**2 / 2)),
        (exponential.order_high - exponential.order, -SALES.std() * np.log(1 - ratio)),
        (exponential.profit_high - exponential.profit, SALES.std() * (6 + 3 * np.log(1 - ratio))),
    ]:
        assert ours[0] == pytest.approx(unit * paper, rel=1e-5)


@pytest.mark.parametrize("family", PARAMETERS)
def test_scaling_demand_scales_the_order_and_its_interval(family):
    sales = np.minimum(SALES, 100) * [[1], [1000]]
    best = parametric_order(fit_family(family, Sample.of(sales, [[100], [1e5]])), COSTS, 0.9)
    for pair in (best.order, best.order_high, best.profit_low):
        assert pair[1] == pytest.approx(1000 * pair[0], rel=1e-3)
