"""Optimistic and pessimistic revenue, and the price that hedges between them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array

Range = tuple[float, float]

_GRID = np.linspace(0, 1, 201)
# The search is accurate to a millionth of the range, so prices this close are the same price.
_SAME_PRICE = 1e-5


@dataclass(frozen=True)
class DemandCurve:
    """Demand is base demand less `slope` x price.

    Base demand takes the ascending `values` with `weights`. A share `below` of it lies under the
    observable `boundary`; the rest is recorded at the boundary, and may be anywhere above it.
    """

    slope: float
    values: Array
    weights: Array
    boundary: float = np.inf
    below: float = 1.0

    @cached_property
    def _running_totals(self) -> Array:
        terms = np.stack([self.weights, self.weights * self.values])
        return np.hstack([np.zeros((2, 1)), terms.cumsum(axis=1)])

    def pessimistic_revenue(self, price: ArrayLike, stock: float) -> Array:
        """p E min(base - slope p, stock), with all hidden demand at the boundary."""
        price = np.asarray(price, dtype=float)
        return price * (stock - self.shortfall(stock + self.slope * price))

    def shortfall(self, target: Array) -> Array:
        """E max(target - base, 0), with all hidden demand at the boundary."""
        share, total = self._running_totals[:, np.searchsorted(self.values, target)]
        return np.asarray(share * target - total)

    def optimistic_revenue(self, price: ArrayLike, stock: float) -> Array:
        """The revenue if hidden demand always takes the whole stock (Proposition 2)."""
        price = np.asarray(price, dtype=float)
        hidden = (1 - self.below) * np.maximum(stock + self.slope * price - self.boundary, 0)
        return self.pessimistic_revenue(price, stock) + price * hidden


@dataclass(frozen=True)
class PriceDecision:
    """The minimax `price` for a stock. The best price lies between `low` and `high`."""

    curve: DemandCurve
    stock: float
    price: float
    low: float
    high: float

    @property
    def identifiable(self) -> bool:
        """Theorem 1: more of the same data finds the best price only if the two ends agree."""
        return self.low == self.high

    @property
    def worst_case_loss(self) -> float:
        return max(float(self.loss_at(self.price)), 0.0)

    def loss_at(self, price: ArrayLike) -> Array:
        """The most revenue that a price can lose, whatever the hidden demand (Proposition 7)."""
        worst, best = self.curve.pessimistic_revenue, self.curve.optimistic_revenue
        return np.maximum(
            worst(self.low, self.stock) - worst(price, self.stock),
            best(self.high, self.stock) - best(price, self.stock),
        )


def minimax_price(curve: DemandCurve, stock: float, prices: Range) -> PriceDecision:
    """Step 3 of Algorithm 1: the price in a range with the least worst-case loss of revenue."""
    if not (0 < stock < np.inf and 0 < prices[0] <= prices[1] < np.inf):
        raise ShelfwiseError("Give a positive stock, and a price range with 0 < low <= high.")
    low = _peak(lambda price: curve.pessimistic_revenue(price, stock), prices)
    high = _peak(lambda price: curve.optimistic_revenue(price, stock), prices)
    if high - low <= _SAME_PRICE * (prices[1] - prices[0]):
        return PriceDecision(curve, stock, low, low, low)
    ends = PriceDecision(curve, stock, low, low, high)
    price = _peak(lambda price: -ends.loss_at(price), (low, high))
    return PriceDecision(curve, stock, price, low, high)


def _peak(concave: Callable[[Array], Array], bounds: Range) -> float:
    """The maximiser, on ever finer grids. Unlike a line search, it lands on a bound exactly."""
    low, high = bounds
    for _ in range(3):
        grid = np.clip(low * (1 - _GRID) + high * _GRID, low, high)
        best = int(concave(grid).argmax())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(grid[best])
