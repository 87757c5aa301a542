"""The demand level of each period, kept apart from the effect of its price.

A level tracked from sales alone would absorb that effect: a month at a high price would look like
a slow month. Here the price's effect is fitted freely, and the level explains what is left:

    mean demand = exp(quadratic in price + weekday + season + drift + events).

Demand is fitted as a censored normal whose sd is proportional to its mean, with normal priors on
the parts of the level. The season is a few slow waves, and the drift a random walk between knots.
A part is left out unless the marginal likelihood clearly wants it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import erfcx

from shelfwise.models.batch import Array, Index
from shelfwise.models.pricing.history import PriceHistory

# The log Bayes factor that a part must earn. A level fitted to noise blurs the low quantiles.
_EVIDENCE = 3.0
# Prior variances to try, as multiples of the noise's.
_PRIOR_VARIANCES = (0.03, 0.3, 3.0, 30.0)
# What a prior shrinks out of the level is put down to price, so the last fit loosens the priors.
_LOOSEN = 10
_KNOT_DAYS = 14
_MOST_KNOTS = 40
_FURTHEST_LEVEL = np.log(10)


@dataclass(frozen=True)
class Level:
    """`relative` is each period's level as a multiple of that of the period to be priced.

    `inflation` multiplies the slope's variance: it is large where price and level move together.
    """

    relative: Array
    inflation: float


def demand_level(history: PriceHistory, days_ago: Index, events: Array) -> Level:
    """The level of periods that began `days_ago` days before the one to be priced.

    `events` has one column of zeros and ones for each kind of event. Its rows are the periods,
    followed by the period to be priced.
    """
    flat = Level(np.ones(len(days_ago)), 1.0)
    if not history.sales.any():
        return flat
    price = (history.price - history.price.mean()) / history.price.std()
    prices = np.vander(price, min(len(np.unique(history.pair_price)), 3))
    parts = _parts(days_ago, events)
    owner = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
    columns = np.hstack(parts)
    columns = columns[:-1] - columns[-1]
    first = _Fit.of(history, prices, columns, np.ones(len(owner)))
    variances = _LOOSEN * _choose_variances(first, prices, columns, owner)
    if not variances.any():
        return flat
    columns, precision = columns[:, variances > 0], 1 / variances[variances > 0]
    fit = _Fit.of(history, prices, columns, precision)
    logs = np.clip(fit.log_level, -_FURTHEST_LEVEL, _FURTHEST_LEVEL)
    if np.abs(logs).max() < 0.01:
        return flat
    return Level(np.exp(logs), _inflation(price, columns, precision, fit.weights))


def _parts(days_ago: Index, events: Array) -> list[Array]:
    """The columns of each part of the level, with a last row for the period to be priced."""
    ages = np.append(days_ago, 0)[:, None]
    weekdays = (ages % 7 == np.arange(7)).astype(float)
    # The level stays where the latest period left it.
    time, span = np.maximum(ages - days_ago.min(), 0), np.ptp(days_ago)
    waves = np.arange(1, 5)
    angles = np.pi * time * waves / max(span, 4 * _KNOT_DAYS)
    season = np.hstack([np.sin(angles) / waves, np.cos(angles) / waves])
    spacing = max(_KNOT_DAYS, span / _MOST_KNOTS)
    drift = np.clip(time / spacing - np.arange(span // spacing + 1), 0, 1)
    return [weekdays, season, drift, *events.T[:, :, None]]


@dataclass(frozen=True)
class _Fit:
    """Near this fit, the likelihood is that of least squares on `response` with `weights`."""

    log_level: Array
    response: Array
    weights: Array

    @classmethod
    def of(cls, history: PriceHistory, prices: Array, columns: Array, precision: Array) -> Self:
        """Penalised Fisher scoring, from a flat start."""
        design = np.hstack([prices, columns])
        penalty = np.append(np.full(prices.shape[1], 1e-9), precision)
        sales = history.sales / history.sales.mean()
        effects, spread = np.zeros(len(penalty)), max(float(sales.std()), 0.01)
        for _ in range(12):
            errors = (sales / np.exp(design @ effects) - 1) / spread
            hazard = np.sqrt(2 / np.pi) / erfcx(np.maximum(errors, -25) / np.sqrt(2))
            scores = np.where(history.sold_out, hazard, errors)
            weights = np.where(history.sold_out, np.clip(hazard * (hazard - errors), 1e-9, 1), 1)
            response = design @ effects + spread * scores / weights
            weighted = design.T * weights
            target = np.linalg.solve(weighted @ design + np.diag(penalty), weighted @ response)
            largest = np.abs(design @ (target - effects)).max()
            effects += (target - effects) / max(largest, 1)
            spread = max(spread * np.sqrt(scores @ scores / weights.sum()), 0.01)
            if largest < 0.01:
                break
        return cls(columns @ effects[prices.shape[1] :], response, weights)


def _choose_variances(fit: _Fit, prices: Array, columns: Array, owner: Index) -> Array:
    """Each column's prior variance, or 0 to leave it out, chosen one part at a time."""
    table = np.column_stack([columns, fit.response])
    weighted = prices.T * fit.weights
    table -= prices @ np.linalg.lstsq(weighted @ prices, weighted @ table)[0]
    products = (table.T * fit.weights) @ table
    pull, total = products[-1], products[-1, -1] + 1e-9
    freedom = fit.weights.sum() - prices.shape[1]

    def evidence(choice: Array) -> float:
        used = np.flatnonzero(choice[owner])
        variances = choice[owner[used]]
        curvature = products[used][:, used] + np.diag(1 / variances)
        explained = pull[used] @ np.linalg.solve(curvature, pull[used])
        complexity = np.linalg.slogdet(curvature)[1] + np.log(variances).sum()
        gain = -freedom * np.log(max(1 - explained / total, 1e-9))
        return float(gain - complexity) / 2 - _EVIDENCE * np.count_nonzero(choice)

    choice, best = np.zeros(owner[-1] + 1), 0.0
    # A second pass finds a part that a stronger one masked in the first.
    for _ in range(2):
        for part in range(len(choice)):
            for variance in (0.0, *_PRIOR_VARIANCES):
                trial = np.where(np.arange(len(choice)) == part, variance, choice)
                if variance != choice[part] and (found := evidence(trial)) > best:
                    choice, best = trial, found
        if not choice.any():
            break
    return choice[owner]


def _inflation(price: Array, columns: Array, precision: Array, weights: Array) -> float:
    """1 / (1 - R^2) of the price on the level's columns, under their priors."""
    price, columns = (a - weights @ a / weights.sum() for a in (price, columns))
    overlap = (weights * price) @ columns
    curvature = (columns.T * weights) @ columns + np.diag(precision)
    explained = overlap @ np.linalg.solve(curvature, overlap) / (weights @ price**2)
    return float(1 / max(1 - explained, 1e-9))
