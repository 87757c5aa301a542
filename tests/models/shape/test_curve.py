import numpy as np
import pytest
from scipy import stats
from scipy.linalg import block_diag
from scipy.optimize import linprog

from shelfwise.errors import ShelfwiseError
from shelfwise.models.costs import Costs
from shelfwise.models.sample import Sample
from shelfwise.models.shape.curve import protection_curve, shape_order
from shelfwise.models.shape.density import estimate_density
from tests.models.shape.cases import PARTITIONINGS, polygon, random_sample

COSTS = Costs.of(10, 4)


def inequalities(part, band):
    """Equations (1) to (6) and (12) to (18), or section 4.3's band, as rows @ heights <= limits."""
    eye = np.eye(len(part.knots))
    area = np.trapezoid(eye, part.knots)
    rules = [(-part.direction * np.diff(eye, axis=0), 0), (-part.bend * np.diff(eye, 2, axis=0), 0)]
    if part.shape == "unshaped":
        rules.append((-eye, part.error - part.estimate))
    if band:
        rules.append((eye, part.estimate + part.error))
    if band or part.shape not in ("unshaped", "falling"):
        rules += [(-area[None], -part.mass[0]), (area[None], part.mass[1])]
    if part.shape not in ("unshaped", "rising"):
        end = [0] if part.shape.endswith("convex") else [-1]
        rules += [(-eye[end], -part.anchor[0]), (eye[end], part.anchor[1])]
    limits = [np.broadcast_to(limit, len(rows)) for rows, limit in rules]
    return np.vstack([rows for rows, _ in rules]), np.hstack(limits)


def brute_force_sales(curve, stocks, band):
    """The least sales of any polygon in the set, by quadrature and a linear program."""
    density, floor = curve.density, curve.density.atoms[0]
    rows, limits = zip(*(inequalities(part, band) for part in curve.partitions), strict=True)
    rows, limits, least = block_diag(*rows), np.hstack(limits), []
    for stock in stocks:
        gains = []
        for part in curve.partitions:
            z = part.knots if density.discrete else np.linspace(*part.knots[[0, -1]], 3001)
            hats = [np.interp(z, part.knots, hat) for hat in np.eye(len(part.knots))]
            gains.append(np.trapezoid(hats * (np.minimum(z, stock) - floor), z))
        atoms = curve.masses @ (np.minimum(density.atoms, stock) - floor)
        worst = linprog(np.hstack(gains), rows, limits)
        areas = [np.trapezoid(np.eye(len(part.knots)), part.knots) for part in curve.partitions]
        unplaced = 1 - curve.masses.sum() - np.hstack(areas) @ worst.x
        # A band's area is fixed. Elsewhere the least sales need not use the least area.
        at_zero = min(curve.undercut, unplaced) if band else curve.undercut
        least.append(floor * (1 - at_zero) + atoms + worst.fun)
    return np.array(least)


