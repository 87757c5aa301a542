"""The day's purchase as one problem: lines, the baskets that they go in, and the caps on them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from shelfwise.models.baskets.curves import Curves
from shelfwise.models.batch import Array, Index, Mask, divide

# A sum of decimals that should meet a figure exactly may miss it by this share.
SLACK = 1e-10


@dataclass(frozen=True)
class Purchase:
    """Choose each line's packs for the most gain.

    A basket stays empty, or its value reaches the `threshold` of one of its two tiers and it earns
    that tier's `bonus`. The first is the minimum, whose bonus is minus the fee, and the second is
    free delivery. A tier that does not exist has an infinite threshold.
    """

    curves: Curves
    # Money for a pack, and the line's basket. Every basket has a line.
    value: Array
    basket: Index
    # Baskets x 2.
    threshold: Array
    bonus: Array
    # Lines x slots: the caps on a line, and what a pack uses of each. A spare slot uses nothing.
    cap: Index
    use: Array
    room: Array

    @property
    def has_terms(self) -> Mask:
        plain = (self.threshold[:, 0] <= 0) & (self.bonus[:, 0] == 0)
        return ~plain | np.isfinite(self.threshold[:, 1])

    @property
    def filling(self) -> Array:
        """The packs with which each line could reach its basket's highest threshold alone."""
        highest = np.where(np.isfinite(self.threshold), self.threshold, 0).max(axis=1)
        return np.ceil(divide(highest[self.basket], self.value)).clip(0, 1e12)

    def by_basket(self, values: Array | Index | Mask) -> Array:
        return np.bincount(self.basket, values, len(self.threshold)).astype(float)

    def used(self, packs: Index | Array) -> Array:
        taken = (self.use * packs[:, None]).ravel()
        return np.bincount(self.cap.ravel(), taken, len(self.room)).astype(float)

    def left(self, packs: Index) -> Array:
        return self.room * (1 + SLACK) - self.used(packs)

    def price(self, cap_prices: Array) -> Array:
        """What the caps charge for a pack of each line."""
        return (cap_prices[self.cap] * self.use).sum(axis=1)

    def fitting(self, left: Array, packs: Index | int = 0) -> Index:
        """The most packs that each line could have, if it added all that is `left` to `packs`."""
        packs = np.minimum(packs + whole_packs(left[self.cap], self.use), self.curves.most)
        return np.where(packs < self.curves.least, 0, packs).astype(np.intp)

    def useful(self) -> Index:
        """The most packs that fit, and that either gain or could be needed to reach a threshold."""
        wanted = self.curves.up_to(self.filling).most
        return np.minimum(self.fitting(self.room * (1 + SLACK)), wanted).astype(np.intp)

    def tiers_reached(self, packs: Index) -> Mask:
        return self.by_basket(packs * self.value)[:, None] >= self.threshold * (1 - SLACK)

    def earned(self, packs: Index) -> Array:
        """Each basket's gain and bonus, or minus infinity if it falls short of its minimum."""
        bonus = np.where(self.tiers_reached(packs), self.bonus, -np.inf).max(axis=1)
        bonus = np.where(self.by_basket(packs) > 0, bonus, 0)
        return self.by_basket(self.curves.gain(packs)) + bonus

    def allows(self, packs: Index) -> bool:
        sized = (packs == 0) | ((packs >= self.curves.least) & (packs <= self.curves.most))
        fits = (self.left(packs) >= 0).all()
        return bool(sized.all() and fits and np.isfinite(self.earned(packs)).all())

    def groups(self) -> tuple[Index, Index]:
        """A number for each basket and each cap. Those that share no number share no line."""
        baskets, size = len(self.threshold), len(self.threshold) + len(self.room)
        line, slot = np.nonzero(self.use)
        ends = self.basket[line], baskets + self.cap[line, slot]
        links = coo_array((np.ones(len(line), bool), ends), shape=(size, size))
        group = connected_components(links, directed=False)[1].astype(np.intp)
        return group[:baskets], group[baskets:]

    def of_lines(self, lines: Index, room: Array | None = None) -> Self:
        """The problem of some whole baskets alone, with the `room` that the others leave."""
        baskets, basket = np.unique(self.basket[lines], return_inverse=True)
        caps, cap = np.unique(self.cap[lines].ravel(), return_inverse=True)
        return type(self)(
            self.curves.take(lines),
            self.value[lines],
            basket,
            self.threshold[baskets],
            self.bonus[baskets],
            cap.reshape(len(lines), self.cap.shape[1]),
            self.use[lines],
            (self.room if room is None else room)[caps],
        )


def whole_packs(room: Array, use: Array) -> Array:
    """For each row, the packs that fit in the room of all of its slots."""
    fits = np.divide(room.clip(0), use, out=np.full(use.shape, np.inf), where=use > 0)
    return np.floor(fits.min(axis=1, initial=np.inf))


def sums_before(values: Array, groups: Index) -> Array:
    """For each entry, the sum of the earlier entries of its group."""
    running = pd.Series(values.ravel()).groupby(groups.ravel(), sort=False).cumsum()
    return running.to_numpy().reshape(values.shape) - values


def best_of_each(groups: Index, scores: Array) -> Index:
    """The position of each group's highest score. The earlier wins a tie."""
    order = np.lexsort([-scores, groups])
    return order[np.diff(groups[order], prepend=-1) > 0]
