"""Seeded histories and exact densities for the shape models."""

from typing import get_args

import numpy as np

from shelfwise.models.sample import Sample
from shelfwise.models.shape.curve import Partitioning
from shelfwise.models.shape.density import Density

PARTITIONINGS = get_args(Partitioning)


def random_sample(seed, periods=400):
    """Whole or decimal demand, with one peak or two, under no, fixed or changing stock."""
    rng = np.random.default_rng(seed)
    demand = [
        rng.poisson(rng.uniform(1, 5), periods),
        rng.gamma(rng.uniform(1, 6), 5, periods),
        rng.poisson(rng.choice([25, 55], periods)),
        rng.beta(3, 1.5, periods) * 40,
    ][seed % 4].astype(float)
    stock = [np.inf, np.quantile(demand, 0.85), rng.permutation(demand) + 3][seed % 3]
    return Sample.of(np.minimum(demand, stock), stock)


def polygon(knots, heights, size=1000):
    """A continuous density through these points, as if estimated from `size` periods."""
    knots, heights = np.asarray(knots, float), np.asarray(heights, float)
    sizes = np.full(len(knots), float(size))
    heights = heights / np.trapezoid(heights, knots)
    return Density(knots, heights, sizes, knots[:1], np.zeros(1), sizes[:1], unit=0.0)
