"""The best packs once each basket's tier is known: a linear program, and then its rounding."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import LinearConstraint, linprog
from scipy.sparse import csc_array, vstack

from shelfwise.models.baskets.greedy import top_up
from shelfwise.models.baskets.highs import maximise
from shelfwise.models.baskets.purchase import Purchase, sums_before
from shelfwise.models.batch import Array, Index, pick

# Rounding may move the lines that are nearest to indifferent: so many, and some in each basket.
_LOOSE, _LOOSE_IN_A_BASKET = 60, 4
_DIVES = 5


@dataclass(frozen=True)
class _Program:
    """`table @ packs <= limit`: a row for each cap, and then for each basket's threshold."""

    table: csc_array
    limit: Array

    @classmethod
    def of(cls, purchase: Purchase, target: Array) -> Self:
        each = np.arange(len(purchase.value))
        cells = purchase.cap.ravel(), np.repeat(each, purchase.cap.shape[1])
        caps = csc_array((purchase.use.ravel(), cells), shape=(len(purchase.room), len(each)))
        values = csc_array((-purchase.value, (purchase.basket, each)))
        return cls(vstack([caps, values]).tocsc(), np.concatenate([purchase.room, -target]))


def settle_packs(purchase: Purchase, tiers: Index) -> tuple[Index, Array] | None:
    """The packs and the caps' prices, or None if the tiers do not fit. Tier -1 is empty."""
    curves, nothing = purchase.curves, 0 * purchase.basket
    most = purchase.useful() * (tiers >= 0)[purchase.basket]
    program = _Program.of(purchase, np.where(tiers >= 0, pick(purchase.threshold, tiers), 0))
    least = nothing
    solved = _relaxed(purchase, program, least, most)
    # A minimum order that is taken in part is too big a step to round, so it is decided first.
    for _ in range(_DIVES):
        share = solved[0] / curves.least if solved else nothing
        is_split = (share > 1e-6) & (share < 1 - 1e-6) & (curves.least > 1)
        if not is_split.any():
            break
        for is_taken in (is_split & (share > 0.5), is_split & False):
            bounds = np.where(is_taken, curves.least, least), most * (is_taken | ~is_split)
            if again := _relaxed(purchase, program, *bounds):
                solved, (least, most) = again, bounds
                break
    if not solved:
        return None
    parts, duals = solved
    price = program.table.T @ duals
    packs = _rounded(purchase, program, parts, price, most, 1)
    packs = _rounded(purchase, program, parts, price, most, 4) if packs is None else packs
    prices = duals[: len(purchase.room)].clip(0)
    if packs is None or not purchase.allows(packs):
        return None
    return top_up(purchase, purchase.price(prices), packs), prices


def _relaxed(
    purchase: Purchase, program: _Program, least: Index, most: Index
) -> tuple[Array, Array] | None:
    """The best packs if they could be split, and the price of each of the program's rows."""
    line, _, size, slope = purchase.curves.pieces(least, most)
    if not len(line):
        return None
    found = linprog(
        -slope,
        program.table[:, line],
        program.limit - program.table @ least,
        bounds=np.column_stack([0 * size, size]),
        options={"presolve": False},
    )
    if found.status:
        return None
    return least + np.bincount(line, found.x, len(most)).astype(float), -found.ineqlin.marginals


def _rounded(
    purchase: Purchase, program: _Program, parts: Array, price: Array, most: Index, leeway: int
) -> Index | None:
    curves = purchase.curves
    down, up = np.floor(parts + 1e-6).astype(np.intp), np.ceil(parts - 1e-6).astype(np.intp)
    losses = price - curves.next_slope(down), curves.next_slope(np.maximum(up - 1, 0)) - price
    loss = np.abs(losses).min(axis=0) + np.where(most > 0, 0, np.inf)
    order = np.argsort(loss, kind="stable")
    rank = sums_before(np.ones(len(order)), purchase.basket[order])
    is_loose = (down < up) | ((up > 0) & (up < curves.least))
    is_loose[order[rank < leeway * _LOOSE_IN_A_BASKET]] = True
    is_loose[order[: leeway * _LOOSE]] = True

    # A line may move by a pack, or by as many small ones as make up a large pack's value.
    reach = (
        np.ceil(leeway * np.quantile(purchase.value, 0.8) / np.maximum(purchase.value, 1e-9))
        * is_loose
    )
    low, high = np.maximum(down - reach, 0).astype(np.intp), np.minimum(up + reach, most)
    # A minimum order is all or nothing, and no further pack may go without it.
    is_lump = (down < curves.least) & (curves.least > 1)
    low = np.where(is_lump, 0, np.maximum(low, curves.least * (curves.least > 1)))
    high = np.where(is_lump, curves.least * (is_loose & (most > 0)), high).astype(np.intp)
    line, _, size, slope = curves.pieces(low, high)
    if not len(line):
        return low
    step, whole = np.where(is_lump[line], size, 1), curves.gain(parts).sum()
    gap = _gap(whole, whole - curves.gain(low).sum())
    rule = LinearConstraint(program.table[:, line] * step, ub=program.limit - program.table @ low)
    found = maximise(slope * step, [rule], size // step, 1, gap=gap, nodes=20)
    if found is None:
        return None
    return low + np.bincount(line, np.rint(found) * step, len(low)).astype(np.intp)


def _gap(whole: float, loose: float) -> float:
    """The share of the loose packs' gain that is a five-hundredth of the whole gain."""
    return float(min(2e-3 * abs(whole) / max(abs(loose), 1e-9), 0.5))
