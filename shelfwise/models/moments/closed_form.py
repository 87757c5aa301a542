"""The maximin order and its worst case over one censoring level (Theorems 1 to 4).

A share gamma of demand sits at or above the level k. The rest is a distribution on [0, k) with
a mean and a variance, whose worst case has two points. The paper's r and c become underage +
overage and overage, which takes in salvage.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, divide
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import Distribution
from shelfwise.models.moments.compiled import Solver
from shelfwise.models.moments.conic import multi_level_order
from shelfwise.models.moments.sets import MomentSet

GOLDEN = (np.sqrt(5) - 1) / 2
SEARCH_STEPS = 30


def scarf_order(mean: Array, variance: Array, costs: Costs) -> Array:
    """Scarf (1958): mean + sd / 2 (sqrt(u / o) - sqrt(o / u)), or 0 if mean / sd < sqrt(o / u).

    u and o are the underage and overage costs.
    """
    return _bounded_order(mean, variance, np.inf, 1 - costs.ratio)


def scarf_worst_case(mean: Array, variance: Array, stock: Array) -> Distribution:
    """The two-point demand with this mean and variance that buys least of `stock`."""
    low, high, chance = _two_points(mean, variance, np.inf, stock)
    return Distribution(np.column_stack([low, high]), np.column_stack([chance, 1 - chance]))


def maximin_order(
    moments: MomentSet, costs: Costs, ceiling: Array | float = 0.0, solver: Solver = "clarabel"
) -> Array:
    """The stock in [0, level] with the best worst-case profit: Theorems 1 and 3.

    It is Scarf's rule on the demand below the level, at the least mean, the greatest second
    moment and the least share gamma of sell-outs, with c / r replaced by
    (c / r - gamma) / (1 - gamma). A shortage cost has no such corner, so there the conic
    program gives the order, with demand capped at `ceiling`, or NaN if `solver` fails.
    """
    game = _Game.of(moments, costs, ceiling, moments.level)
    share = moments.least_share
    mean, variance = game.below(share, moments.least_mean)
    break_even = divide(1 - game.costs.ratio - share, 1 - share)
    order = _bounded_order(mean, variance, moments.level, break_even)
    for row in np.flatnonzero((game.costs.shortage > 0) & (moments.level > 0)):
        one = game.take(np.r_[row])
        order[row] = multi_level_order(one.moments, one.costs, one.ceiling.item(), solver).order
    return order


def worst_case_demand(
    moments: MomentSet, costs: Costs, stock: Array, ceiling: Array | float = 0.0
) -> Distribution:
    """The three-point demand in the set that earns `stock` least: Theorems 2 and 4.

    Any stock will do, above the level too, and the set need not pass the lemmas so long as it
    is not empty. `ceiling` matters only with a shortage cost.
    """
    game = _Game.of(moments, costs, ceiling, stock)
    values, weights = game.atoms(game.worst_share())
    return Distribution(values.T, weights.T)


def worst_case_profit(
    moments: MomentSet, costs: Costs, stock: Array, ceiling: Array | float = 0.0
) -> Array:
    """The least expected profit of `stock` over the set: that under `worst_case_demand`."""
    game = _Game.of(moments, costs, ceiling, stock)
    return game.profit(game.worst_share())


@dataclass(frozen=True)
class _Game(Batch):
    """Nature's reply to a stock: it picks the share of sell-outs, then the demand below."""

    moments: MomentSet
    costs: Costs
    ceiling: Array
    stock: Array

    @classmethod
    def of(cls, moments: MomentSet, costs: Costs, ceiling: Array | float, stock: Array) -> "_Game":
        zero = np.zeros(len(moments.level))
        costs = Costs.of(costs.price + zero, costs.cost, costs.salvage, costs.shortage)
        return cls(moments, costs, np.maximum(ceiling, moments.level), stock + zero)

    def worst_share(self) -> Array:
        """As few sell-outs as the set allows, unless each can hide a costly shortage."""
        share = self.moments.least_share
        if (rows := self.costs.shortage > 0).any():
            part = self.take(rows)
            share[rows] = _minimise(part.profit, share[rows], part.most_share())
        return share

    def most_share(self) -> Array:
        """The most mass at the level that the bounds on the two moments leave room for."""
        level, (_, most_mean, second) = self.moments.level, self.moments.upper.T
        mean = np.clip(divide(second, level), self.moments.least_mean, most_mean)
        variance = np.clip(second - mean**2, 0, mean * (level - mean))
        room = divide(variance, variance + (level - mean) ** 2, 1.0)
        return np.maximum(np.minimum(1 - self.moments.lower[:, 0], room), self.moments.least_share)

    def below(self, share: Array, overall_mean: Array) -> tuple[Array, Array]:
        """The mean and the greatest variance of the demand below the level."""
        level, second = self.moments.level, self._second_below(share)
        mean = np.clip(divide(overall_mean - share * level, 1 - share), 0, level)
        mean = np.minimum(mean, np.sqrt(second))
        return mean, np.maximum(np.minimum(second, level * mean) - mean**2, 0)

    def atoms(self, share: Array) -> tuple[Array, Array]:
        """Values and weights, 3 x series, of the worst demand with this share of sell-outs."""
        level = self.moments.level
        low, high, chance = _two_points(*self.below(share, self._mean(share)), level, self.stock)
        tail = np.where(self._earns(self.ceiling) < self._earns(level), self.ceiling, level)
        values = np.minimum([low, high, tail], [*[np.nextafter(level, 0)] * 2, tail])
        return values, np.array([(1 - share) * chance, (1 - share) * (1 - chance), share])

    def profit(self, share: Array) -> Array:
        values, weights = self.atoms(share)
        return (weights * self._earns(values)).sum(axis=0)

    def _earns(self, demand: Array) -> Array:
        return self.costs.profit(self.stock, np.minimum(demand, self.stock), demand)

    def _second_below(self, share: Array) -> Array:
        excess = self.moments.upper[:, 2] - share * self.moments.level**2
        return np.maximum(divide(excess, 1 - share), 0)

    def _mean(self, share: Array) -> Array:
        """The least mean, unless more demand would cost more in shortage than it sells.

        Then the worst demand below the level is 0 or one other value, its sales are
        stock mean^2 / second, and the mean is where their slope meets the shortage cost.
        """
        level, second = self.moments.level, self._second_below(share)
        penalty = self.costs.shortage / (self.costs.underage + self.costs.overage)
        turning = second * np.maximum(divide(1, level), divide(penalty, 2 * self.stock, 1e100))
        wanted = np.where(penalty * level > self.stock, share * level + (1 - share) * turning, 0)
        return np.clip(wanted, self.moments.least_mean, self.moments.upper[:, 1])


