"""A purchase as a mixed-integer program, for HiGHS."""

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.sparse import block_array, coo_array, diags_array

from shelfwise.models.baskets.highs import maximise
from shelfwise.models.baskets.purchase import Purchase
from shelfwise.models.batch import Array, Index


def solve_exactly(purchase: Purchase, gap: float) -> Index | None:
    """The best packs, to within the share `gap`. None if the search found none that are allowed.

    The variables are the packs on each straight piece, each line's packs, whether it has any, and
    whether each basket is at each tier.
    """
    curves, value, basket = purchase.curves, purchase.value, purchase.basket
    lines, baskets = len(value), len(purchase.threshold)
    most = purchase.useful()
    line, _, size, slope = curves.pieces(0 * most, most)
    exists = np.isfinite(purchase.threshold).ravel()
    threshold = np.where(exists, purchase.threshold.ravel(), 0)

    def table(rows: Index, columns: Index, entries: Array | float, *shape: int) -> coo_array:
        return coo_array((np.broadcast_to(entries, rows.shape), (rows, columns)), shape=shape)

    each, tiers, pieces = np.arange(lines), np.arange(2 * baskets), np.arange(len(line))
    owners = np.repeat(each, purchase.cap.shape[1])
    one = diags_array(np.ones(lines))
    is_open = table(tiers // 2, tiers, 1.0, baskets, 2 * baskets)
    uses = table(purchase.cap.ravel(), owners, purchase.use.ravel(), len(purchase.room), lines)
    worth = table(basket, each, value, baskets, lines)
    floor = np.maximum(curves.least, 1.0)
    # Each row of blocks is at most its right-hand side, and the first is equal to it.
    rows = [
        ([table(line, pieces, 1.0, lines, len(line)), -one, None, None], np.zeros(lines)),
        ([None, -one, diags_array(floor), None], np.zeros(lines)),
        ([None, None, one, -is_open.tocsr()[basket]], np.zeros(lines)),
        (
            [
                diags_array(np.ones(len(line))),
                None,
                table(pieces, line, -size.astype(float), len(line), lines),
                None,
            ],
            np.zeros(len(line)),
        ),
        ([None, None, None, is_open], np.ones(baskets)),
        ([None, -worth, None, is_open @ diags_array(threshold)], np.zeros(baskets)),
        ([None, uses, None, None], purchase.room),
    ]
    upper = np.concatenate([side for _, side in rows])
    lower = np.where(np.arange(len(upper)) < lines, 0, -np.inf)
    found = maximise(
        np.concatenate([slope, np.zeros(2 * lines), purchase.bonus.ravel()]),
        [LinearConstraint(block_array([blocks for blocks, _ in rows]), lower, upper)],
        np.concatenate([size, most, np.ones(lines), exists]),
        np.arange(len(line) + 2 * (lines + baskets)) >= len(line),
        gap=gap,
        nodes=1000,
    )
    if found is None:
        return None
    packs = np.rint(found[len(line) : len(line) + lines]).astype(np.intp)
    return packs if purchase.allows(packs) else None
