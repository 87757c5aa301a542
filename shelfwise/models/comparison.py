"""The Diebold-Mariano test of whether two policies cost the same on average."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from shelfwise.errors import ShelfwiseError


@dataclass(frozen=True)
class Comparison:
    """`difference` is the mean of first - second, so it is negative where the first costs less.

    `p_value` is two-sided. It and `statistic` are NaN where there are too few periods.
    """

    difference: float
    statistic: float
    p_value: float
    periods: int


def diebold_mariano(first: ArrayLike, second: ArrayLike, lags: int | None = None) -> Comparison:
    """Compare two policies' losses, period by period. A period that either lacks is left out.

    The statistic is the mean difference over its standard error, read against Student's t. The
    error allows for correlation over `lags` periods, with Bartlett's weights so that it stays
    positive, and each lag costs degrees of freedom. The default is the square root of the periods;
    0 gives the paired t-test.
    """
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if a.ndim != 1 or a.shape != b.shape:
        raise ShelfwiseError("The losses do not pair up. Give each policy one loss a period.")
    if lags is not None and lags < 0:
        raise ShelfwiseError("lags is negative. Use 0 for periods that are independent.")
    gaps = (a - b)[~np.isnan(a - b)]
    periods = len(gaps)
    mean = float(gaps.mean()) if periods else np.nan
    lags = int(np.sqrt(periods)) if lags is None else lags
    if periods < lags + 2:
        return Comparison(mean, np.nan, np.nan, periods)
    if not gaps.any():
        return Comparison(0.0, 0.0, 1.0, periods)
    centred = gaps - mean
    weights = 1 - np.arange(1, lags + 1) / (lags + 1)
    products = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)])
    variance = (centred @ centred + 2 * weights @ products) / (periods * (periods - 1 - lags))
    statistic = float(mean / np.sqrt(variance) if variance > 0 else np.copysign(np.inf, mean))
    freedom = (periods - 1) / (1 + 2 * weights @ weights)
    return Comparison(mean, statistic, float(2 * stdtr(freedom, -abs(statistic))), periods)
