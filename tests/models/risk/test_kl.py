import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from shelfwise.models.costs import Costs
from shelfwise.models.distribution import Distribution
from shelfwise.models.risk.balls import Radii
from shelfwise.models.risk.kl import Scenarios, kl_order, kl_radius, widen_kl
from shelfwise.models.risk.loss_aversion import loss_averse_order
from tests.models.risk.cases import plain_utility, random_demand, random_economics


def random_case(seed, size, balls=2):
    rng = np.random.default_rng(seed)
    local, external = rng.dirichlet(np.full(4, 2), (2, size))
    values = np.sort(rng.uniform(0, 40, (size, 4)))
    scenarios = Scenarios.at(values, local, external if balls == 2 else local)
    radii = Radii(*rng.choice([0.01, 0.1, 0.5, 2], (2, size)))
    return scenarios, widen_kl(scenarios, radii, np.full(size, 0.5)), *random_economics(rng, size)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("balls", [1, 2])
def test_the_order_matches_a_search_over_the_primal_cone_program(balls):
    scenarios, radii, costs, aversion = random_case(balls, 12, balls)
    answer = kl_order(scenarios, radii, costs, aversion)
    p, payoff = cp.Variable(4), cp.Parameter(4)
    logs, reach = cp.Parameter((2, 4)), cp.Parameter(2)
    inside = [-cp.sum(cp.entr(p)) - logs @ p <= reach, cp.sum(p) == 1]
    primal = cp.Problem(cp.Minimize(payoff @ p), inside)
    for row in range(12):
        logs.value = np.log([scenarios.local[row], scenarios.external[row]])
        reach.value = np.array([radii.local[row], radii.external[row]])

        def loss(stock, row=row):
            payoff.value = plain_utility(stock, scenarios.values[row], costs, aversion, row)
            return -primal.solve(solver="CLARABEL")

        best = minimize_scalar(loss, bounds=(0, 40), options={"xatol": 1e-3})
        assert loss(answer.order[row]) <= best.fun + 0.01
        assert answer.worst_utility[row] == pytest.approx(-loss(answer.order[row]), abs=0.02)


def test_a_ball_of_no_radius_gives_the_centres_own_order():
    rng = np.random.default_rng(3)
    demand, (costs, aversion) = random_demand(rng, 60, 20), random_economics(rng, 60)
    scenarios = Scenarios.between(demand, demand, np.zeros(60), rng.integers(1, 900, 60))
    answer = kl_order(scenarios, Radii(*np.zeros((2, 60))), costs, aversion)
    assert answer.order == pytest.approx(loss_averse_order(demand, costs, aversion))


def test_wider_balls_never_raise_the_worst_case():
    scenarios, radii, costs, aversion = random_case(4, 100)
    narrow = kl_order(scenarios, radii, costs, aversion).worst_utility
    wide = kl_order(scenarios, Radii(2 * radii.local, 2 * radii.external), costs, aversion)
    assert (wide.worst_utility <= narrow + 0.01).all()
    assert (wide.worst_utility < narrow - 0.1).mean() > 0.5


def test_scaling_demand_scales_the_order():
    scenarios, radii, costs, aversion = random_case(5, 50)
    scaled = Scenarios.at(1000 * scenarios.values, scenarios.local, scenarios.external)
    orders = [kl_order(s, radii, costs, aversion).order for s in (scenarios, scaled)]
    assert orders[1] == pytest.approx(1000 * orders[0], rel=1e-4)


def test_an_order_does_not_depend_on_its_batch():
    rng = np.random.default_rng(6)
    local, external = random_demand(rng, 8, 30), random_demand(rng, 8, 30)
    costs, aversion = random_economics(rng, 8)
    weight, count = np.array([0, 0.3, 0.5, 1] * 2), rng.integers(2, 900, 8)

    def orders(rows):
        scenarios = Scenarios.between(
            local.take(rows), external.take(rows), weight[rows], count[rows]
        )
        radius = kl_radius(scenarios.count, count[rows], 0.9)
        radii = widen_kl(scenarios, Radii(radius, radius), weight[rows])
        return kl_order(scenarios, radii, costs.take(rows), aversion[rows]).order

    assert orders(np.arange(8)) == pytest.approx([orders(np.array([i]))[0] for i in range(8)])


def test_balls_that_do_not_meet_give_no_order_until_they_are_widened():
    scenarios = Scenarios.at(np.array([10.0, 20]), np.array([0.9, 0.1]), np.array([0.1, 0.9]))
    radii, economics = Radii(*np.full((2, 1), 0.04)), (Costs.of(10, 3), np.ones(1))
    assert np.isnan(kl_order(scenarios, radii, *economics).order).all()
    wider = widen_kl(scenarios, radii, np.array([0.5]))
    to_the_middle = 0.5 * np.log(0.5 / 0.9) + 0.5 * np.log(0.5 / 0.1)
    assert wider.local == pytest.approx(to_the_middle + 0.01)
    assert kl_order(scenarios, wider, *economics).order == 20


def test_a_short_history_does_not_rule_out_what_the_external_source_saw():
    local = Distribution.of(np.array([10.0, 11]), np.ones(2))
    external = Distribution.of(np.arange(30.0, 60), np.ones(30))
    scenarios = Scenarios.between(local, external, np.array([0.8]), np.array([2.0]))
    assert scenarios.count == 3
    assert (scenarios.local > 0).all()


def test_the_radius_is_the_chi_squared_quantile_over_twice_the_count():
    assert kl_radius(np.array([3]), np.array([30]), 0.95) == pytest.approx(5.9915 / 60, rel=1e-4)
