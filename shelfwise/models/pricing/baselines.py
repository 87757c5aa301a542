"""The three regressions that the paper compares with D2ACD (section 6.1.1).

Each returns a demand curve with nothing hidden, to be priced by `minimax_price`.
"""

from dataclasses import replace

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.pricing.d2acd import pooled_curve
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.revenue import DemandCurve, Range

_MOST_ROUNDS = 50


def regress_all(history: PriceHistory, slopes: Range) -> DemandCurve:
    """LR-IncludeAll: least squares on all sales, as if they were demand."""
    slope = _least_squares(history.price, history.sales, slopes)
    base = np.sort(history.sales + slope * history.price)
    return DemandCurve(slope, base, np.full(len(base), 1 / len(base)))


def regress_uncensored(history: PriceHistory, slopes: Range) -> DemandCurve:
    """LR-ExcludeCensored: least squares on the periods that did not sell out."""
    return regress_all(history.take(~history.sold_out), slopes)


def buckley_james(history: PriceHistory, slopes: Range) -> DemandCurve:
    """Buckley and James (1979): least squares, with each sell-out at its Kaplan-Meier mean.

    The iteration starts from LR-IncludeAll. It may cycle, so the rounds are limited.
    """
    slope = _least_squares(history.price, history.sales, slopes)
    for _ in range(_MOST_ROUNDS):
        previous, slope = slope, _least_squares(history.price, _completed(history, slope), slopes)
        if np.isclose(slope, previous, rtol=1e-6, atol=0):
            break
    return replace(pooled_curve(history, slope), boundary=np.inf, below=1.0)


def _completed(history: PriceHistory, slope: float) -> Array:
    """Sales, with E[demand | demand >= sales] in place of each sell-out."""
    curve = pooled_curve(history, slope)
    base = history.sales + slope * history.price
    first = np.searchsorted(curve.values, base)
    mass, total = (
        np.cumsum(terms[::-1])[::-1][first]
        for terms in (curve.weights, curve.weights * curve.values)
    )
    return history.sales + history.sold_out * (divide(total, mass, base) - base)


def _least_squares(price: Array, demand: Array, slopes: Range) -> float:
    centred = price - price.mean()
    return float(np.clip(divide(-centred @ demand, centred @ centred), *slopes))
