import numpy as np
import pytest

from tests.models.parametric.laws import PARAMETERS, scipy_law
from tests.policies.series import AWKWARD, plan_series


def draws(family, periods):
    return scipy_law(family, *PARAMETERS[family]).rvs(periods, np.random.default_rng(0))


def poor_fits(plan):
    return plan.alerts.query("kind == 'poor_fit'").detail.tolist()


@pytest.mark.parametrize("family", PARAMETERS)
def test_the_right_family_finds_a_best_order_that_sell_outs_hide(family):
    truth = scipy_law(family, *PARAMETERS[family])
    plan = plan_series(family, {"a": (draws(family, 900), truth.ppf(0.6))}, confidence=0.99)
    sets = plan.ambiguity_sets.set_index("statistic")
    assert plan.orders.raw_qty[0] == pytest.approx(truth.ppf(0.7), rel=0.08)
    assert sets.lower["best_order"] < truth.ppf(0.7) < sets.upper["best_order"]
    assert sets.lower["best_profit"] < sets.upper["best_profit"]
    assert not poor_fits(plan)


@pytest.mark.parametrize(
    ("family", "truth"), [("exponential", "normal"), ("normal", "exponential")]
)
def test_the_wrong_family_raises_an_alert(family, truth):
    (detail,) = poor_fits(plan_series(family, {"a": (draws(truth, 300).round(), 110)}))
    assert f"The {family} curve fits these sales badly" in detail


def test_a_wild_extrapolation_stops_at_the_ceiling():
    orders = plan_series("exponential", {"a": ([3] + [50] * 40, 10)}).orders
    assert orders.raw_qty[0] == 20
    assert "ceiling" in orders.reason[0]


@pytest.mark.parametrize("family", PARAMETERS)
@pytest.mark.parametrize("seasonal", [False, True])
def test_only_a_series_that_always_sold_out_falls_back(family, seasonal):
    item = {"salvage": 1, "shortage_cost": 2}
    plan = plan_series(family, AWKWARD, item, flags=seasonal, seasonal=seasonal)
    orders = plan.orders.set_index("sku")
    assert orders.index[orders.policy != family].tolist() == ["always sold out"]
    assert f"`{family}` gave no order" in orders.reason["always sold out"]
    assert orders.order_qty["all zero"] == 0
    assert family == "exponential" or orders.order_qty["constant"] == 7
