"""What the caps leave for each basket, when baskets that can wait take turns."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.baskets.purchase import Purchase
from shelfwise.models.batch import Array, Batch, Index, divide


@dataclass(frozen=True)
class Allowance(Batch):
    """Lines x slots: each cap, what a pack uses of it, and the room for the line's whole basket."""

    cap: Index
    use: Array
    room: Array

    def share(self, basket: Index, packs: Index) -> Array:
        """The part of each line's packs that fits, if the lines of a basket give way alike."""
        pairs = basket[:, None] * (self.cap.max(initial=0) + 1) + self.cap
        pair = np.unique(pairs.ravel(), return_inverse=True)[1]
        used = np.bincount(pair, (self.use * packs[:, None]).ravel())[pair].reshape(pairs.shape)
        return divide(self.room, used * (self.use > 0), 1).min(axis=1).clip(0, 1)

    def most(self, purchase: Purchase) -> Index:
        """The most packs of each line. Those that give way stay at their share of their peak."""
        curves = purchase.curves
        peak = curves.best(0 * purchase.value)[0]
        share = self.share(purchase.basket, peak)
        alone = np.floor(divide(self.room, self.use, np.inf).min(axis=1) + 1e-9)
        most = np.where(share < 1, np.maximum(np.ceil(share * peak), curves.least), curves.most)
        most = np.minimum(most, np.minimum(alone, curves.most))
        return np.where(most < curves.least, 0, most).astype(np.intp)
