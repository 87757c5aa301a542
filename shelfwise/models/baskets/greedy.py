"""From the caps' prices to whole packs. Packs are added only where they fit, so no cap breaks."""

import numpy as np

from shelfwise.models.baskets.filling import Filled, fill, fill_best_tier
from shelfwise.models.baskets.purchase import Purchase, sums_before, whole_packs
from shelfwise.models.batch import Array, Index, Mask, divide, pick

# Baskets that did not fit are filled again this many times, from the room that is left.
_RETRIES = 3


def pack_greedily(purchase: Purchase, price: Array, first: Filled, lean: bool) -> Index:
    """Open the baskets of `first` that pay, best first, and give the rest of the room to the best.

    With `lean`, a basket takes only its threshold at first, which lets more of them open.
    """
    packs = _open(purchase, price, np.zeros(len(price), np.intp), first, lean)
    packs = _open_more(purchase, price, packs)
    packs = top_up(purchase, price, packs)
    packs = packs * (purchase.earned(packs) > 0)[purchase.basket]
    return top_up(purchase, price, _open_more(purchase, 0 * price, packs))


def _open_more(purchase: Purchase, price: Array, packs: Index) -> Index:
    for _ in range(_RETRIES):
        most = purchase.fitting(purchase.left(packs))
        hopeful = purchase.by_basket(most * purchase.value) >= purchase.threshold.min(axis=1)
        rows = np.flatnonzero((hopeful & ~_is_open(purchase, packs))[purchase.basket])
        if not len(rows):
            break
        rest = purchase.of_lines(rows, (purchase.room - purchase.used(packs)).clip(0))
        filled = fill_best_tier(rest, price[rows], most[rows])
        more = _open(rest, price[rows], packs[rows], filled, lean=True)
        if not more.any():
            break
        packs = packs.copy()
        packs[rows] = more
    return packs


def _is_open(purchase: Purchase, packs: Index) -> Mask:
    """A basket with no terms needs no opening."""
    is_free = (purchase.threshold[:, 0] <= 0) & (purchase.bonus[:, 0] >= 0)
    return is_free | (purchase.by_basket(packs) > 0)


def _open(purchase: Purchase, price: Array, nothing: Index, filled: Filled, lean: bool) -> Index:
    basket = purchase.basket
    packs = filled.packs * (filled.surplus > 0)[basket]
    if lean:
        # A fee with no minimum still takes one pack to open.
        target = np.maximum(pick(purchase.threshold, filled.tier), 1e-9)
        least = fill(purchase, price, nothing, packs, target)[0]
        packs = np.where((purchase.by_basket(least) > 0)[basket], least, packs)
    merit = divide(filled.surplus, purchase.by_basket(packs * price) + 1e-12)
    waiting, taken = np.flatnonzero(packs), nothing.copy()
    waiting = waiting[np.lexsort([basket[waiting], -merit[basket[waiting]]])]
    while len(waiting):
        cap, use = purchase.cap[waiting], purchase.use[waiting] * packs[waiting, None]
        left, own = purchase.left(taken)[cap], basket[waiting]
        too_big = _overflows(use, own[:, None] * len(purchase.room) + cap, left, own)
        use[too_big] = 0
        is_late = _overflows(use, cap, left, own) & ~too_big
        admitted = waiting[~too_big & ~is_late]
        taken[admitted] = packs[admitted]
        waiting = waiting[is_late & bool(len(admitted))]
    return taken


def _overflows(use: Array, groups: Index, left: Array, basket: Index) -> Mask:
    """The lines of baskets in which the running total of some group passes what is `left`."""
    over = ((sums_before(use, groups) + use > left) & (use > 0)).any(axis=1)
    return np.bincount(basket, over)[basket] > 0


def top_up(purchase: Purchase, price: Array, packs: Index) -> Index:
    """Add packs that gain, in order of their gain for what they use, as far as they fit."""
    curves, packs = purchase.curves, packs.copy()
    wanted = curves.best(0 * price)[0] * _is_open(purchase, packs)[purchase.basket]
    share = divide(purchase.use, purchase.room[purchase.cap]).sum(axis=1)
    line, first, size, slope = curves.pieces(packs, wanted)
    order = np.argsort((price + 1e-9 * share)[line] / slope, kind="stable")
    line, first, last = line[order], first[order], (first + size)[order]
    while len(line):
        left = purchase.left(packs)
        most = purchase.fitting(left, packs)
        first, last = np.maximum(first, packs[line]), np.minimum(last, most[line])
        fits = last > first
        line, first, last = line[fits], first[fits], last[fits]
        cap, use = purchase.cap[line], purchase.use[line]
        free = left[cap] - sums_before(use * (last - first)[:, None], cap)
        taken = np.minimum(whole_packs(free, use), last - first).astype(np.intp)
        taken[first + taken < curves.least[line]] = 0
        if not taken.any():
            break
        np.add.at(packs, line, taken)
    return packs
