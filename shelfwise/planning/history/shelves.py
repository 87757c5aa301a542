"""What the book makes of the past: the stock and sell-outs of the days that nobody counted."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, anywhere
from shelfwise.models.loops import compiled
from shelfwise.planning.history.book import Book, Goods
from shelfwise.planning.history.inventory import Inventory
from shelfwise.planning.history.movements import Entries
from shelfwise.planning.history.silence import Silences


@dataclass(frozen=True)
class Shelves(Batch):
    """Series x slots: the records, with the gaps that the book can fill. NaN is still unknown."""

    offered: Array
    left: Array
    sold_out: Mask
    # The sell-out is a conclusion, and no record says so.
    presumed: Mask
    received: Array
    has_book: Mask


def fill_gaps(
    entries: Entries, goods: Goods, inventory: Inventory, seen: Mask, book: Book, silences: Silences
) -> Shelves:
    presumed, trusted = _presumed(
        entries, book, silences, goods, inventory.sold_out, inventory.recorded, seen
    )
    offered, left, received = _filled(
        entries,
        book,
        goods.crumb,
        inventory.offered,
        inventory.left,
        inventory.recorded,
        trusted,
        seen,
    )
    # This morning's count says nothing of the days before.
    has_book = anywhere(entries.delivered > 0) | anywhere(~np.isnan(entries.morning_count[:, :-1]))
    return Shelves(offered, left, inventory.sold_out | presumed, presumed, received, has_book)


@compiled
def _presumed(
    entries: Entries,
    book: Book,
    silences: Silences,
    goods: Goods,
    sold_out: Mask,
    recorded: Mask,
    seen: Mask,
) -> tuple[Mask, Mask]:
    """The sell-outs that only the book shows, and the slots in which it can be trusted."""
    presumed, trusted = np.empty(seen.shape, np.bool_), np.empty(seen.shape, np.bool_)
    today = seen.shape[1]
    for s in range(len(seen)):
        crumb, left_over, next_empty, next_phantom = goods.crumb[s], np.False_, np.False_, np.False_
        keeps = goods.keeps[s]
        # Whether a day sold is no branch that a processor can foresee, so there are none.
        for back in range(today + 1):
            t = np.uintp(today - back)
            sold, was_found = entries.sales[s, t] > 0, book.found[s, t] > crumb
            by_morning = not np.isnan(entries.morning_count[s, t])
            empty, phantom, is_open = silences.empty[s, t], silences.phantom[s, t], np.True_
            if back:
                is_sound = (book.on_record[s, t] | (by_morning & ~was_found)) & ~book.adrift[s, t]
                emptied = (is_sound & ~(left_over & keeps)) | next_empty
                by_book = empty | (sold & (book.left[s, t] <= crumb) & emptied)
                is_out = (by_book & ~recorded[s, t]) | phantom | (sold & next_phantom)
                is_open = seen[s, t]
                presumed[s, t], trusted[s, t] = is_out & is_open & ~sold_out[s, t], is_sound
            # A later sale that no delivery explains shows that something was left after all.
            came = entries.received[s, t] + entries.assumed[s, t] > 0
            tells = sold | came | by_morning | ~np.isnan(entries.closing_count[s, t]) | (back == 0)
            left_over = (tells & was_found & ~came) | (~tells & left_over)
            next_empty = (is_open & empty) | (~is_open & next_empty)
            next_phantom = (is_open & phantom) | (~is_open & next_phantom)
    return presumed, trusted


@compiled
def _filled(
    entries: Entries,
    book: Book,
    crumb: Array,
    offered: Array,
    left: Array,
    recorded: Mask,
    trusted: Mask,
    seen: Mask,
) -> tuple[Array, Array, Array]:
    """What was on offer, what was left and what came, from the records or else the book."""
    shelf, rest, received = np.empty(seen.shape), np.empty(seen.shape), np.empty(seen.shape)
    for s in range(len(seen)):
        # The last slot that was open or counted was counted.
        follows_a_count = False
        for t in range(seen.shape[1]):
            is_sound, counted = trusted[s, t], not np.isnan(left[s, t])
            has_room = is_sound & (book.left[s, t] > crumb[s]) & ~recorded[s, t]
            shelf[s, t] = book.offered[s, t] if has_room else offered[s, t]
            rest[s, t] = left[s, t] if counted else book.left[s, t] if is_sound else np.nan
            delivered = entries.received[s, t] + entries.assumed[s, t]
            if counted & follows_a_count:
                received[s, t] = delivered + book.found[s, t]
            elif is_sound or not seen[s, t]:
                received[s, t] = delivered + book.found[s, t] * (not book.on_record[s, t])
            else:
                received[s, t] = np.nan
            if counted or seen[s, t]:
                follows_a_count = counted
    return shelf, rest, received
