"""Bring baskets up to a value with the packs that lose least for what they add."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.baskets.purchase import SLACK, Purchase, best_of_each, sums_before
from shelfwise.models.batch import Array, Index, divide, pick


@dataclass(frozen=True)
class Filled:
    """Each basket at its best tier, when the caps charge a price and are otherwise forgotten."""

    packs: Index
    tier: Index
    # What those packs earn above their price, and the most that any could. Minus infinity where
    # no tier can be reached.
    surplus: Array
    bound: Array


def fill_best_tier(purchase: Purchase, price: Array, most: Index) -> Filled:
    curves = purchase.curves
    start = np.minimum(curves.best(price)[0], most)

    def earned(packs: Array | Index, tier: int) -> Array:
        return purchase.by_basket(curves.gain(packs) - price * packs) + purchase.bonus[:, tier]

    packs, surplus, bound = [], [], []
    for tier, target in enumerate(purchase.threshold.T):
        whole, parts = fill(purchase, price, start, most, target)
        reached = purchase.tiers_reached(whole)[:, tier]
        packs.append(whole)
        surplus.append(np.where(reached, earned(whole, tier), -np.inf))
        bound.append(np.where(reached, earned(parts, tier), -np.inf))
    best = np.argmax(surplus, axis=0)
    chosen = pick(np.transpose(packs), best[purchase.basket])
    return Filled(chosen, best, np.max(surplus, axis=0), np.max(bound, axis=0))


def fill(
    purchase: Purchase, price: Array, start: Index, most: Index, target: Array
) -> tuple[Index, Array]:
    """Packs from `start` up to `most` that reach each basket's `target`: whole, and in parts.

    The answer in parts is the best there is. A basket that cannot reach its target stays as it is.
    """
    curves, value, basket = purchase.curves, purchase.value, purchase.basket
    target = target * (1 - SLACK / 2)
    lacking = target - purchase.by_basket(start * value)
    short = (lacking > 0) & (purchase.by_basket(most * value) >= target)
    if not short.any():
        return start, start.astype(float)
    lacking = np.where(short, lacking, 0)
    alone = np.ceil(divide(lacking[basket], value))
    stop = np.minimum(np.maximum(start + alone, curves.least * (alone > 0)), most).astype(np.intp)
    line, _, size, slope = curves.pieces(start, stop)
    order = np.argsort((price[line] - slope) / value[line], kind="stable")
    line, size = line[order], size[order]
    before = sums_before(size * value[line], basket[line])
    taken = np.clip((lacking[basket[line]] - before) / value[line], 0, size)
    parts = start + np.bincount(line, taken, len(start)).astype(float)

    # The last step may overshoot, so it goes to whichever line can make it most cheaply.
    whole = np.floor(parts + 1e-7).astype(np.intp)
    whole[whole < curves.least] = 0
    lacking = (target - purchase.by_basket(whole * value))[basket]
    rows = np.flatnonzero(short[basket] & (lacking > 0) & (value > 0))
    now = whole[rows]
    then = np.maximum(now + np.ceil(lacking[rows] / value[rows]), curves.least[rows])
    change = curves.gain(then, rows) - curves.gain(now, rows) - price[rows] * (then - now)
    best = best_of_each(basket[rows], np.where(then <= most[rows], change, -np.inf))
    best = best[then[best] <= most[rows[best]]]
    whole[rows[best]] = then[best]
    return whole, parts
