"""What the book makes of the past: the stock and sell-outs of the days that nobody counted."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, anywhere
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
    slots = book.offered.shape[1]

    def in_next(chosen: Mask, table: Mask) -> Mask:
        """For each past slot, the entry of `table` in the next chosen one."""
        later = np.where(chosen[:, :0:-1], np.arange(slots - 1, 0, -1), slots - 1)
        return np.take_along_axis(table, np.minimum.accumulate(later, axis=1)[:, ::-1], axis=1)

    past, crumb = np.s_[:, :-1], goods.crumb[:, None]
    is_open = np.hstack([seen, np.ones((len(seen), 1), bool)])
    sold, ran_out = entries.sales[past] > 0, book.left[past] <= crumb
    counted_today = ~np.isnan(entries.morning_count[past]) & (book.found[past] <= crumb)
    trusted = (book.on_record[past] | counted_today) & ~book.adrift[past]
    # A later sale that no delivery explains shows that something was left after all.
    events = (entries.sales > 0) | (entries.delivered > 0) | entries.counted
    left_over = in_next(events, (book.found > crumb) & (entries.delivered == 0))
    emptied = trusted & ~(left_over & goods.keeps[:, None]) | in_next(is_open, silences.empty)

    by_book = silences.empty[past] | (sold & ran_out & emptied)
    against_book = silences.phantom[past] | (sold & in_next(is_open, silences.phantom))
    presumed = seen & ~inventory.sold_out & ((by_book & ~inventory.recorded) | against_book)
    has_room = trusted & ~ran_out & ~inventory.recorded
    counted = ~np.isnan(inventory.left)
    came = np.where(book.on_record[past], 0, book.found[past]) + entries.delivered[past]
    return Shelves(
        offered=np.where(has_room, book.offered[past], inventory.offered),
        left=np.where(counted, inventory.left, np.where(trusted, book.left[past], np.nan)),
        sold_out=inventory.sold_out | presumed,
        presumed=presumed,
        received=np.where(
            counted & _counted_before(counted, seen),
            entries.delivered[past] + book.found[past],
            np.where(trusted | ~seen, came, np.nan),
        ),
        has_book=anywhere(entries.delivered > 0) | anywhere(~np.isnan(entries.morning_count)),
    )


def _counted_before(counted: Mask, seen: Mask) -> Mask:
    """The last slot before this one that was open or counted was counted."""
    slot = np.arange(counted.shape[1])
    last = np.maximum.accumulate(np.where(counted | seen, slot, 0), axis=1)
    before = np.zeros_like(counted)
    before[:, 1:] = np.take_along_axis(counted, last, axis=1)[:, :-1]
    return before
