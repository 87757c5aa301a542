import numpy as np
import pytest
from scipy import stats

from shelfwise.models.sample import Sample
from shelfwise.models.shape.curve import protection_curve
from shelfwise.models.shape.density import estimate_density
from shelfwise.models.shape.margins import pointwise_margins, uniform_margins
from tests.models.shape.cases import polygon

GRID = np.linspace(-4, 4, 81)
ADAPTIVE = ["adaptive_uniform", "adaptive_pointwise"]


def bell(size=1000):
    return polygon(GRID + 10, stats.norm.pdf(GRID), size)


@pytest.mark.parametrize(
    ("partitioning", "starts"),
    [
        ("monotone", {"rising": 6, "falling": 10}),
        ("semi_full", {"rising": 6, "falling_concave": 10, "falling_convex": 11}),
        (
            "full",
            {"rising_convex": 6, "rising_concave": 9, "falling_concave": 10, "falling_convex": 11},
        ),
    ],
)
def test_a_bell_is_cut_at_its_peak_and_inflections(partitioning, starts):
    parts = protection_curve(bell(), partitioning).partitions
    assert [part.shape for part in parts] == list(starts)
    assert [part.knots[0] for part in parts] == pytest.approx(list(starts.values()), abs=0.11)


def test_uniform_margins_are_equation_9():
    half, critical = 0.05, 1.3581 / np.sqrt(1000)
    margins = uniform_margins(bell(), 0.95, (3, 500, 70_000))
    assert margins.heights[40] == pytest.approx(critical / half + half * 3 / 2, rel=1e-4)
    assert margins.slopes[40] == pytest.approx(critical / half**2 + 2 * half * 500 / 3, rel=1e-4)
    assert margins.bends[40] == pytest.approx(critical / half**3 + 7 * half * 70_000 / 8, rel=1e-4)


def test_pointwise_margins_match_the_spread_of_repeated_samples():
    sales = np.random.default_rng(0).integers(1, 31, (150, 1500))
    densities = estimate_density(Sample.of(sales), half_width=0.5)
    margins = pointwise_margins(densities[0], 0.95)
    for name in ("heights", "slopes", "bends"):
        spread = np.std([getattr(density, name) for density in densities], axis=0).mean()
        assert getattr(margins, name).mean() == pytest.approx(1.96 * spread, rel=0.05)


@pytest.mark.parametrize("partitioning", ADAPTIVE)
def test_more_data_confirms_more_of_the_shape(partitioning):
    def confirmed(size):
        parts = protection_curve(bell(size), partitioning).partitions
        return sum(np.ptp(part.knots) for part in parts if part.direction)

    shares = [confirmed(10**power) for power in range(1, 10)]
    assert shares[0] == 0
    assert (np.diff(shares) > -1e-9).all()
    assert confirmed(10**12) > 0.6 * np.ptp(GRID)


@pytest.mark.parametrize("partitioning", ADAPTIVE)
def test_confirmed_shapes_are_the_true_ones(partitioning):
    sales = np.random.default_rng(1).normal(10, 1, 1_000_000)
    (density,) = estimate_density(Sample.of(sales), half_width=0.25)
    parts = protection_curve(density, partitioning, 0.95).partitions
    assert any(part.bend for part in parts)
    for part in parts:
        middle = part.knots.mean() - 10
        assert part.direction in (0, -np.sign(middle))
        assert part.bend in (0, np.sign(abs(middle) - 1))


@pytest.mark.parametrize("partitioning", ADAPTIVE)
def test_a_density_that_may_be_rough_has_no_confirmed_shape(partitioning):
    curve = protection_curve(bell(10**12), partitioning, smoothness=(1, 100, 10_000))
    assert [part.shape for part in curve.partitions] == ["unshaped"]


@pytest.mark.parametrize("partitioning", ADAPTIVE)
def test_adaptive_orders_approach_the_best_order_as_data_grows(partitioning):
    order = protection_curve(bell(10**12), partitioning).order(0.7)
    assert order == pytest.approx(stats.norm.ppf(0.7, 10), abs=0.2)


@pytest.mark.parametrize("partitioning", ADAPTIVE)
def test_without_errors_adaptive_partitioning_is_full(partitioning):
    adaptive, full = protection_curve(bell(), partitioning, 0), protection_curve(bell(), "full")
    assert np.hstack(adaptive.heights) == pytest.approx(np.hstack(full.heights))
