"""How often a product sells nothing while it is in stock, going by its own recent past."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.loops import compiled
from shelfwise.planning.history.book import Goods

_WINDOW_DAYS, _LATELY_DAYS = 91, 14
# Demand is taken to vary at least as a negative binomial of this size does.
_SIZE = 4
# Whatever stopped one day's sales goes on for the next at least this often.
_LEAST_STAY = 0.1
# What is expected counts as much as this many slots of what was seen.
_PRIOR = 2


@dataclass(frozen=True)
class Habits:
    """The chance of a slot with no sale: at all, after one with sales, and after one without."""

    silent_share: Array
    falls_silent: Array
    stays_silent: Array

    @classmethod
    def before(cls, moments: Index, row: Index, sales: Array, usable: Mask, goods: Goods) -> Self:
        """At some positions in a list of slots by series, from the `usable` ones before each."""
        window, lately = (
            max(days // goods.slot_days, 2 * _PRIOR) for days in (_WINDOW_DAYS, _LATELY_DAYS)
        )
        starts = np.searchsorted(row, np.arange(len(goods.crumb) + 1))
        # In the smallest sale, which is about what one customer takes of goods that are weighed.
        rate, slots, silent, followed, stayed = _recent(
            moments, starts, sales, usable, 2 * goods.crumb, window, lately
        )
        by_chance = (1 + rate / _SIZE) ** -_SIZE

        def share(silent: Array, among: Array, expected: Array) -> Array:
            return np.maximum((silent + _PRIOR * expected) / (among + _PRIOR), expected)

        return cls(
            silent_share=share(silent, slots, by_chance),
            falls_silent=share(silent - stayed, slots - followed, by_chance),
            stays_silent=share(
                stayed, followed, np.maximum(by_chance, _LEAST_STAY**goods.slot_days)
            ),
        )


@compiled
def _recent(
    moments: Index, starts: Index, sales: Array, usable: Mask, unit: Array, window: int, lately: int
) -> Array:
    """Before each of the ascending moments: the lower rate of sales, and four counts of slots.

    They are the window's, its silent ones, those that follow a silent one, and those that are both.
    """
    found = np.empty((5, len(moments)))
    # Running sums over a series' usable slots, and how many of those lie before each slot.
    longest = 0
    for owner in range(len(unit)):
        longest = max(longest, starts[owner + 1] - starts[owner])
    sums, before = np.zeros((longest + 1, 4)), np.empty(longest, np.intp)
    owner, first, overall = -1, 0, 0.0
    for each in range(len(moments)):
        if moments[each] >= starts[owner + 1]:
            while moments[each] >= starts[owner + 1]:
                owner += 1
            first, last = starts[owner], starts[owner + 1]
            count, was_silent = 0, False
            for position in range(first, last):
                before[position - first] = count
                if usable[position]:
                    sold = np.rint(sales[position] / unit[owner])
                    marks = (
                        sold,
                        1.0 * (sold == 0),
                        1.0 * was_silent,
                        1.0 * (was_silent & (sold == 0)),
                    )
                    for kind in range(4):
                        sums[count + 1, kind] = sums[count, kind] + marks[kind]
                    count, was_silent = count + 1, sold == 0
            overall = sums[count, 0] / count if count else 0.0
        end = before[moments[each] - first]
        start, latest = max(end - window, 0), max(end - lately, 0)
        found[0, each] = min(
            (sums[end, 0] - sums[start, 0] + overall) / (end - start + 1),
            (sums[end, 0] - sums[latest, 0] + overall) / (end - latest + 1),
        )
        found[1, each] = end - start
        for kind in range(1, 4):
            found[kind + 1, each] = sums[end, kind] - sums[start, kind]
    return found
