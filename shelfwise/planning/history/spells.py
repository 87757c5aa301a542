"""Cut each series' days without a sale into spells that can be judged one at a time.

A silence is a run of open slots with no sale. A new spell starts wherever stock arrives in it, or
the book reaches zero.
"""

import numpy as np

from shelfwise.models.batch import Index, Mask
from shelfwise.planning.history.book import Book, Goods
from shelfwise.planning.history.movements import Entries


class OpenSlots:
    """Every series' open slots end to end, each series closing with the plan date."""

    def __init__(self, entries: Entries, book: Book, goods: Goods, seen: Mask) -> None:
        self.shape = book.offered.shape
        self.row, self.slot = np.nonzero(np.hstack([seen, np.ones((len(seen), 1), bool)]))
        self.is_today = self.slot == self.shape[1] - 1
        self.sales = self.at(entries.sales)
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

    def at(self, table: np.ndarray) -> np.ndarray:
        return table[self.row, self.slot]

    def since_last(self, happened: Mask) -> Mask:
        """In this slot, or in the closed ones just before it."""
        return np.diff(np.cumsum(happened)[self.row * self.shape[1] + self.slot], prepend=0) > 0

    def table(self, marked: Mask) -> Mask:
        table = np.zeros(self.shape, bool)
        table[self.row[marked], self.slot[marked]] = True
        return table


class Spells:
    """One entry for each spell. `first`, `last` and `silence_start` are positions in `days`."""

    def __init__(self, days: OpenSlots, telling: Mask) -> None:
        silent = self._silent = days.is_silent
        begins = silent & ~np.roll(silent, 1)
        starts = begins | (silent & (days.is_restocked | (days.bare != np.roll(days.bare, 1))))
        self._spell = np.cumsum(starts) - 1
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
        self.told = self._sum(telling[days.row, np.minimum(days.slot, telling.shape[1] - 1)])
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

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Each spell's value at each of its slots, and zero at the others."""
        return np.append(values, values.dtype.type(0))[np.where(self._silent, self._spell, -1)]

    def _sum(self, marked: Mask) -> Index:
        return np.bincount(self._spell[self._silent & marked], minlength=len(self.first))

    def _so_far(self, values: np.ndarray) -> Index:
        running = np.cumsum(values)
        return running - (running - values)[self.is_first][self._silence]

    def _whole(self, values: np.ndarray) -> Index:
        return np.bincount(self._silence, values).astype(int)[self._silence]
