"""Kaplan-Meier for the samples of one series, where `kaplan_meier` takes longer to start."""

import numpy as np

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.loops import compiled


def group_curves(sales: Array, sold_out: Mask, group: Index, sizes: Index) -> tuple[Array, Array]:
    """Each group's sales in ascending order, and P(demand > sale) after each: a row a group.

    A sell-out at k leaves the risk set before the exact sales of k. A row that is shorter than
    the others repeats its last entry.
    """
    # Non-negative floats sort as their bits do, which frees the lowest bit to carry the flag.
    keys = (np.abs(sales).view(np.uint64) << 1) | ~sold_out
    return _curves(sales, sold_out, group, sizes, keys.argsort())


@compiled
def _curves(
    sales: Array, sold_out: Mask, group: Index, sizes: Index, order: Index
) -> tuple[Array, Array]:
    width = 0
    for size in sizes:
        width = max(width, size)
    values, survival = np.empty((len(sizes), width)), np.empty((len(sizes), width))
    counted = np.zeros(len(sizes), np.intp)
    for period in order:
        row = group[period]
        place = counted[row]
        left = survival[row, place - 1] if place else 1.0
        if not sold_out[period]:
            left *= 1 - 1 / (sizes[row] - place)
        counted[row] += 1
        for column in range(place, place + 1 if counted[row] < sizes[row] else width):
            values[row, column], survival[row, column] = sales[period], left
    return values, survival
