"""Choose the packs: price the caps, pack greedily, and solve exactly where much may be missing."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.baskets.filling import fill_best_tier
from shelfwise.models.baskets.greedy import pack_greedily
from shelfwise.models.baskets.prices import price_caps
from shelfwise.models.baskets.purchase import Purchase
from shelfwise.models.batch import Array, Index

# Prices a little too high leave room for every basket that wants it. Those too low open more.
_DEAR, _CHEAP = 1.01, 0.9
# A group of so many lines is one mixed-integer program. Up to the last figure it is decomposed, and
# up to the middle one the whole program follows if that leaves a gap.
_EXACT_LINES, _CHECKED_LINES, _DECOMPOSED_LINES = 60, 250, 6000
# Effort is counted in rough tenths of a second. So much is spent on any gap. After that, work goes
# on only while the whole may be this share from the best, and up to a limit.
_FREE_EFFORT, _TOLERANCE, _MOST_EFFORT = 15, 0.004, 200


@dataclass(frozen=True)
class Choice:
    packs: Index
    # Of each cap: the gain that its last unit brings.
    prices: Array
    # No packs could earn more than this.
    bound: float


def choose_packs(purchase: Purchase, scale: float | None = None) -> Choice:
    """`scale` is the money against which a gap is judged. By default it is the gain itself."""
    most = purchase.useful()
    basket_group, cap_group = purchase.groups()
    group, count = basket_group[purchase.basket], len(basket_group) + len(cap_group)

    def by_group(of_baskets: Array) -> Array:
        return np.bincount(basket_group, of_baskets, count).astype(float)

    prices = np.zeros(len(purchase.room))
    filled = fill_best_tier(purchase, purchase.price(prices), most)
    packs = filled.packs * (filled.surplus > 0)[purchase.basket]
    is_tight = np.bincount(cap_group, purchase.left(packs) < 0, count) > 0
    if len(rows := np.flatnonzero(is_tight[group])):
        part, caps = purchase.of_lines(rows), np.unique(purchase.cap[rows])
        prices[caps] = price_caps(part)
        filled = fill_best_tier(purchase, purchase.price(prices), most)
        packs[rows] = _greedy(part, _DEAR * purchase.price(prices)[rows], most[rows], lean=False)
    bound = by_group(filled.bound.clip(0)) + np.bincount(cap_group, prices * purchase.room, count)
    earned = by_group(purchase.earned(packs))

    is_loose = is_tight & (bound - earned > _TOLERANCE / 3 * bound)
    if len(rows := np.flatnonzero(is_loose[group])):
        other, price = packs.copy(), _CHEAP * purchase.price(prices)[rows]
        other[rows] = _greedy(purchase.of_lines(rows), price, most[rows], lean=True)
        packs = np.where((by_group(purchase.earned(other)) > earned)[group], other, packs)
        earned = by_group(purchase.earned(packs))

    scale = earned.sum() if scale is None else scale
    packs = _refine(purchase, packs, prices, group, bound - earned, scale)
    return Choice(packs, prices, float(bound.sum()))


def _greedy(purchase: Purchase, price: Array, most: Index, lean: bool) -> Index:
    return pack_greedily(purchase, price, fill_best_tier(purchase, price, most), lean)


def _refine(
    purchase: Purchase, packs: Index, prices: Array, group: Index, gaps: Array, scale: float
) -> Index:
    """Hand the groups to HiGHS, the widest gap first."""
    missing, effort = gaps.sum(), 0.0
    for number in np.argsort(-gaps, kind="stable"):
        is_close = missing <= _TOLERANCE * scale
        if gaps[number] <= 1e-6 or effort >= (_FREE_EFFORT if is_close else _MOST_EFFORT):
            break
        rows = np.flatnonzero(group == number)
        if len(rows) <= _EXACT_LINES:
            effort += 0.5 + len(rows) / 10
        elif is_close or len(rows) > _DECOMPOSED_LINES:
            effort += 0.1
            continue
        else:
            effort += 5 + len(rows) / 100
        part, own_prices = purchase.of_lines(rows), prices[np.unique(purchase.cap[rows])]
        bound = part.earned(packs[rows]).sum() + gaps[number]
        if len(rows) > _EXACT_LINES:
            # Few runs get here, and scipy.optimize is slow to import.
            from shelfwise.models.baskets.tiers import search_tiers

            packs[rows] = search_tiers(part, own_prices, packs[rows])
        is_open = bound - part.earned(packs[rows]).sum() > _TOLERANCE * min(bound, scale)
        if len(rows) <= _EXACT_LINES:
            packs[rows] = _solved(part, packs[rows], 2e-4, scale)
        elif len(rows) <= _CHECKED_LINES and is_open:
            packs[rows] = _solved(part, packs[rows], _TOLERANCE / 2, scale)
            effort += len(rows) / 4
        missing -= gaps[number]
    return packs


def _solved(purchase: Purchase, packs: Index, gap: float, scale: float) -> Index:
    from shelfwise.models.baskets.exact import solve_exactly

    before = purchase.earned(packs).sum()
    found = solve_exactly(purchase, gap * min(1, scale / max(before, 1e-9)))
    return packs if found is None or purchase.earned(found).sum() <= before + 1e-9 else found
