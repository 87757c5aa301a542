"""After the choice: what held each line back, and what a little more room would earn."""

import numpy as np

from shelfwise.models.baskets.purchase import Purchase
from shelfwise.models.batch import Array, Index, Mask, divide, pick


def binding_caps(
    purchase: Purchase, packs: Index, prices: Array, unlimited: Index, peak: Index
) -> Index:
    """For each line that has less than it would take with no caps, the cap to blame. Else -1.

    That is a cap with no room for its next pack, or else the one that it would overfill most.
    """
    is_shut = (purchase.by_basket(packs) == 0)[purchase.basket]
    is_cut = packs < np.where(is_shut, unlimited, np.minimum(unlimited, peak))
    has_caps = purchase.use > 0
    overfill = divide(purchase.used(unlimited), purchase.room + 1e-9)[purchase.cap]
    charge = prices[purchase.cap] * purchase.use
    order = np.lexsort([overfill, charge, _is_full(purchase, packs), has_caps], axis=1)
    return np.where(is_cut & has_caps.any(axis=1), pick(purchase.cap, order[:, -1]), -1)


def worth_of_caps(purchase: Purchase, packs: Index, prices: Array) -> Array:
    """What the best pack that each cap keeps out would gain, for each unit that it uses."""
    is_full = _is_full(purchase, packs)
    charge = prices[purchase.cap] * purchase.use * is_full
    net = purchase.curves.next_slope(packs)[:, None] - (charge.sum(axis=1, keepdims=True) - charge)
    can_grow = (purchase.by_basket(packs) > 0) | (purchase.threshold[:, 0] <= 0)
    can_grow &= (purchase.by_basket(packs) > 0) | (purchase.bonus[:, 0] >= 0)
    worth = np.zeros(len(prices))
    each = divide(net.clip(0), purchase.use) * is_full * can_grow[purchase.basket, None]
    np.maximum.at(worth, purchase.cap, each)
    return worth


def worth_of_thresholds(purchase: Purchase, packs: Index) -> Array:
    """What each basket's worst pack loses, for each unit of its value."""
    loss = -purchase.curves.next_slope(np.maximum(packs - 1, 0))
    worth = np.zeros(len(purchase.threshold))
    np.maximum.at(worth, purchase.basket, divide(np.where(packs > 0, loss, 0), purchase.value))
    return worth


def _is_full(purchase: Purchase, packs: Index) -> Mask:
    step = np.where(packs > 0, 1, purchase.curves.least)[:, None]
    return (purchase.use > 0) & (purchase.left(packs)[purchase.cap] < purchase.use * step)
