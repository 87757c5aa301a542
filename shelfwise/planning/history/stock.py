"""Keep the book of each series that needs one, and say what it makes of the past and of today."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, pick
from shelfwise.planning.history.book import Book, Goods, carry
from shelfwise.planning.history.doubt import Accuracy
from shelfwise.planning.history.grid import PRECISION, Grid
from shelfwise.planning.history.inventory import Inventory
from shelfwise.planning.history.movements import Entries, read_entries
from shelfwise.planning.history.silence import Silences, weigh_silences

# Goods that last longer than this many slots are taken never to expire.
_LONGEST_LIFE = 1100
# The work grows with the longest life in a batch, so long lives have a batch of their own.
_SHORT_LIFE = 32
# The variance of a guess at unreported sales, for each unit.
_GUESS_VARIANCE = 2.0


@dataclass(frozen=True)
class Stock(Batch):
    """Each series' stock on the morning of the plan date. It is zero for goods that do not keep."""

    # By the records alone; what is probably there; and the standard deviation of that.
    book: Array
    on_hand: Array
    doubt: Array
    # Series x slots to come: the most that can still be sold in each.
    lasting: Array
    # Units that were counted, but are past their shelf life.
    expired: Array
    # The chance that the shelf is empty though the book shows stock.
    missing_chance: Array
    # Open days since the last sale, where that is too long for chance.
    suspect_days: Index
    # Units sold beyond the book; and whether that, or the want of a count, hides the stock.
    excess: Array
    unknown: Mask
    # NaN where there is no count. Days count from the plan date.
    last_count: Array
    last_count_day: Array
    # Order lines that fell due before this day seem to have come without a receipt.
    came_before: Array
    # That is so of most of its lines with no receipt, so they say nothing of the supplier.
    is_forgetful: Mask
    slot_days: int

    @property
    def is_missing(self) -> Mask:
        return self.missing_chance > 0.5

    @classmethod
    def none(cls, series: int, ahead: int, slot_days: int) -> Self:
        kinds = {"suspect_days": int, "unknown": bool, "is_forgetful": bool}
        blank: dict[str, Any] = {
            f.name: np.zeros(series, kinds.get(f.name, float)) for f in fields(cls)
        }
        blank |= {
            n: np.full(series, np.nan) for n in ("last_count", "last_count_day", "came_before")
        }
        blank |= {"lasting": np.zeros((series, ahead + 1)), "slot_days": slot_days}
        return cls(**blank)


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


def keep_books(
    grid: Grid, sales: Array, inventory: Inventory, seen: Mask, unreported: Array, whole: Mask
) -> tuple[Shelves, Stock]:
    """`unreported` is the share of each slot that was open, and that the feed has not covered."""
    shard = grid.shard
    goods = _goods(grid, sales, whole)
    ahead = int(goods.life[np.isfinite(goods.life)].max(initial=1))
    nothing = np.zeros(grid.shape, bool)
    shelves = Shelves(
        inventory.offered.copy(),
        inventory.left.copy(),
        inventory.sold_out.copy(),
        nothing,
        np.full(grid.shape, np.nan),
        np.zeros(len(sales), bool),
    )
    stock = replace(Stock.none(len(sales), ahead, grid.slot_days), unknown=goods.keeps.copy())

    moved = np.concatenate([shard.locate(shard.movements), shard.locate(shard.lines)])
    has_gaps = anywhere(inventory.measured) & anywhere(seen & ~inventory.recorded)
    needed = np.isin(np.arange(len(sales)), moved) | has_gaps
    needed |= goods.keeps & anywhere(~np.isnan(inventory.left))
    if not needed.any():
        return shelves, stock

    entries = read_entries(grid, sales, inventory, seen, unreported)
    telling = shard.opening.others_sold[shard.stores.get_indexer(shard.series.store)]
    telling = anywhere(telling.reshape(*grid.shape, -1))
    is_long = np.isfinite(goods.life) & (goods.life > _SHORT_LIFE)
    for rows in filter(np.any, (needed & ~is_long, needed & is_long)):
        given = entries.take(rows), goods.take(rows), inventory.take(rows)
        past, now = _write_up(*given, seen[rows], telling[rows], ahead)
        shelves.put(rows, past)
        stock.put(rows, now)
    return shelves, replace(stock, on_hand=np.where(whole, np.rint(stock.on_hand), stock.on_hand))