def _bounded_order(mean: Array, variance: Array, level: Array | float, break_even: Array) -> Array:
    """Theorem 1, read from the slope of the worst-case sales at each end of [0, level]."""
    first_unit = divide(mean**2, mean**2 + variance)
    last_unit = divide(variance, variance + (level - mean) ** 2, 1.0)
    odds = np.sqrt(divide(1 - break_even, break_even, 1.0))
    inside = mean + np.sqrt(variance) / 2 * (odds - 1 / odds)
    return np.where(last_unit >= break_even, level, np.where(first_unit < break_even, 0, inside))


def _two_points(
    mean: Array, variance: Array, level: Array | float, stock: Array
) -> tuple[Array, Array, Array]:
    """The low point, the high point and the chance of the low one (proof of Theorem 2)."""
    free = stock - np.sqrt((mean - stock) ** 2 + variance)
    low = np.maximum(np.minimum(free, mean - divide(variance, level - mean)), 0)
    gap = mean - low
    return low, mean + divide(variance, gap), divide(variance, variance + gap**2)


def _minimise(convex: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Golden-section search in every row at once. An end that is as good is returned exactly."""
    near, far = low, high
    best = near + GOLDEN * (far - near)
    value = convex(best)
    for _ in range(SEARCH_STEPS):
        trial = far + GOLDEN * (near - far)
        trial_value = convex(trial)
        better = trial_value < value
        near, far = np.where(better, near, far), np.where(better, best, trial)
        best, value = np.where(better, trial, best), np.minimum(trial_value, value)
    for end in (high, low):
        end_value = convex(end)
        best, value = np.where(end_value <= value, end, best), np.minimum(end_value, value)
    return best
