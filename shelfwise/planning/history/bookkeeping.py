"""Keep the book of each series that needs one, and write it again as each conclusion is drawn."""

from dataclasses import replace

import numpy as np

from shelfwise.models.batch import Array, Mask, anywhere
from shelfwise.planning.history.book import Book, Goods, carry
from shelfwise.planning.history.doubt import Accuracy
from shelfwise.planning.history.grid import Grid
from shelfwise.planning.history.inventory import Inventory
from shelfwise.planning.history.movements import Entries, read_entries
from shelfwise.planning.history.shelves import Shelves, fill_gaps
from shelfwise.planning.history.silence import Silences, weigh_silences
from shelfwise.planning.history.stock import Stock, stock_today

# Goods that last longer than this many slots are taken never to expire.
_LONGEST_LIFE = 1100
# Stock that is there before its receipt on this many days shows a habit of recording late.
_HABIT = 2


def keep_books(
    grid: Grid,
    sales: Array,
    inventory: Inventory,
    seen: Mask,
    unreported: Array | Mask,
    whole: Mask,
) -> tuple[Shelves, Stock]:
    """`unreported` is the share of each slot that was open, and that the feed has not covered."""
    shard = grid.shard
    goods = _goods(grid, sales, whole)
    ahead = int(goods.life[np.isfinite(goods.life)].max(initial=1))
    nothing, unknown = np.zeros(grid.shape, bool), np.broadcast_to(np.nan, grid.shape)
    as_told = inventory.offered, inventory.left, inventory.sold_out
    shelves = Shelves(*as_told, nothing, unknown, np.zeros(len(sales), bool))
    stock = replace(Stock.none(len(sales), ahead, grid.slot_days), unknown=goods.keeps.copy())

    moved = np.concatenate([shard.locate(shard.movements), shard.locate(shard.lines)])
    has_gaps = anywhere(inventory.measured) & anywhere(seen & ~inventory.recorded)
    needed = np.isin(np.arange(len(sales)), moved) | has_gaps
    needed[goods.keeps] |= anywhere(~np.isnan(inventory.left[goods.keeps]))
    if not needed.any():
        return shelves, stock

    entries = read_entries(grid, sales, inventory, seen, unreported)
    telling = shard.opening.others_sold[shard.stores.get_indexer(shard.series.store)]
    telling = anywhere(telling.reshape(*grid.shape, -1))
    if needed.all():
        shelves, stock = _write_up(entries, goods, inventory, seen, telling, ahead)
    else:
        given = entries.take(needed), goods.take(needed), inventory.take(needed)
        past, now = _write_up(*given, seen[needed], telling[needed], ahead)
        shelves = Shelves(**{name: table.copy() for name, table in vars(shelves).items()})
        shelves.put(needed, past)
        stock.put(needed, now)
    return shelves, replace(stock, on_hand=np.where(whole, np.rint(stock.on_hand), stock.on_hand))


def _goods(grid: Grid, sales: Array, whole: Mask) -> Goods:
    terms = grid.shard.terms
    life = terms.life(terms.longest_cover)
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

    nothing = np.zeros(entries.sales.shape, bool)
    book = carry(entries, goods, nothing, ahead)
    keyed_late = _is_keyed_late(entries, goods, book)
    if (forgetful := book.is_forgetful).any() or keyed_late.any():
        entries = entries.with_owed_delivered(forgetful).with_receipts_on_time(keyed_late)
        book = carry(entries, goods, nothing, ahead)
    accuracy, silences = judge(book)
    if silences.written_off.any():
        book = carry(entries, goods, silences.written_off, ahead)
        accuracy, silences = judge(book)
    past = fill_gaps(entries, goods, inventory, seen, book, silences)
    stock = stock_today(entries, goods, book, accuracy, silences)
    return past, replace(
        stock,
        came_before=np.where(forgetful, 0, stock.came_before),
        may_be_lost=stock.may_be_lost & ~forgetful,
        may_be_late=~keyed_late,
    )


def _is_keyed_late(entries: Entries, goods: Goods, book: Book) -> Mask:
    """Goods keep turning up before their receipts, and the due dates explain the shelf better."""
    early = (book.found > goods.crumb[:, None]) & (entries.late > 0)
    keyed_late = early.sum(axis=1) >= _HABIT
    if keyed_late.any():
        rows = np.flatnonzero(keyed_late)
        moved = entries.with_receipts_on_time(keyed_late).take(rows)
        on_time = carry(moved, goods.take(rows), np.zeros(moved.sales.shape, bool), ahead=1)
        # The two books differ only from the first late line to the last.
        is_late = entries.late[rows] > 0
        disputed = (np.cumsum(is_late, axis=1) > 0) & (np.cumsum(is_late[:, ::-1], 1)[:, ::-1] > 0)
        as_keyed, as_due = (
            ((each.found + each.lost) * disputed).sum(axis=1) for each in (book.take(rows), on_time)
        )
        keyed_late[rows] = as_due < as_keyed / 2
    return keyed_late
