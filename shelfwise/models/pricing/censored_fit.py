"""Log-linear demand, fitted as a censored normal whose sd is proportional to its mean."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Mask
from shelfwise.models.loops import inlined, summing
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.least_squares import (
    combine,
    effects_of,
    factorise,
    products_of,
    terms_in,
)


@dataclass(frozen=True)
class CensoredFit:
    """Near this fit, the likelihood is that of least squares on `response` with `weights`."""

    response: Array
    weights: Array
    fitted: Array

    def evened(self, history: PriceHistory) -> Self:
        """With one weight for each pair.

        Weights that depend on which periods sold out would make errors seem to run on.
        """
        pair = history.pair_number
        weights = (np.bincount(pair, self.weights) / history.pair_periods)[pair]
        response = self.fitted + (self.response - self.fitted) * self.weights / weights
        return type(self)(response, weights, self.fitted)

    @classmethod
    def of(cls, history: PriceHistory, prices: Array, terms: Array, precision: Array) -> Self:
        """`prices` and `terms` have a row for each effect. Only the latter have priors."""
        table = np.concatenate([prices, terms, history.sales[None]])
        ridge = np.concatenate([[1e-9] * len(prices), precision, [0]])
        return cls(*_score(table, ridge, history.sales / history.mean_sales, history.sold_out))


@summing
def _score(table: Array, ridge: Array, sales: Array, sold_out: Mask) -> tuple[Array, Array, Array]:
    """Penalised Fisher scoring, from a flat start. The last row is room for the response."""
    table = table.copy()
    periods, used, variance = len(sales), terms_in(ridge), 0.0
    for period in range(periods):
        variance += (sales[period] - 1) ** 2 / periods
    spread = max(math.sqrt(variance), 0.01)
    response, weights, fitted = table[-1], np.empty(periods), np.zeros(periods)
    change, largest = np.zeros(periods), 1.0
    for _ in range(12):
        squares = weight = 0.0
        for period in range(periods):
            fitted[period] += change[period] / max(largest, 1.0)
            score = error = (sales[period] / math.exp(fitted[period]) - 1) / spread
            weights[period] = 1.0
            if sold_out[period]:
                score = _hazard(max(error, -25.0))
                weights[period] = min(max(score * (score - error), 1e-9), 1.0)
            response[period] = fitted[period] + spread * score / weights[period]
            squares += score**2
            weight += weights[period]
        change = combine(table, effects_of(factorise(products_of(table, weights), ridge, used)))
        largest = 0.0
        for period in range(periods):
            change[period] -= fitted[period]
            largest = max(largest, abs(change[period]))
        spread = max(spread * math.sqrt(squares / weight), 0.01)
        if largest < 0.01:
            break
    return response, weights, fitted


@inlined
def _hazard(error: float) -> float:
    """The standard normal's density over its upper tail."""
    if error > 30:
        # The tail would underflow. This is Laplace's continued fraction.
        return error + 1 / (error + 2 / (error + 3 / (error + 4 / error)))
    return math.sqrt(2 / math.pi) * math.exp(-(error**2) / 2) / math.erfc(error / math.sqrt(2))
