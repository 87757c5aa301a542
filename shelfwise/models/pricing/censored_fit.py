"""Log-linear demand, fitted as a censored normal whose sd is proportional to its mean."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import erfcx

from shelfwise.models.batch import Array
from shelfwise.models.pricing.history import PriceHistory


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
        weights = (history.member @ self.weights / history.pair_periods) @ history.member
        response = self.fitted + (self.response - self.fitted) * self.weights / weights
        return type(self)(response, weights, self.fitted)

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
            fitted = design @ effects
            response = fitted + spread * scores / weights
            weighted = design.T * weights
            target = np.linalg.solve(weighted @ design + np.diag(penalty), weighted @ response)
            largest = np.abs(design @ (target - effects)).max()
            effects += (target - effects) / max(largest, 1)
            spread = max(spread * np.sqrt(scores @ scores / weights.sum()), 0.01)
            if largest < 0.01:
                break
        return cls(response, weights, fitted)
