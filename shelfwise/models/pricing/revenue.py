"""Optimistic and pessimistic revenue, and the price that hedges between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array
from shelfwise.models.loops import compiled, inlined

Range = tuple[float, float]

_STEPS = 200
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
    def steps(self) -> Array:
        """Rows of the values, and of the weight and the weighted sum of those before each.

        The last value is infinite.
        """
        steps = np.zeros((3, len(self.values) + 1))
        steps[0, :-1], steps[0, -1] = self.values, np.inf
        steps[1, 1:], steps[2, 1:] = self.weights.cumsum(), (self.weights * self.values).cumsum()
        return steps

    def pessimistic_revenue(self, price: ArrayLike, stock: float) -> Array:
        """p E min(base - slope p, stock), with all hidden demand at the boundary."""
        price = np.asarray(price, dtype=float)
        return price * (stock - self.shortfall(stock + self.slope * price))

    def shortfall(self, target: Array) -> Array:
        """E max(target - base, 0), with all hidden demand at the boundary."""
        share, total = self.steps[1:, self.values.searchsorted(target)]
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
        if self.low == self.price == self.high:
            return 0.0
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
    demand = curve.steps, curve.slope, curve.boundary, 1 - curve.below, stock
    low, worst = _peak(*demand, *prices, 0.0, -np.inf)
    high, best = _peak(*demand, *prices, -np.inf, 0.0)
    if high - low <= _SAME_PRICE * (prices[1] - prices[0]):
        return PriceDecision(curve, stock, low, low, low)
    return PriceDecision(curve, stock, _peak(*demand, low, high, worst, best)[0], low, high)


@inlined
def shortfall_at(steps: Array, target: float) -> float:
    """`DemandCurve.shortfall` for one target."""
    place, left = 0, steps.shape[1]
    while left > 1:
        half = left >> 1
        place += half * (steps[0, place + half - 1] < target)
        left -= half
    return steps[1, place] * target - steps[2, place]


@compiled
def _peak(
    steps: Array,
    slope: float,
    boundary: float,
    hidden: float,
    stock: float,
    low: float,
    high: float,
    worst: float,
    best: float,
) -> tuple[float, float]:
    """Maximise the lesser of pessimistic revenue over `worst` and optimistic revenue over `best`.

    It searches ever finer grids. Unlike a line search, that lands on a bound exactly.
    """
    grid, top, most = np.empty(_STEPS + 1), 0, -np.inf
    for _ in range(3):
        top, most = 0, -np.inf
        for place in range(_STEPS + 1):
            price = high if place == _STEPS else min(low + (high - low) * place / _STEPS, high)
            target = stock + slope * price
            revenue = price * (stock - shortfall_at(steps, target))
            hoped = revenue + price * hidden * max(target - boundary, 0.0)
            grid[place], found = price, min(revenue - worst, hoped - best)
            if found > most:
                top, most = place, found
        low, high = grid[max(top - 1, 0)], grid[min(top + 1, _STEPS)]
    return grid[top], most
