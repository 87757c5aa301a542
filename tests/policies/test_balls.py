import numpy as np
import pytest
from scipy import stats

from tests.policies.series import AWKWARD, plan_series

DEMAND = np.random.default_rng(0).permutation(np.arange(31.0, 71))
ALONE = {"a": (DEMAND, 100)}
HIGHER = {"family": "normal", "mean": 90, "sd": 10}
VARIANTS = [("kl", {}), ("wasserstein", {}), ("wasserstein", {"wasserstein_exact": True})]


def level(*arguments, **options):
    return plan_series(*arguments, **options).orders.raw_qty.iloc[0]


@pytest.mark.parametrize(("policy", "settings"), VARIANTS)
def test_one_ball_at_no_confidence_gives_the_sample_quantile(policy, settings):
    # The 28th of 40 values. The profit is flat from there to the 29th.
    assert 58 <= level(policy, ALONE, confidence=0, **settings) <= 59


def test_a_wider_confidence_lowers_the_kl_order():
    low, middle, high = (level("kl", ALONE, confidence=c) for c in (0.2, 0.8, 0.99))
    assert low > middle > high


@pytest.mark.parametrize("policy", ["kl", "wasserstein"])
def test_loss_aversion_lowers_the_order(policy):
    risky = {"a": (3 * (DEMAND - 30), 200)}
    assert level(policy, risky, {"loss_aversion": 4}) < level(policy, risky) - 3


def test_wasserstein_orders_the_quantile_of_the_even_mixture():
    # Its own sales all lie below the answer, so 0.7 = 1/2 + 0.4 / 2.
    expected = stats.norm(90, 10).ppf(0.4)
    assert level("wasserstein", ALONE, external=HIGHER) == pytest.approx(expected, abs=0.1)


def test_a_weight_of_one_orders_from_the_external_source_alone():
    alone = level("wasserstein", ALONE, external=HIGHER, external_weight=1)
    assert alone == pytest.approx(stats.norm(90, 10).ppf(0.7), abs=0.1)


@pytest.mark.parametrize(("policy", "settings"), VARIANTS)
def test_balls_that_do_not_meet_are_widened_and_that_is_recorded(policy, settings):
    plan = plan_series(policy, ALONE, external=HIGHER, **settings)
    sets = plan.ambiguity_sets.set_index("statistic")
    assert plan.orders.policy[0] == policy
    assert plan.orders.raw_qty[0] > 60
    assert "external demand" in plan.orders.reason[0]
    assert sets.upper[f"{policy}_widening_local"] > 0
    assert np.isnan(sets.confidence[f"{policy}_radius_local"])


def test_a_radius_that_the_user_sets_is_the_one_used():
    sets = plan_series("kl", ALONE, local_radius=0.12).ambiguity_sets.set_index("statistic")
    assert sets.upper["kl_radius_local"] == 0.12
    assert "kl_radius_external" not in sets.index


def test_peers_are_the_second_source_unless_they_are_turned_off():
    chain = {("east", "a"): (DEMAND, 100), ("west", "a"): (3 * (DEMAND[::-1] - 30), 200)}
    assert "peers" in plan_series("wasserstein", chain).orders.reason[0]
    assert level("wasserstein", chain, peers=False) == 58


@pytest.mark.parametrize(("policy", "settings"), VARIANTS)
@pytest.mark.parametrize("seasonal", [False, True])
def test_awkward_series_get_an_order_from_the_policy_itself(policy, settings, seasonal):
    item = {"salvage": 1, "shortage_cost": 2, "loss_aversion": 2}
    plan = plan_series(policy, AWKWARD, item, flags=seasonal, seasonal=seasonal, **settings)
    orders = plan.orders.set_index("sku")
    assert set(orders.policy) == {policy}
    assert orders.order_qty[["all zero", "constant"]].tolist() == [0, 7]
    assert orders.order_qty["one period"] == pytest.approx(4, abs=1 if seasonal else 0)
    assert 15 < orders.order_qty["changing stock"] < 28