def _goods(grid: Grid, sales: Array, whole: Mask) -> Goods:
    terms = grid.shard.terms
    life = np.where(terms.keeps, np.inf, terms.longest_cover)
    life = np.where(np.isnan(terms.shelf_life), life, terms.shelf_life)
    life *= grid.shard.settings.period_days // grid.slot_days
    unit = np.ones(len(sales))
    unit[~whole] = np.where(sales[~whole] > 0, sales[~whole], 1).min(axis=1, initial=1)
    return Goods(
        keeps=terms.keeps,
        life=np.where(life > _LONGEST_LIFE, np.inf, life),
        freshest_first=terms.freshest_first,
        crumb=unit / 2,
        handful=np.fmax(np.fmax(terms.pack_size, terms.min_order), 2),
        slot_days=grid.slot_days,
    )


def _write_up(
    entries: Entries, goods: Goods, inventory: Inventory, seen: Mask, telling: Mask, ahead: int
) -> tuple[Shelves, Stock]:
    # Goods that do not keep are often gone by the evening, and are there again in the morning.
    counted_out = entries.morning_count == 0
    counted_out[:, :-1] |= inventory.measured & (inventory.left == 0)
    counted_out &= goods.keeps[:, None] | ((entries.closing_count == 0) & (entries.sales == 0))

    def judge(book: Book) -> tuple[Accuracy, Silences]:
        accuracy = Accuracy.learn(book.error, book.tested_wear)
        return accuracy, weigh_silences(entries, book, goods, accuracy, seen, telling, counted_out)

    # Each conclusion changes the book, which is then written again.
    nothing = np.zeros(entries.sales.shape, bool)
    book = carry(entries, goods, nothing, ahead)
    if (forgetful := book.is_forgetful).any():
        came = entries.owed * forgetful[:, None]
        entries = replace(entries, assumed=entries.assumed + came, owed=entries.owed - came)
        book = carry(entries, goods, nothing, ahead)
    accuracy, silences = judge(book)
    if silences.written_off.any():
        book = carry(entries, goods, silences.written_off, ahead)
        accuracy, silences = judge(book)
    past = _fill_gaps(entries, goods, inventory, seen, book, silences)
    return past, _today(entries, goods, replace(book, is_forgetful=forgetful), accuracy, silences)


def _fill_gaps(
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


def _today(
    entries: Entries, goods: Goods, book: Book, accuracy: Accuracy, silences: Silences
) -> Stock:
    total, slots = book.offered[:, -1], book.offered.shape[1]
    counted = anywhere(entries.counted)
    last = slots - 1 - entries.counted[:, ::-1].argmax(axis=1)
    closing = pick(entries.closing_count, last)
    since = np.arange(slots) > np.where(counted, last, -1)[:, None]
    guessed = (entries.sales * entries.guessed * since).sum(axis=1)

    # The plan date's own slot has added a day's lying to the wear.
    fresh_count = counted & (last >= slots - 2)
    likely, doubt = accuracy.judge(total, np.where(fresh_count, 0, book.wear[:, -2]))
    likely = np.where(silences.missing_chance > 0.5, 0, likely.clip(0))
    # Stock that was there before the first delivery is unknown for as long as it keeps.
    delivered = np.cumsum(entries.delivered, axis=1) > 0
    older = anywhere((book.found > 0) & ~delivered) & (delivered.sum(axis=1) <= goods.life)
    unknown = ~counted & (older | ~delivered[:, -1])
    unknown |= book.adrift[:, -1] & ~book.on_record[:, -1]
    came_before = (book.came_until + 2 - slots) * goods.slot_days
    return Stock(
        book=total * goods.keeps,
        on_hand=np.where(goods.keeps & (likely > PRECISION), likely, 0),
        doubt=np.sqrt(doubt**2 + _GUESS_VARIANCE * guessed) * goods.keeps,
        lasting=book.lasting,
        expired=book.expired * goods.keeps,
        missing_chance=silences.missing_chance,
        suspect_days=silences.suspect_slots * goods.slot_days * goods.keeps,
        excess=book.excess,
        unknown=unknown & goods.keeps,
        last_count=np.where(np.isnan(closing), pick(entries.morning_count, last), closing),
        last_count_day=np.where(counted, (last + 1 - slots) * goods.slot_days, np.nan),
        slot_days=goods.slot_days,
        came_before=np.select([book.is_forgetful, book.came_until >= 0], [0, came_before], np.nan),
        is_forgetful=book.is_forgetful,
    )
