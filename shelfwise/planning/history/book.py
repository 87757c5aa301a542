"""The stock book: carry each series from count to count, through all that moved it, by age."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.loops import allocating, compiled, inlined
from shelfwise.planning.history.movements import Entries
from shelfwise.planning.history.postings import (
    EXACT,
    MEMORY_DAYS,
    STATE,
    count,
    is_adrift,
    is_on_record,
    take_in,
    throw_out,
    trade,
    turn_the_page,
)

_PAGES = 10


@dataclass(frozen=True)
class Goods(Batch):
    """How each series' stock behaves. Times are in slots."""

    # False where leftovers are cleared when the next delivery comes.
    keeps: Mask
    life: Array
    freshest_first: Array
    # Less than this is nothing; and up to this much may be replaced the day it expires, by chance.
    crumb: Array
    handful: Array
    slot_days: int


@dataclass(frozen=True)
class Book(Batch):
    """Series x slots, as in `Entries`. All stock is fit to sell.

    In every slot: stock before + deliveries + corrections = sales + waste + stock after.
    """

    offered: Array
    sold: Array
    # Before the waste is thrown out.
    left: Array
    wasted: Array
    # What was adjusted or transferred out, as far as there was stock to take it from.
    adjusted: Array
    # Corrections: stock that a count or a sale shows to have come, and to have gone.
    found: Array
    lost: Array
    # The trade since the last count, which is what errors grow with.
    wear: Array
    # A count less the book, and the wear by then. NaN where a count cannot test the book.
    error: Array
    tested_wear: Array
    # Deliveries are being recorded; and more has sold than the book can explain.
    on_record: Mask
    adrift: Mask
    # At the end. Series x slots to come: the most that can still be sold in each.
    lasting: Array
    # Counted units that are past their shelf life.
    expired: Array
    # Units sold beyond the book since the last count.
    excess: Array
    # Order lines that fell due up to this slot seem to have come without a receipt. -1 for none.
    came_until: Index
    # Most of the lines that have no receipt came all the same.
    is_forgetful: Mask


def carry(entries: Entries, goods: Goods, written_off: Mask, ahead: int) -> Book:
    """`written_off` marks slots whose stock is taken not to exist. See `ahead` slots further."""
    pages, marks, lasting, end = _write_up(entries, goods, written_off, ahead)
    is_fresh = end["last_count"] >= entries.sales.shape[1] - 2
    expired = np.where(is_fresh, end["spoiled"], end["still_there"])
    is_forgetful = end["came"] > end["tested"] / 2
    return Book(*[*pages, *marks, lasting, expired, end["excess"], end["came_until"], is_forgetful])


@compiled
def _write_up(given: Entries, goods: Goods, written_off: Mask, ahead: int) -> tuple[Any, ...]:
    """The tables of `Book` in order, and each series' state at the end."""
    series, slots = given.sales.shape
    # Apart, since the system clears a block as large as all of them each time that it is made.
    pages = _five_pages(series, slots) + _five_pages(series, slots)
    marks = np.empty((2, series, slots), np.bool_)
    books, to_come = np.zeros(series, STATE), np.empty((series, ahead + 1))
    lasting, owed, expiries = np.empty(slots + ahead + 1), np.empty(slots), np.empty(slots)
    for s in range(series):
        book = books[s]
        _open(book, lasting, owed, given, goods, s)
        start, opening = _work_backwards(given, s, book.life)
        for t in range(slots):
            turn_the_page(book, t, given.late[s, t])
            morning = opening if t == start else given.morning_count[s, t]
            if not np.isnan(morning):
                count(book, lasting, owed, morning, 0.0)
            adjusted, waste = given.adjusted[s, t], given.waste[s, t]
            take_in(book, lasting, given.received[s, t], given.assumed[s, t], adjusted)
            sales, closing = given.sales[s, t], given.closing_count[s, t]
            is_guess = given.guessed[s, t]
            trade(book, lasting, owed, sales, is_guess, max(-adjusted, 0.0), closing, waste)
            marks[0, s, t] = is_on_record(book)
            marks[1, s, t] = np.isnan(closing) and is_adrift(book)
            left, wear = book.total, book.wear
            if t < slots - 1:
                throw_out(book, lasting, expiries, waste, written_off[s, t])
            stock = book.offered, book.sold, left, book.wasted, book.adjusted
            page = (*stock, book.found, book.lost, wear, book.error, book.tested_wear)
            for number in range(_PAGES):
                pages[number][s, t] = page[number]
        for t in range(ahead + 1):
            to_come[s, t] = lasting[slots - 1 + t]
    return pages, marks, to_come, books


@allocating
def _five_pages(series: int, slots: int) -> tuple[Array, ...]:
    shape = series, slots
    return np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape)


@inlined
def _open(book: Any, lasting: Array, owed: Array, given: Entries, goods: Goods, s: int) -> None:
    book.keeps, book.life, book.slot_days = goods.keeps[s], goods.life[s], goods.slot_days
    book.freshest_first, book.crumb = goods.freshest_first[s], goods.crumb[s]
    book.handful, book.memory = goods.handful[s], max(MEMORY_DAYS // goods.slot_days, 1)
    book.wear_stays, book.memory_stays = 1 - 1 / book.life, 1 - 1 / (book.memory + 1)
    book.last_count = book.came_until = book.counts_until = -1
    book.counts_from, total = len(owed), 0.0
    for t in range(len(lasting)):
        lasting[t] = np.inf if book.life == np.inf else 0.0
    for t in range(len(owed)):
        owed[t] = total = total + given.owed[s, t]
        if not (np.isnan(given.morning_count[s, t]) and np.isnan(given.closing_count[s, t])):
            book.counts_from, book.counts_until = min(book.counts_from, t), t


@inlined
def _work_backwards(given: Entries, s: int, life: float) -> tuple[int, float]:
    """A morning count from which the deliveries lead to the first real one, and its slot or -1.

    It is as early as it can be without the stock ever falling below zero or expiring.
    """
    first, known, first_delivery = 0, given.morning_count[s, 0], -1
    while np.isnan(known):
        if first_delivery < 0 and given.received[s, first] + given.assumed[s, first] > 0:
            first_delivery = first
        if first + 1 == given.sales.shape[1]:
            return -1, np.nan
        overnight = np.maximum(given.closing_count[s, first] - given.waste[s, first], 0.0)
        first += 1
        known = (
            overnight if np.isnan(given.morning_count[s, first]) else given.morning_count[s, first]
        )
    # Goods that perish before the count are known from their deliveries alone.
    if first_delivery < 0 or first - first_delivery >= life:
        return -1, np.nan
    start, since, opening = -1, 0.0, np.nan
    for t in range(first - 1, -1, -1):
        came = given.received[s, t] + given.assumed[s, t] + given.adjusted[s, t]
        since += came - given.sales[s, t] - given.waste[s, t]
        if known - since < -EXACT or first - t >= life:
            break
        start, opening = t, max(known - since, 0.0)
    return start, opening