@pytest.mark.parametrize("partitioning", PARTITIONINGS)
@pytest.mark.parametrize("seed", range(8))
def test_the_closed_form_matches_a_linear_program_over_the_set(partitioning, seed):
    sample = random_sample(seed, periods=[300, 30_000][seed // 4])
    costs = Costs.of(10, np.random.default_rng(seed).uniform(1, 9))
    best = shape_order(sample, costs, partitioning)
    (curve,) = best.curves
    low, high = curve.density.atoms[[0, -1]]
    near = np.maximum(best.order[0] + np.array([0, -0.01, 0.01]) * (high - low), low)
    stocks = np.append(near, np.linspace(low, high, 6))
    sales = brute_force_sales(curve, stocks, partitioning == "epsilon")
    profits = 10 * sales - costs.cost * stocks
    assert [curve.sales(stock) for stock in stocks] == pytest.approx(sales, abs=1e-4)
    assert best.worst_case_profit[0] == pytest.approx(profits.max(), abs=1e-3)


@pytest.mark.parametrize("size", [300, 3000, 10**5, 10**7])
@pytest.mark.parametrize("partitioning", ["adaptive_uniform", "adaptive_pointwise"])
def test_table_2_is_the_worst_case_however_large_the_errors(partitioning, size):
    z = np.arange(17.0)
    curve = protection_curve(polygon(z, 1.01 - np.cos(z * np.pi / 8), size), partitioning)
    stocks = [3, 7, 11, 16]
    least = brute_force_sales(curve, stocks, band=False)
    assert [curve.sales(stock) for stock in stocks] == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize(
    ("formula", "start", "end"),
    [
        (lambda z: 1 + 3 * z**2, 0.5, 1.5),
        (lambda z: 5 - 4 * z + z**2, 1.5, 0.5),
        (lambda z: 3 - 3 * (1 - z) ** 2, 0.5, 1.5),
        (lambda z: 4 - 3 * z**2, 5 / 3, 1 / 3),
    ],
)
def test_table_1_gives_these_lines_for_parabolas(formula, start, end):
    z = np.linspace(0, 1, 201)
    (line,) = protection_curve(polygon(z, formula(z)), "full").heights
    assert line == pytest.approx(start + (end - start) * z, abs=1e-4)


def test_a_triangle_gives_the_orders_of_propositions_4_to_6():
    triangle = polygon([0, 10, 20], [0, 1, 0])
    orders = {name: protection_curve(triangle, name).order for name in PARTITIONINGS[:3]}
    # Monotone keeps only the rising half, flat at 0.05: r - c / p = 0.5 - 0.2.
    assert orders["monotone"](0.8) == pytest.approx(0.3 / 0.05)
    assert orders["semi_full"](0.2) == pytest.approx(0.2 / 0.05)
    assert orders["semi_full"](0.8) == pytest.approx(20 - np.sqrt(0.2 * 200))
    assert orders["full"](0.2) == pytest.approx(np.sqrt(0.2 * 200))


def test_an_exponential_tail_is_protected_by_a_triangle_and_never_by_a_negative_line():
    z = np.linspace(0, 15, 601)
    (line,) = protection_curve(polygon(z, np.exp(-z)), "full").heights
    assert line == pytest.approx(np.maximum(1 - z / 2, 0), abs=1e-3)


def test_lemma_2_ranks_the_fixed_partitionings_of_a_bell():
    z = np.linspace(10, 90, 81)
    bell = polygon(z, stats.norm.pdf(z, 50, 10))
    sales = [[protection_curve(bell, name).sales(q) for q in z] for name in PARTITIONINGS[:3]]
    assert (np.diff(sales, axis=0) >= -1e-9).all()


def test_lemma_2_fails_where_a_steep_fall_ends_on_a_plateau():
    z = np.linspace(0, 10, 101)
    density = polygon(z, 1 + 4 * np.exp(-3 * z))
    monotone, semi_full = (protection_curve(density, name) for name in PARTITIONINGS[:2])
    assert semi_full.sales(10) < monotone.sales(10) < density.mean


@pytest.mark.parametrize("partitioning", PARTITIONINGS[3:])
def test_censored_samples_seldom_promise_more_than_true_demand_earns(partitioning):
    rng = np.random.default_rng(3)
    demand, stock = rng.gamma(9, 5, (60, 2000)), rng.uniform(40, 90, (60, 2000))
    best = shape_order(Sample.of(np.minimum(demand, stock), stock), COSTS, partitioning)
    q = best.order
    sales = 45 * stats.gamma.cdf(q, 10, scale=5) + q * stats.gamma.sf(q, 9, scale=5)
    assert np.mean(10 * sales - 4 * q >= best.worst_case_profit) >= 0.9
    assert best.worst_case_profit.min() > 0


@pytest.mark.parametrize("partitioning", PARTITIONINGS)
def test_scaling_demand_scales_the_order(partitioning):
    for seed in range(12):
        sample = random_sample(seed)
        scaled = Sample.of(sample.sales * 3.7, sample.stock * 3.7)
        order = shape_order(sample, COSTS, partitioning).order
        assert shape_order(scaled, COSTS, partitioning).order == pytest.approx(3.7 * order)


@pytest.mark.parametrize("seed", range(6))
def test_a_wider_band_never_raises_the_worst_case(seed):
    (density,) = estimate_density(random_sample(seed))
    widths = np.array([0, 0.05, 0.2, 1]) * density.heights.max()
    curves = [protection_curve(density, "epsilon", epsilon=width) for width in widths]
    profits = [10 * curve.sales(curve.order(0.6)) - 4 * curve.order(0.6) for curve in curves]
    assert (np.diff(profits) < 0).all()


def test_a_confidence_allows_for_demand_below_any_that_was_seen():
    # Ten periods all miss a chance of 0.2057 one time in ten.
    best = shape_order(Sample.of([8] * 10), COSTS, "adaptive_pointwise", confidence=0.9)
    assert best.order == 8
    assert best.worst_case_profit == pytest.approx(10 * 8 * (1 - 0.2057) - 4 * 8, abs=0.01)


def test_salvage_and_shortage_move_the_order_through_the_critical_ratio():
    # Evenly spread demand is its own curve, and the ratio is (10 - 6 + 2) / (10 - 2 + 2).
    sales = np.linspace(100, 200, 2001)
    best = shape_order(Sample.of(sales), Costs.of(10, 6, salvage=2, shortage=2))
    profit = 10 * np.minimum(sales, 160) + 2 * np.maximum(160 - sales, 0) - 6 * 160
    assert best.order == pytest.approx(160, abs=0.05)
    assert best.worst_case_profit == pytest.approx(
        np.mean(profit - 2 * np.maximum(sales - 160, 0)), abs=0.05
    )


def test_an_order_depends_on_neither_its_batch_nor_its_padding():
    samples = [random_sample(seed) for seed in range(6)]
    sales, stock = (
        np.pad(np.vstack(rows), [(0, 0), (9, 0)], constant_values=np.nan)
        for rows in ([s.sales for s in samples], [s.stock for s in samples])
    )
    alone = [shape_order(sample, COSTS).order[0] for sample in samples]
    assert shape_order(Sample.of(sales, stock), COSTS).order.tolist() == alone


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"partitioning": "semifull"}, "Did you mean 'semi_full'"),
        ({"confidence": 1}, "less than 1"),
        ({"partitioning": "epsilon", "epsilon": -1}, "at least 0"),
        ({"partitioning": "full", "epsilon": 0.1}, "or omit it"),
    ],
)
def test_bad_arguments_name_their_remedy(arguments, message):
    with pytest.raises(ShelfwiseError, match=message):
        protection_curve(polygon([0, 1], [1, 1]), **arguments)
