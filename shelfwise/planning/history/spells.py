"""Cut each series' days without a sale into spells that can be judged one at a time.

A silence is a run of open slots with no sale. A new spell starts wherever stock arrives in it, or
the book reaches zero.
"""

import numpy as np

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.loops import compiled
from shelfwise.planning.history.book import Book, Goods
from shelfwise.planning.history.movements import Entries


class OpenSlots:
    """Every series' open slots end to end, each series closing with the plan date."""

    def __init__(self, entries: Entries, book: Book, goods: Goods, seen: Mask) -> None:
        self.shape = book.offered.shape
        is_open = self._is_open = np.hstack([seen, np.ones((len(seen), 1), bool)])
        self._cell = np.flatnonzero(is_open)
        self.row = np.repeat(np.arange(len(seen)), np.count_nonzero(is_open, axis=1))
        self.slot = self._cell - self.row * self.shape[1]
        self.is_today = self.slot == self.shape[1] - 1
        self.sales = entries.sales.take(self._cell)
        self.is_silent = (self.sales == 0) & ~self.is_today
        crumb = goods.crumb[:, None]
        self.bare = self.at(book.offered <= crumb)
        self.was_found = self.since_last(book.found > crumb)
        self.was_lost = self.since_last(book.lost > crumb)
        self.was_checked = self.since_last(~np.isnan(entries.morning_count))
        self.on_record = self.at(book.on_record) & ~self.at(entries.counted)
        self.was_counted = self.at(~np.isnan(entries.closing_count))
        # Stock was seen there, and not only expected.
        self.is_confirmed = self.was_found | self.since_last(entries.received > 0)
        self.is_confirmed |= self.was_checked & ~self.bare
        self.is_restocked = self.is_confirmed | self.since_last(entries.assumed > 0)

    def at(self, table: Mask) -> Mask:
        return table[self._is_open]

    def position(self, row: Index, slot: Index) -> Index:
        """Of that slot, or of the first open one after it."""
        return np.searchsorted(self._cell, row * self.shape[1] + slot)

    def since_last(self, happened: Mask) -> Mask:
        """In this slot, or in the closed ones just before it."""
        return _since_last(happened, self._is_open, len(self._cell))

    def table(self, marked: Mask | Index) -> Mask:
        table = np.zeros(self.shape, bool)
        table.ravel()[self._cell[marked]] = True
        return table


@compiled
def _since_last(happened: Mask, is_open: Mask, count: int) -> Mask:
    since, position = np.zeros(count, np.bool_), np.uintp(0)
    for s in range(len(happened)):
        for t in range(happened.shape[1]):
            if happened[s, t]:
                since[position] = True
            position += np.uintp(is_open[s, t])
    return since


class Spells:
    """One entry for each spell. `first`, `last` and `silence_start` are positions in `days`."""

    def __init__(self, days: OpenSlots, telling: Mask) -> None:
        silent = days.is_silent
        begins = silent & ~np.roll(silent, 1)
        starts = begins | (silent & (days.is_restocked | (days.bare != np.roll(days.bare, 1))))
        # The silent slots, and the spell of each.
        self._slots, self._count = np.flatnonzero(silent), len(silent)
        self._spell = np.cumsum(starts[self._slots]) - 1
        self.first = np.flatnonzero(starts)
        self.length = self._sum(silent)
        self.last = self.first + self.length - 1
        self.row, self.bare = days.row[self.first], days.bare[self.first]
        self.on_record = days.on_record[self.first]
        self.is_first = begins[self.first]
        self._silence = np.cumsum(self.is_first) - 1
        self.silence_start = self.first[self.is_first][self._silence]
        self.silence_length = self._whole(self.length)

        # Slots that count as evidence: in the spell, up to its end, and with stock after it.
        tells = telling[days.row[self._slots], days.slot[self._slots]]
        self.told = np.bincount(self._spell[tells], minlength=len(self.first))
        stocked = self.told * ~self.bare
        self.told_so_far = self._so_far(stocked)
        self.told_after = self._whole(stocked) - self.told_so_far
        self.is_first_stocked = (self._so_far(~self.bare) == 1) & ~days.is_confirmed[self.first]
        self.was_counted = self._sum(days.was_counted) > 0
        following = self.last + 1
        checks = self._so_far(self._sum(days.was_checked)) + days.was_checked[following]
        self.was_checked = checks > days.was_checked[self.silence_start]
        # A count found nothing at its end or later in the silence, and nobody had seen stock since.
        unseen = self._so_far(days.is_confirmed[self.first]) == 0
        at_zero = unseen & ~self.bare & days.was_lost[following] & days.bare[following]
        self.counted_away = self._whole(at_zero) > self._so_far(at_zero) - at_zero
        # It began with a delivery that was only assumed, and ended when that really came.
        self.awaits_delivery = days.is_restocked[self.first] & (days.sales[following] > 0)
        self.ends_with_find = days.was_found[following]
        self.ends_with_restock = days.is_restocked[following] & (days.sales[following] > 0)

    def spread(self, marked: Mask, until: Array | None = None) -> Mask:
        """The slots of the marked spells, up to a position for each."""
        slots = np.zeros(self._count, bool)
        slots[self._slots] = marked[self._spell] & (
            True if until is None else self._slots <= until[self._spell]
        )
        return slots

    def _sum(self, marked: Mask) -> Index:
        return np.bincount(self._spell[marked[self._slots]], minlength=len(self.first))

    def _so_far(self, values: np.ndarray) -> Index:
        running = np.cumsum(values)
        return running - (running - values)[self.is_first][self._silence]

    def _whole(self, values: np.ndarray) -> Index:
        return np.bincount(self._silence, values).astype(int)[self._silence]
