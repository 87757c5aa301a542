"""The far tail of demand, for the items whose `service_level` reaches into it."""

from dataclasses import replace

import numpy as np
from scipy.special import gammainc

from shelfwise.models.demand.errors import GRID
from shelfwise.models.demand.forecast import Forecast
from shelfwise.planning.inputs.terms import Terms


def steady_the_tails(terms: Terms, forecast: Forecast) -> Forecast:
    """A steady count leans on the shape of a count, in place of its peers' errors.

    Half a year has two days beyond the 99% mark, and in a small shop the peers' errors are mostly
    the series' own again. The shape is a gamma with the skew of a negative binomial.
    """
    mean, sd = forecast.mean[:, 0], forecast.sd[:, 0]
    rows = (terms.service_level > 0) & forecast.steady & forecast.whole & (sd**2 > 0.75 * mean)
    if not rows.any():
        return forecast
    skew = (2 * sd[rows] ** 2 / mean[rows] - 1) / sd[rows]
    shape, edges = 4 / skew[:, None] ** 2, (GRID[1:] + GRID[:-1]) / 2
    below = gammainc(shape, np.maximum(shape + edges * np.sqrt(shape), 0))
    pooled = forecast.pooled.copy()
    pooled[rows] = np.diff(below, axis=1, prepend=0, append=1)
    return replace(forecast, pooled=pooled)
