import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog, minimize_scalar

from shelfwise.models.distribution import Distribution
from shelfwise.models.risk.balls import Radii
from shelfwise.models.risk.wasserstein import (
    wasserstein_distance,
    wasserstein_order,
    wasserstein_radius,
    widen_wasserstein,
)
from shelfwise.models.risk.wasserstein_exact import exact_wasserstein_order
from tests.models.risk.cases import plain_utility, random_demand, random_economics

GRID = np.arange(51.0)


def random_case(seed, size):
    rng = np.random.default_rng(seed)
    local, external = random_demand(rng, size, 4), random_demand(rng, size, 4)
    asked = Radii(*rng.uniform(0, 6, (2, size)))
    radii = widen_wasserstein(asked, wasserstein_distance(local, external), np.full(size, 0.5))
    return local, external, radii, *random_economics(rng, size)


def exact(local, *rest):
    return exact_wasserstein_order(local, *rest, np.full(len(local.values), GRID[-1]))


def worst_by_transport(payoff, centres, radii):
    """The least mean payoff over two transport plans from the centres to one law on the grid."""
    size, atoms = len(GRID), len(centres[0][0])
    arrive, leave = np.tile(np.eye(size), atoms), np.kron(np.eye(2 * atoms), np.ones(size))
    moved = [np.abs(values[:, None] - GRID).ravel() for values, _ in centres]
    return linprog(
        np.append(payoff @ arrive, np.zeros(size * atoms)),
        A_ub=np.block([[moved[0], 0 * moved[1]], [0 * moved[0], moved[1]]]),
        b_ub=np.add(radii, 1e-8),
        A_eq=np.vstack([leave, np.hstack([arrive, -arrive])]),
        b_eq=np.concatenate([centres[0][1], centres[1][1], np.zeros(size)]),
    ).fun


def test_the_exact_order_matches_a_search_over_transport_programs():
    local, external, radii, costs, aversion = case = random_case(0, 10)
    answer = exact(*case)
    for row in range(10):

        def loss(stock, row=row):
            centres = [(d.values[row], d.weights[row]) for d in (local, external)]
            payoff = plain_utility(stock, GRID, costs, aversion, row)
            return -worst_by_transport(payoff, centres, [radii.local[row], radii.external[row]])

        best = minimize_scalar(loss, bounds=(0, 50), options={"xatol": 1e-2})
        assert loss(answer.order[row]) <= best.fun + 1e-3
        assert answer.worst_utility[row] == pytest.approx(-loss(answer.order[row]), abs=1e-3)


def test_proposition_2_matches_a_grid_search_of_equation_13():
    local, external, radii, costs, aversion = random_case(1, 50)
    answer = wasserstein_order(local, external, np.full(50, 0.5), radii, costs, aversion)
    for row in range(50):
        stocks = np.append(np.linspace(0, 45, 451), answer.order[row])[:, None]
        value = sum(
            plain_utility(stocks, d.values[row], costs, aversion, row) @ d.weights[row] / 2
            for d in (local, external)
        )
        steepest = aversion[row] * max(10 - costs.salvage[row], costs.shortage[row])
        value -= steepest * (radii.local[row] + radii.external[row]) / 2
        assert answer.worst_utility[row] == pytest.approx(value.max())


def test_proposition_2_is_only_a_lower_bound():
    local, external, *rest = case = random_case(2, 25)
    bound = wasserstein_order(local, external, np.full(25, 0.5), *rest).worst_utility
    gap = exact(*case).worst_utility - bound
    assert gap.min() > -1e-4
    assert gap.max() > 1


def test_wider_balls_never_raise_the_exact_worst_case():
    local, external, radii, *economics = case = random_case(3, 15)
    wide = exact(local, external, Radii(radii.local + 2, radii.external + 2), *economics)
    assert (wide.worst_utility <= exact(*case).worst_utility + 1e-6).all()


def test_the_exact_program_gives_no_order_where_the_balls_do_not_meet():
    local, external, _, *economics = random_case(4, 3)
    assert np.isnan(exact(local, external, Radii(*np.zeros((2, 3))), *economics).order).all()


@pytest.mark.parametrize("one_grid", [False, True])
def test_the_distance_matches_scipy(one_grid):
    rng = np.random.default_rng(5)
    a, b = random_demand(rng, 20), random_demand(rng, 20)
    b = Distribution(a.values, b.weights) if one_grid else b
    expected = list(map(stats.wasserstein_distance, a.values, b.values, a.weights, b.weights))
    assert wasserstein_distance(a, b) == pytest.approx(expected)


def test_the_ball_holds_the_true_distribution_at_least_as_often_as_asked():
    truth = stats.gamma(4, scale=10).ppf((np.arange(400) + 0.5) / 400)
    samples = Distribution.of(np.random.default_rng(6).choice(truth, (400, 40)), np.ones(40))
    distance = wasserstein_distance(samples, Distribution.of(truth, np.ones((400, 400))))
    assert 0.9 <= (distance <= wasserstein_radius(samples, np.full(400, 40), 0.9)).mean() < 1
