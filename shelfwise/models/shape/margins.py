"""How far the estimated density and its derivatives may be from the truth (section 3.3.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogi, ndtri

from shelfwise.models.batch import Array
from shelfwise.models.shape.density import Density

# Bounds on the size of the true density's first three derivatives: the paper's K0, K1 and K2.
Smoothness = tuple[float, float, float]


@dataclass(frozen=True)
class Margins:
    """The paper's g0, g1 and g2, laid out as a `Density`'s heights, slopes and bends."""

    heights: Array
    slopes: Array
    bends: Array


def uniform_margins(density: Density, confidence: float, smoothness: Smoothness | None) -> Margins:
    """Equation (9): D / h^(i + 1), plus a bias of h K0 / 2, 2 h K1 / 3 or 7 h K2 / 8.

    D is Kolmogorov's critical value. Without `smoothness`, K is read off the estimate.
    """
    step = density.step
    heights = 2 * uniform_margin(density.sizes, confidence) / _cell_widths(density)
    slopes = (heights[:-1] + heights[1:]) / step
    bends = (slopes[:-1] + slopes[1:]) / step
    k0, k1, k2 = smoothness or (rates.max(initial=0) for rates in _rates_of_change(density))
    half = _blur(density) if confidence else 0
    return Margins(heights + half * k0 / 2, slopes + 2 * half * k1 / 3, bends + 7 * half * k2 / 8)


def pointwise_margins(density: Density, confidence: float) -> Margins:
    """Equation (8): the normal quantile times each estimate's own standard error."""
    variance = density.heights / (density.sizes * _cell_widths(density))
    z, step = normal_quantile(confidence), density.step
    return Margins(
        z * np.sqrt(variance),
        z * np.sqrt(variance[:-1] + variance[1:]) / step,
        z * np.sqrt(variance[:-2] + 4 * variance[1:-1] + variance[2:]) / step**2,
    )


def drifts(density: Density, smoothness: Smoothness | None) -> Margins:
    """Proposition 8's L |z - y| at a half width. Without `smoothness`, L is read off nearby."""
    rates = _rates_of_change(density)
    if smoothness:
        rates = [np.full_like(rate, bound) for rate, bound in zip(rates, smoothness, strict=True)]
    return Margins(*(rate * _blur(density) for rate in rates))


def uniform_margin(sizes: Array, confidence: float) -> Array:
    """The error of the distribution function, everywhere at once."""
    return kolmogi(1 - confidence) / np.sqrt(sizes)


def pointwise_margin(shares: Array, sizes: Array, confidence: float) -> Array:
    """The error of one probability."""
    return normal_quantile(confidence) * np.sqrt(np.maximum(shares * (1 - shares), 0) / sizes)


def normal_quantile(confidence: float) -> float:
    return float(ndtri(0.5 + confidence / 2))


def _blur(density: Density) -> float:
    """The half width, or 0 for a mass function, which has nothing between its knots."""
    return 0 if density.discrete else density.step / 2


def _rates_of_change(density: Density) -> list[Array]:
    """For each height, slope and bend, the greater rate of change to its two neighbours."""
    rates = []
    for values in (density.heights, density.slopes, density.bends):
        change = np.abs(np.diff(values, prepend=values[:1], append=values[-1:])) / density.step
        rates.append(np.maximum(change[:-1], change[1:]))
    return rates


def _cell_widths(density: Density) -> Array:
    widths = np.full(len(density.knots), density.step)
    widths[[0, -1]] = (density.step + density.unit) / 2
    return widths
