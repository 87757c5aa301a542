"""How often a product sells nothing while it is in stock, going by its own recent past."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, divide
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
        end: Index = (np.cumsum(usable) - usable)[moments]
        owner, row, sales = row[moments], row[usable], sales[usable]
        first, last = (np.searchsorted(row, owner, side) for side in ("left", "right"))
        # In the smallest sale, which is about what one customer takes of goods that are weighed.
        sales = np.rint(sales / (2 * goods.crumb[row]))
        silent = sales == 0
        after_silence = np.roll(silent, 1) & (row == np.roll(row, 1))

        def total(values: np.ndarray, days: int) -> Array:
            running = np.append(0, np.cumsum(values))
            slots = max(days // goods.slot_days, 2 * _PRIOR)
            return (running[end] - running[np.maximum(end - slots, first)]).astype(float)

        sold = np.append(0, np.cumsum(sales))
        overall, ones = divide(sold[last] - sold[first], last - first), np.ones(len(row))
        rates = [
            (total(sales, days) + overall) / (total(ones, days) + 1)
            for days in (_WINDOW_DAYS, _LATELY_DAYS)
        ]
        by_chance = (1 + np.minimum(*rates) / _SIZE) ** -_SIZE

        def share(among: Mask, expected: Array) -> Array:
            seen = total(silent & among, _WINDOW_DAYS) + _PRIOR * expected
            return np.maximum(seen / (total(among, _WINDOW_DAYS) + _PRIOR), expected)

        return cls(
            silent_share=share(ones > 0, by_chance),
            falls_silent=share(~after_silence, by_chance),
            stays_silent=share(after_silence, np.maximum(by_chance, _LEAST_STAY**goods.slot_days)),
        )
