"""Days without a sale: was there no demand, or nothing on the shelf?

A silence is a run of open slots with no sale. It is cut into spells wherever stock arrives, or the
book reaches zero. Each spell sets the book's odds of an empty shelf against the chance that a
stocked one would have sold nothing for so long.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from shelfwise.models.batch import Array, Batch, Index, Mask, divide
from shelfwise.planning.history.book import Book, Goods
from shelfwise.planning.history.doubt import Accuracy
from shelfwise.planning.history.habits import Habits
from shelfwise.planning.history.movements import Entries

# The chance that the shelf is empty, before its silence is weighed. Where the book shows none: a
# count found none; deliveries are on record; they are not; or stock is known to come unrecorded.
_COUNTED_OUT, _BOOKED_OUT, _RUN_DOWN, _UNKNOWN = 0.999, 0.95, 0.6, 0.02
# Where the book shows plenty.
_PHANTOM = 2e-4
# Against the book, a silence takes this many days to tell; and past this many, demand has ended.
_LEAST_DAYS, _MOST_DAYS = 2, 28
# A silence that is this unlikely after fresh stock came shows that the shelf was not the cause.
_STILL_SILENT = 0.05
_ROUNDS = 3


@dataclass(frozen=True)
class Silences(Batch):
    """Series x slots, as in `Entries`; then what the silence that still lasts says, if any."""

    empty: Mask
    # Of those slots, the ones for which the book showed stock; and where it should lose it.
    phantom: Mask
    written_off: Mask
    missing_chance: Array
    # Open slots since the last sale, where that is too long for chance and no count has followed.
    suspect_slots: Index


def weigh_silences(
    entries: Entries,
    book: Book,
    goods: Goods,
    accuracy: Accuracy,
    seen: Mask,
    telling: Mask,
    counted_out: Mask,
) -> Silences:
    """`seen` slots were open. In `telling` ones the store sold other things.

    `counted_out` marks a count of nothing that stands until something comes.
    """
    days = _OpenSlots(entries, book, goods, seen)
    spells = _Spells(days, telling)
    prior, is_sure = _chance_of_no_stock(days, spells, book, goods, accuracy, counted_out)

    # A past silence that an empty shelf explains says nothing of how the product sells, and
    # leaving it out may show up the next.
    explained = spells.bare & is_sure
    for _ in range(_ROUNDS):
        usable = (days.sales > 0) | (days.is_silent & ~spells.spread(explained))
        habits = Habits.before(spells.silence_start, days.row, days.sales, usable, goods)
        posterior = _weigh(spells, habits, goods, prior, is_sure)
        is_empty = posterior > 0.5
        more = is_empty & ~explained & (spells.ends_at_zero | spells.ends_with_restock)
        if not more.any():
            break
        explained |= more

    # Stock that came unrecorded had probably waited for its first customer as long as usual.
    wait = np.rint(divide(habits.silent_share, 1 - habits.silent_share, np.inf))
    kept = np.where(spells.bare & spells.ends_with_find, wait, 0)
    empty = spells.spread(is_empty) & (
        spells.spread(spells.last - kept) >= np.arange(len(days.row))
    )
    is_phantom = is_empty & ~spells.bare
    gone = spells.last[is_phantom & spells.ends_with_restock]
    gone = gone[~days.at(entries.counted)[gone] & ~days.at(entries.counted)[gone + 1]]

    missing_chance, suspect = np.zeros(len(seen)), np.zeros(len(seen), int)
    lasts = days.is_today[spells.last + 1]
    unbroken = lasts & ~spells.bare & ~days.is_restocked[spells.last + 1]
    missing_chance[spells.row[unbroken]] = posterior[unbroken]
    unlikely = habits.falls_silent * habits.stays_silent ** np.maximum(spells.told_so_far - 1, 0)
    odd = (unlikely < _PHANTOM) & (spells.told_so_far * goods.slot_days >= _LEAST_DAYS)
    odd = lasts & ~spells.bare & ((odd & ~spells.was_checked) | (is_phantom & unbroken))
    suspect[spells.row[odd]] = spells.silence_length[odd]
    return Silences(
        empty=days.table(empty),
        phantom=days.table(spells.spread(is_phantom)),
        written_off=days.table(np.isin(np.arange(len(days.row)), gone)),
        missing_chance=missing_chance,
        suspect_slots=suspect,
    )


def _weigh(spells: "_Spells", habits: Habits, goods: Goods, prior: Array, is_sure: Mask) -> Array:
    """The chance that each spell was an empty shelf."""
    first_slot = np.where(spells.is_first, habits.falls_silent, habits.stays_silent)
    chance = first_slot ** (spells.told > 0) * habits.stays_silent ** np.maximum(spells.told - 1, 0)
    posterior = divide(prior, prior + (1 - prior) * chance)

    # A silence that a recount or a delivery ended is believed for longer.
    most = _MOST_DAYS * np.where(spells.ends_at_zero | spells.ends_with_restock, 2, 1)
    length = np.where(spells.bare, spells.silence_length, spells.length) * goods.slot_days
    in_time = (spells.told * goods.slot_days >= _LEAST_DAYS) & (length <= most)
    refuted = habits.stays_silent**spells.told_after < _STILL_SILENT
    may_be_missing = spells.is_first_stocked & goods.keeps[spells.row] & ~refuted
    return posterior * np.where(spells.bare, is_sure | in_time, may_be_missing & in_time)


class _OpenSlots:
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


class _Spells:
    """One entry for each spell. `first`, `last` and `silence_start` are positions in `days`."""

    def __init__(self, days: _OpenSlots, telling: Mask) -> None:
        silent = self._silent = days.is_silent
        begins = silent & ~np.roll(silent, 1)
        starts = begins | (silent & (days.is_restocked | (days.bare != np.roll(days.bare, 1))))
        self._spell = np.cumsum(starts) - 1
        self.first = np.flatnonzero(starts)
        self.length = self._sum(silent)
        self.last = self.first + self.length - 1
        self.row, self.bare = days.row[self.first], days.bare[self.first]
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
        self.ends_at_zero = days.was_lost[following] & days.bare[following]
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

    def _whole(self, values: Index) -> Index:
        return np.bincount(self._silence, values).astype(int)[self._silence]


def _chance_of_no_stock(
    days: _OpenSlots,
    spells: _Spells,
    book: Book,
    goods: Goods,
    accuracy: Accuracy,
    counted_out: Mask,
) -> tuple[Array, Mask]:
    """By the records alone; and whether they vouch for an empty shelf however long it lasts."""

    def at_start(table: np.ndarray) -> np.ndarray:
        return days.at(table)[spells.first]

    slot = np.arange(days.shape[1])
    last_out = np.maximum.accumulate(np.where(counted_out, slot, -1), axis=1)
    last_stocked = np.maximum.accumulate(np.where(book.offered > goods.crumb[:, None], slot, -1), 1)
    stands = at_start((last_out >= 0) & (last_out >= last_stocked))
    on_record = at_start(book.on_record)
    believed = ~at_start(book.adrift) & ~spells.ends_with_find
    # With no count and no delivery yet, a book of zero is only a blank page.
    begun = at_start(last_stocked >= 0) & goods.keeps[spells.row]
    ends_counted_out = days.at(counted_out)[spells.last] & goods.keeps[spells.row]
    cases = [stands, believed & on_record, (believed & begun) | ends_counted_out]
    when_bare = np.select(cases, [_COUNTED_OUT, _BOOKED_OUT, _RUN_DOWN], _UNKNOWN)

    stock, doubt = accuracy.take(spells.row).judge(at_start(book.offered), at_start(book.wear))
    # Half of all books are exact, however long ago the count.
    when_stocked = _PHANTOM + on_record * ndtr(-divide(stock, doubt, np.inf)) / 2
    # A count that finds nothing leaves open when the stock went, unless earlier ones listed it.
    vanished = np.where(spells.was_counted, _UNKNOWN, _RUN_DOWN / 2) * spells.ends_at_zero
    prior = np.where(spells.bare, when_bare, np.maximum(when_stocked, vanished))
    return prior, spells.bare & np.any(cases, axis=0)
