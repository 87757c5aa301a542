"""Days without a sale: was there no demand, or nothing on the shelf?

Each spell of silence sets the book's odds of an empty shelf against the chance that a stocked one
would have sold nothing for so long.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, stdtr

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, divide
from shelfwise.models.loops import compiled
from shelfwise.planning.history.book import Book, Goods
from shelfwise.planning.history.doubt import Accuracy
from shelfwise.planning.history.habits import Habits
from shelfwise.planning.history.movements import Entries
from shelfwise.planning.history.spells import OpenSlots, Spells

# The chance that the shelf is empty, before its silence is weighed. Where the book shows none: a
# count found none; deliveries are on record; they are not; or stock is known to come unrecorded.
_COUNTED_OUT, _BOOKED_OUT, _RUN_DOWN, _UNKNOWN = 0.999, 0.95, 0.6, 0.02
# Where the book shows plenty.
_PHANTOM = 2e-4
# Against the book, a silence takes this many days to tell; and past this many, demand has ended.
_LEAST_DAYS, _MOST_DAYS = 2, 28
# A silence that is this unlikely after fresh stock came shows that the shelf was not the cause.
_STILL_SILENT = 0.05
# A past silence with this chance of an empty shelf is not learnt as a habit.
_SUSPECT = 0.1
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
    # Recent slots with stock on the books and no sale, where they have become oddly many.
    dry_slots: Index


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
    days = OpenSlots(entries, book, goods, seen)
    spells = Spells(days, telling)
    prior, is_sure = _chance_of_no_stock(days, spells, book, goods, accuracy, counted_out)

    # A past silence that an empty shelf explains says nothing of how the product sells, and
    # leaving it out may show up the next.
    explained = spells.bare & is_sure
    for _ in range(_ROUNDS):
        usable = (days.sales > 0) | (days.is_silent & ~spells.spread(explained))
        habits = Habits.before(spells.silence_start, days.row, days.sales, usable, goods)
        posterior = _weigh(spells, habits, goods, prior, is_sure)
        is_empty = posterior > 0.5
        more = (posterior > _SUSPECT) & ~explained
        more &= spells.counted_away | spells.ends_with_restock | spells.awaits_delivery
        if not more.any():
            break
        explained |= more

    # Stock that came unrecorded had probably waited for its first customer as long as usual.
    wait = np.rint(divide(habits.silent_share, 1 - habits.silent_share, np.inf))
    kept = np.where(spells.bare & spells.ends_with_find, wait, 0)
    empty = spells.spread(is_empty, until=spells.last - kept)
    is_phantom = is_empty & ~spells.bare
    gone = spells.last[is_phantom & spells.ends_with_restock]
    counted = days.at(entries.counted)
    gone = gone[~counted[gone] & ~counted[gone + 1]]

    missing_chance, suspect = np.zeros(len(seen)), np.zeros(len(seen), int)
    lasts = days.is_today[spells.last + 1]
    unbroken = lasts & ~spells.bare & ~days.is_restocked[spells.last + 1]
    unbroken &= ~days.was_checked[spells.last + 1]
    missing_chance[spells.row[unbroken]] = posterior[unbroken]
    unlikely = habits.falls_silent * habits.stays_silent ** np.maximum(spells.told_so_far - 1, 0)
    odd = (unlikely < _PHANTOM) & (spells.told_so_far * goods.slot_days >= _LEAST_DAYS)
    odd = lasts & ~spells.bare & ~spells.was_checked & (odd | (is_phantom & unbroken))
    suspect[spells.row[odd]] = spells.silence_length[odd]
    return Silences(
        empty=days.table(empty),
        phantom=days.table(spells.spread(is_phantom)),
        written_off=days.table(gone),
        missing_chance=missing_chance,
        suspect_slots=suspect,
        dry_slots=_dry_since_the_count(days, entries, goods, telling, usable),
    )


def _weigh(spells: Spells, habits: Habits, goods: Goods, prior: Array, is_sure: Mask) -> Array:
    """The chance that each spell was an empty shelf."""
    # A count of nothing speaks for the whole silence, and for any delivery assumed in it.
    told = np.where(spells.counted_away, spells.told_so_far + spells.told_after, spells.told)
    first_slot = np.where(spells.is_first, habits.falls_silent, habits.stays_silent)
    chance = first_slot ** (told > 0) * habits.stays_silent ** np.maximum(told - 1, 0)
    posterior = divide(prior, prior + (1 - prior) * chance)

    # A silence that a recount or a delivery ended is believed for longer.
    most = _MOST_DAYS * np.where(spells.counted_away | spells.ends_with_restock, 2, 1)
    length = np.where(spells.bare, spells.silence_length, spells.length) * goods.slot_days
    is_long = (told * goods.slot_days >= _LEAST_DAYS) | (
        spells.ends_with_restock & spells.on_record
    )
    in_time = is_long & (length <= most)
    refuted = habits.stays_silent**spells.told_after < _STILL_SILENT
    may_be_missing = (spells.is_first_stocked & ~refuted) | spells.counted_away
    may_be_missing &= goods.keeps[spells.row]
    return posterior * np.where(spells.bare, is_sure | in_time, may_be_missing & in_time)


def _dry_since_the_count(
    days: OpenSlots, entries: Entries, goods: Goods, telling: Mask, usable: Mask
) -> Index:
    """A wrong book empties the shelf again and again, until that looks like the product's habit.

    So the recent silent slots are set against the habit that it had when it was last counted.
    """
    series, slots = days.shape
    counted = entries.counted
    last_count = (slots - 1 - counted[:, ::-1].argmax(axis=1)) * anywhere(counted)
    moment = days.position(np.arange(series), last_count)
    since = np.maximum(last_count, slots - 2 - _MOST_DAYS // goods.slot_days)
    recent = np.flatnonzero(days.on_record & ~days.bare & ~days.is_today)
    row, slot = days.row[recent], days.slot[recent]
    recent = recent[(slot > since[row]) & telling[row, slot]]
    tried, dry = (
        np.bincount(days.row[m], minlength=series) for m in (recent, recent[days.is_silent[recent]])
    )
    if not dry.any():
        return dry
    habits = Habits.before(moment, days.row, days.sales, usable, goods)
    return dry * (bdtrc(dry - 1, tried, habits.silent_share) < _PHANTOM) * goods.keeps


def _chance_of_no_stock(
    days: OpenSlots,
    spells: Spells,
    book: Book,
    goods: Goods,
    accuracy: Accuracy,
    counted_out: Mask,
) -> tuple[Array, Mask]:
    """By the records alone; and whether they vouch for an empty shelf however long it lasts."""

    start = spells.row, days.slot[spells.first]
    last_out = _last_before(counted_out, *start)
    last_stocked = _last_before(book.offered > goods.crumb[:, None], *start)
    stands = (last_out >= 0) & (last_out >= last_stocked)
    on_record = book.on_record[start]
    believed = ~book.adrift[start] & ~spells.ends_with_find
    # With no count and no delivery yet, a book of zero is only a blank page.
    begun = (last_stocked >= 0) & goods.keeps[spells.row]
    ends_counted_out = counted_out[spells.row, days.slot[spells.last]] & goods.keeps[spells.row]
    cases = [stands, believed & on_record, (believed & begun) | ends_counted_out]
    when_bare = np.select(cases, [_COUNTED_OUT, _BOOKED_OUT, _RUN_DOWN], _UNKNOWN)

    stock, doubt = accuracy.take(spells.row).judge(book.offered[start], book.wear[start])
    # Half of all books are exact, however long ago the count. A few of the rest are far out.
    when_stocked = _PHANTOM + on_record * stdtr(3, -divide(stock, doubt, np.inf)) / 2
    # A count that finds nothing leaves open when the stock went, unless earlier ones listed it.
    vanished = np.where(spells.was_counted, _UNKNOWN, _RUN_DOWN / 2) * spells.counted_away
    prior = np.where(spells.bare, when_bare, np.maximum(when_stocked, vanished))
    return prior, spells.bare & np.any(cases, axis=0)


@compiled
def _last_before(marked: Mask, row: Index, slot: Index) -> Index:
    """The last marked slot up to each of these, or -1. They are in order."""
    found, last, reached = np.empty(len(row), np.intp), -1, 0
    for each in range(len(row)):
        if each and row[each] != row[each - 1]:
            last, reached = -1, 0
        for t in range(slot[each], reached - 1, -1):
            if marked[row[each], t]:
                last = t
                break
        found[each], reached = last, slot[each] + 1
    return found
