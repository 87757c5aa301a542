"""Deliveries that were on the shelf before their receipt was recorded, if it ever was."""

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, pick


class Unbooked:
    """Sets stock that came from nowhere against the order lines that were overdue just then.

    `owed` and `late` are those of `Entries`, as slots x series.
    """

    def __init__(self, owed: Array, late: Array, memory: int) -> None:
        self._owed, self._late, self._memory = np.cumsum(owed, axis=0), late, memory
        series = owed.shape[1]
        # Lines that fell due up to this slot seem to have come. -1 for none.
        self.came_until: Index = np.full(series, -1)
        # Stock that was found while a line was overdue, and must not be added again with it.
        self._ahead_of_receipt = np.zeros(series)
        # Units with no receipt that were put to the test, and those that turned out to have come.
        self._tested, self._came = np.zeros((2, series))

    @property
    def is_forgetful(self) -> Mask:
        """Most of the lines that have no receipt came all the same."""
        return self._came > self._tested / 2

    def already_found(self, received: Array) -> Array:
        """The part of a receipt that is in the book already."""
        found = np.minimum(self._ahead_of_receipt, received)
        self._ahead_of_receipt[received > 0] = 0
        return found

    def test_by_count(self, slot: int, counted: Mask, surplus: Array, last_count: Index) -> Mask:
        """Where a count shows that an overdue line has come. `surplus` is since the last count."""
        pending = self._pending(slot, slot - last_count) * counted
        self._tested += pending
        self._came += surplus.clip(0, pending)
        came = (pending > 0) & (surplus > pending / 2)
        self.came_until[came] = slot

        found = np.maximum(self._ahead_of_receipt + np.minimum(surplus, 0), surplus)
        is_early = counted & (self._late[slot] > 0) & (found > self._late[slot] / 2)
        self._ahead_of_receipt[counted] = (found * is_early)[counted]
        return came | is_early

    def first_count(self, slot: int, is_first: Mask, offered: Array) -> None:
        """With no book to compare, a shelf that holds a whole overdue delivery has had it."""
        holds_it = is_first & (offered >= self._late[slot])
        self._ahead_of_receipt[holds_it] = self._late[slot, holds_it]

    def explain_sales(self, slot: int, short: Array, is_telling: Mask, life: Array) -> Array:
        """The units that have come, where sales beyond the book show that a line has; else 0."""
        pending = self._pending(slot, self._memory)
        still_good = self._pending(slot, np.minimum(life, self._memory).astype(int))
        came = is_telling & (pending > 0)
        units = np.where(came, np.maximum(still_good - self._ahead_of_receipt, short), 0)
        self._ahead_of_receipt += short * ((pending > 0) | (self._late[slot] > 0))
        self._ahead_of_receipt[came], self.came_until[came] = 0, slot
        self._tested += pending * came
        self._came += pending * came
        return units

    def _pending(self, slot: int, within: Index | int) -> Array:
        """Units on lines that fell due in the last slots, and are not accounted for."""
        since = np.maximum(self.came_until, slot - within)
        return (self._owed[slot] - pick(self._owed.T, since.clip(0)) * (since >= 0)).round(9)
