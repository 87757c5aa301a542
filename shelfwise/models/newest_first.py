"""What an order wastes where some customers take the newest unit.

They take from this order while it is the newest, which can leave older stock to perish. After
that they take from the orders that follow, and come back only when those run out. So the waste
depends on the later orders, which are rolled forward at the size that this one shows to be best.
"""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, divide, pick
from shelfwise.models.distribution import Distribution
from shelfwise.models.order_rules import Stakes

_STEPS = 128
# The later orders' size overshoots if it is taken at once, so each round moves it part of the way.
_ROUNDS, _DAMPING = 3, 0.5


@dataclass(frozen=True)
class Paths(Batch):
    """Series x paths, in units of the order: how far into it each thing reaches."""

    # Demand in the cover, and over its life without those who seek the newest after the cover.
    covered: Array
    lifetime: Array
    # The units between these are sold in place of older ones, which then perish.
    displaces_from: Array
    displaces_to: Array
    # Series x periods x paths, summed from the cover's end: the demand for the newest, and what
    # the later orders bring if each replaces a cover's demand.
    seeking: Array
    replaced: Array

    def reach(self, size: Array) -> Array:
        """All demand over the order's life, if later orders are `size` times what they replace."""
        late = self.seeking - size.astype(self.replaced.dtype)[:, None, None] * self.replaced
        return self.lifetime + late.max(axis=1, initial=0)


def lifetime_need(paths: Paths, demand: Array, stakes: Stakes) -> Distribution:
    """A need whose chance of being below q is the net waste that the order's q-th unit causes.

    That is its own waste and the older stock's, less what it earns if later orders run out.
    """
    size = np.ones(len(demand))
    top = np.maximum(paths.reach(size).max(axis=1), paths.covered.max(axis=1)).clip(1e-6)
    # Whole units fall on the steps, if there are few enough.
    step = np.where(top < _STEPS, 1 / np.floor(_STEPS / top).clip(1), top / _STEPS)
    spare, outlasts = _up_to(paths.covered, step), _up_to(paths.lifetime, step)
    displaced = _up_to(paths.displaces_from, step) - _up_to(paths.displaces_to, step)
    underage, holding, waste, turnover, sharing = (
        np.reshape(money, (-1, 1))
        for money in (stakes.underage, stakes.holding, stakes.waste, stakes.turnover, stakes.covers)
    )
    in_cover = holding * spare - (underage + turnover) * (1 - spare)

    for _ in range(_ROUNDS):
        unsold = _up_to(paths.reach(size), step)
        net = unsold + displaced - divide(underage, waste) * (outlasts - unsold)
        marginal = in_cover + waste * net / sharing
        best = (np.cumsum(marginal, axis=1) - marginal).argmin(axis=1)
        ordered = np.arange(_STEPS + 1) < best[:, None]
        # In the long run orders equal demand, less what is lost, plus what is wasted.
        excess = np.where(ordered, (unsold + displaced) / sharing, spare - 1).sum(axis=1) * step
        size += _DAMPING * (np.maximum(1 + divide(excess, demand), 0) - size)

    chance = _rising_through(net.clip(0, 1), best)
    chance[:, -1] = 1
    return Distribution(step[:, None] * np.arange(_STEPS + 1), np.diff(chance, axis=1, prepend=0))


def _up_to(values: Array, step: Array) -> Array:
    """Series x steps: the share of paths whose value is at that step or below."""
    series, count = values.shape
    cell = (values / step[:, None] + 0.5).clip(0, _STEPS).astype(np.intp)
    cell += (_STEPS + 1) * np.arange(series)[:, None]
    tally = np.bincount(cell.ravel(), minlength=series * (_STEPS + 1))
    return tally.reshape(series, -1).cumsum(axis=1) / count


def _rising_through(curve: Array, column: Index) -> Array:
    """The curve with its dips levelled, working outwards from a column. Costs stay convex so."""
    before, there = np.arange(curve.shape[1]) < column[:, None], pick(curve, column)[:, None]
    falling = np.minimum.accumulate(np.where(before, curve, there)[:, ::-1], axis=1)[:, ::-1]
    rising = np.maximum.accumulate(np.where(before, there, curve), axis=1)
    return np.where(before, falling, rising)
