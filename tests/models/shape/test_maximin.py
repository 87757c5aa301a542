import numpy as np
import pytest
import scipy.optimize

from shelfwise.models.costs import Costs
from shelfwise.models.sample import Sample
from shelfwise.models.shape.curve import protection_curve, shape_order
from shelfwise.models.shape.density import estimate_density
from shelfwise.models.shape.maximin import SolveError, shape_moments_order, worst_case_sales
from shelfwise.models.shape.moments import shape_moment_set
from tests.models.shape.cases import PARTITIONINGS, random_sample
from tests.models.shape.programs import worst_profits

COSTS = Costs.of(10, 4)


def moment_set(sample, partitioning="semi_full", confidence=0.9):
    return shape_moment_set(protection_curve(*estimate_density(sample), partitioning, confidence))


@pytest.mark.parametrize("seed", range(12))
def test_one_program_matches_enumerating_the_orders(seed):
    rng = np.random.default_rng(seed)
    sample = Sample.of(np.minimum(rng.poisson(rng.uniform(3, 7), 2000), 12), stock=12)
    costs = Costs.of(10, rng.uniform(2, 9), salvage=seed % 2, shortage=3 * (seed % 4 > 1))
    (curve,) = shape_order(sample, costs, PARTITIONINGS[seed % 3], half_width=0.5).curves
    best = shape_moments_order(shape_moment_set(curve), costs)
    profits = worst_profits([curve], costs, [best.order, *np.arange(0, 12.5, 0.5)[:, None]])
    assert best.worst_case_profit == pytest.approx(profits[0], abs=1e-5)
    assert profits[0] >= profits.max() - 1e-5


@pytest.mark.parametrize("partitioning", PARTITIONINGS)
@pytest.mark.parametrize("seed", range(4))
def test_curve_and_moments_together_guarantee_more_than_either(partitioning, seed):
    demand = moment_set(random_sample(seed), partitioning)
    stock = demand.mean
    curve, moments = demand.only("total", "tail"), demand.only("first_moment", "second_moment")
    either = max(worst_case_sales(curve, stock), worst_case_sales(moments, stock))
    estimated = np.minimum(demand.values, stock) @ demand.estimate
    assert either - 1e-6 <= worst_case_sales(demand, stock) <= estimated + 1e-6


@pytest.mark.parametrize("partitioning", PARTITIONINGS[:3])
def test_without_moments_the_program_gives_the_closed_form(partitioning):
    closed = shape_order(random_sample(1), COSTS, partitioning)
    solved = shape_moments_order(shape_moment_set(*closed.curves).only("total", "tail"), COSTS)
    assert solved.worst_case_profit == pytest.approx(closed.worst_case_profit[0], rel=0.01)


def test_one_partition_with_moments_alone_gives_scarfs_order():
    demand = moment_set(Sample.of(np.linspace(1, 100, 5000)), "epsilon", confidence=0)
    best = shape_moments_order(demand.only("total", "first_moment", "second_moment"), COSTS)
    scarf = 50.5 + 99 / np.sqrt(12) / 2 * (np.sqrt(6 / 4) - np.sqrt(4 / 6))
    assert best.order == pytest.approx(scarf, abs=2)


def test_a_higher_confidence_never_raises_the_worst_case():
    sets = [moment_set(random_sample(3), "epsilon", level) for level in (0, 0.5, 0.9, 0.99)]
    profits = [shape_moments_order(demand, COSTS).worst_case_profit for demand in sets]
    assert (np.diff(profits) < 0).all()


@pytest.mark.parametrize("factor", [1e-3, 3.7, 1e5])
def test_scaling_demand_scales_the_order(factor):
    sample = random_sample(5)
    scaled = Sample.of(sample.sales * factor, sample.stock * factor)
    order = shape_moments_order(moment_set(sample), COSTS).order
    assert shape_moments_order(moment_set(scaled), COSTS).order == pytest.approx(factor * order)


@pytest.mark.parametrize("seed", range(6))
def test_a_steady_fast_seller_is_solved_despite_its_nearly_parallel_moments(seed):
    sample = Sample.of(np.random.default_rng(seed).normal(10_000, 5, 365))
    closed = shape_order(sample, COSTS, "monotone")
    best = shape_moments_order(shape_moment_set(*closed.curves), COSTS)
    assert closed.worst_case_profit[0] < best.worst_case_profit < 6 * sample.sales.mean()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda answer: answer.update(status=4), "without an answer"),
        (lambda answer: answer.update(x=answer.x * 1.01), "broke its constraints"),
        (lambda answer: answer.ineqlin.marginals.fill(0), "did not earn"),
    ],
)
def test_a_spoilt_answer_is_refused(monkeypatch, spoil, message):
    linprog = scipy.optimize.linprog

    def spoilt(*arguments, **options):
        answer = linprog(*arguments, **options)
        spoil(answer)
        return answer

    monkeypatch.setattr(scipy.optimize, "linprog", spoilt)
    with pytest.raises(SolveError, match=message):
        shape_moments_order(moment_set(random_sample(1)), COSTS)
