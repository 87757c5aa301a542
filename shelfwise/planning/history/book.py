"""The stock book: carry each series from count to count, through all that moved it, by age."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.ageing import Shelf
from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, pick
from shelfwise.planning.history.doubt import IDLE_WEAR, usual_error
from shelfwise.planning.history.movements import Entries
from shelfwise.planning.history.unbooked import Unbooked

# Deliveries are on record while the stock that comes from nowhere is under this share of them.
_UNBOOKED_SHARE = 0.25
# That is judged over about this many days. An overdue order may explain new stock for as long.
_MEMORY_DAYS = 35
# Waste may be written down this many days after the goods expired.
_WASTE_DAYS = 7
_EXACT = 1e-6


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
    keeper = _Keeper(entries, goods, ahead)
    slots = entries.sales.shape[1]
    for slot in range(slots):
        keeper.count_in_the_morning(slot)
        keeper.take_in(slot)
        keeper.trade(slot)
        if slot < slots - 1:
            keeper.throw_out(slot, written_off[:, slot])
    return keeper.close()


def work_backwards(entries: Entries, life: Array) -> Array:
    """The morning counts, with one more from which the deliveries lead to the first real count.

    It is as early as it can be without the stock ever falling below zero or expiring.
    """
    opening = entries.morning_count.copy()
    overnight = (entries.closing_count - entries.waste).clip(0)[:, :-1]
    opening[:, 1:] = np.where(np.isnan(opening[:, 1:]), overnight, opening[:, 1:])
    first, slot = (~np.isnan(opening)).argmax(axis=1), np.arange(opening.shape[1])
    change = entries.delivered + entries.adjusted - entries.sales - entries.waste
    change = np.where(slot < first[:, None], change, 0)
    earlier = pick(opening, first)[:, None] - np.cumsum(change[:, ::-1], axis=1)[:, ::-1]

    impossible = (earlier < -_EXACT) | (first[:, None] - slot >= life[:, None])
    start = np.where(impossible, slot + 1, 0).max(axis=1)
    delivered = (entries.delivered > 0) & (slot < first[:, None])
    # Goods that perish before the count are known from their deliveries alone.
    rows = anywhere(delivered) & (first - delivered.argmax(axis=1) < life) & (start < first)
    counts = entries.morning_count.copy()
    counts[rows, start[rows]] = earlier[rows, start[rows]].clip(0)
    return counts


class _Keeper:
    """Writes the book up, a slot at a time. Its arrays are slots x series."""

    def __init__(self, entries: Entries, goods: Goods, ahead: int) -> None:
        self.given = Entries(**{k: np.ascontiguousarray(v.T) for k, v in vars(entries).items()})
        self.goods, self.ahead = goods, ahead
        slots, series = self.given.sales.shape
        self.shelf = Shelf(goods.life, slots + ahead)
        self.morning = work_backwards(entries, goods.life).T
        self.delivered = self.given.delivered
        counted = self.given.counted
        self.counts_before: Index = np.cumsum(counted, axis=0) - counted
        self.count_follows = np.cumsum(counted[::-1], axis=0)[::-1] > 0

        pages = ("offered", "sold", "left", "wasted", "adjusted", "found", "lost", "wear")
        self.pages: dict[str, np.ndarray] = {name: np.zeros((slots, series)) for name in pages}
        self.pages |= {name: np.full((slots, series), np.nan) for name in ("error", "tested_wear")}
        self.pages |= {name: np.zeros((slots, series), bool) for name in ("on_record", "adrift")}
        self.expiries = np.zeros((slots, series))
        self.wear, self.excess, self.booked, self.unbooked = np.zeros((4, series))
        # Since the last count: units that expired, and that no record of waste has claimed.
        self.spoiled, self.unclaimed, self.still_there = np.zeros((3, series))
        self.last_count = np.full(series, -1)
        self.memory = max(_MEMORY_DAYS // goods.slot_days, 1)
        self.overdue = Unbooked(self.given.owed, self.given.late, self.memory)

    def count_in_the_morning(self, slot: int) -> None:
        self._correct(slot, self.morning[slot], 0)

    def take_in(self, slot: int) -> None:
        shelf, delivered = self.shelf, self.delivered[slot]
        if delivered.any():
            cleared = shelf.take(np.where(~self.goods.keeps & (delivered > 0), np.inf, 0))
            self.pages["wasted"][slot] += cleared
            # A shelf that ran out has no old errors left.
            self.wear[(delivered > 0) & (shelf.total <= self.goods.crumb)] = 0
            self.booked += delivered
            # Goods that do not keep are new each time, so their receipt is never an old one.
            twice = self.overdue.already_found(self.given.received[slot]) * self.goods.keeps
            self.pages["lost"][slot] += twice
            self.unbooked, self.excess = (
                (self.unbooked - twice).clip(0),
                (self.excess - twice).clip(0),
            )
            delivered = delivered - twice
        added = self.given.adjusted[slot].clip(0)
        shelf.receive(delivered + added)
        self.pages["adjusted"][slot] = added

    def trade(self, slot: int) -> None:
        given, shelf, pages = self.given, self.shelf, self.pages
        sales, removed = given.sales[slot], (-given.adjusted[slot]).clip(0)
        self.wear += sales + IDLE_WEAR * self.goods.slot_days * shelf.total
        count, waste = given.closing_count[slot], given.waste[slot]
        # A count that is short by just the day's waste was made after it.
        count = count + waste * (np.abs(shelf.total - sales - removed - waste - count) < _EXACT)
        counted = self._correct(slot, count, sales + removed)
        short = (sales - shelf.total).clip(0) * ~given.guessed[slot]
        if short.any():
            self._explain_sales(slot, short)
        pages["offered"][slot] = shelf.total
        pages["sold"][slot] = shelf.take(sales, self.goods.freshest_first)
        pages["adjusted"][slot] -= shelf.take(removed)
        pages["left"][slot], pages["wear"][slot] = shelf.total, self.wear
        pages["on_record"][slot] = self._is_on_record()
        pages["adrift"][slot] = self._is_adrift() & ~counted

    def throw_out(self, slot: int, written_off: Mask) -> None:
        """Recorded waste is first of all what has expired, so that none is taken off twice."""
        shelf, waste = self.shelf, self.given.waste[slot]
        if written_off.any():
            gone = shelf.take(np.where(written_off, np.inf, 0))
            self.pages["lost"][slot] += gone
            # An empty shelf tests the book as a count does.
            self.pages["error"][slot, written_off] = -gone[written_off]
            self.pages["tested_wear"][slot, written_off] = self.wear[written_off]
        expired = self.expiries[slot] = shelf.end_period()
        lately = self.expiries[max(slot - _WASTE_DAYS // self.goods.slot_days, 0) : slot + 1]
        self.unclaimed = np.minimum(self.unclaimed + expired, lately.sum(axis=0))
        claimed = np.minimum(waste, self.unclaimed)
        self.unclaimed -= claimed
        self.spoiled = (self.spoiled + expired - claimed).clip(0)
        self.pages["wasted"][slot] += expired + shelf.take(waste - claimed)

        # An error leaves the shelf with the goods that it was made on.
        self.wear *= 1 - 1 / self.goods.life
        renewal = 1 - 1 / np.minimum(self.goods.life, self.memory)
        self.excess *= np.where(self.pages["on_record"][slot], renewal, 1)
        self.booked *= 1 - 1 / (self.memory + 1)
        self.unbooked *= 1 - 1 / (self.memory + 1)

    def close(self) -> Book:
        now = self.shelf.now
        return Book(
            **{name: page.T for name, page in self.pages.items()},
            lasting=self.shelf.lasting[now : now + self.ahead + 1].T,
            expired=np.where(self.last_count >= now - 1, self.spoiled, self.still_there),
            excess=self.excess,
            came_until=self.overdue.came_until,
            is_forgetful=self.overdue.is_forgetful,
        )

    def _correct(self, slot: int, count: Array, leaving: Array | float) -> Mask:
        """Make the book agree with a count that was made after `leaving` had left."""
        counted = ~np.isnan(count)
        if not counted.any():
            return counted
        shelf, goods, pages = self.shelf, self.goods, self.pages
        # A count that is over by just what has expired shows that nobody threw that out.
        untouched = np.abs(count + leaving - shelf.total - self.spoiled) < _EXACT
        untouched &= goods.keeps & (self._is_on_record() | (self.spoiled > goods.handful))
        lying = np.where(untouched, np.minimum(self.spoiled, count), 0)
        gap = np.where(counted, count - lying + leaving - shelf.total, 0).round(9)

        is_test = counted & (self.counts_before[slot] > 0)
        came = self.overdue.test_by_count(slot, is_test, gap + self.excess, self.last_count)
        self.overdue.first_count(slot, counted & ~is_test, count + leaving)
        tested = is_test & ~came & self._is_on_record() & (slot - self.last_count > 1)
        pages["error"][slot, tested] = (gap + self.excess)[tested]
        pages["tested_wear"][slot, tested] = self.wear[tested]
        self._find(slot, gap.clip(0), is_booked=came, is_opening=~is_test)
        pages["lost"][slot] += shelf.take((-gap).clip(0))

        self.spoiled[counted] = self.still_there[counted] = lying[counted]
        self.wear[counted] = self.excess[counted] = 0
        self.last_count[counted] = slot
        return counted

    def _explain_sales(self, slot: int, short: Array) -> None:
        """What sold was there. If it is more than a slip, an overdue order has probably come."""
        self.excess += (short - self.goods.crumb).clip(0)
        # A later count is better evidence.
        is_telling = (short > 0) & self._is_adrift() & ~self.count_follows[slot]
        came = self.overdue.explain_sales(slot, short, is_telling, self.goods.life)
        self.excess[came > short] = 0
        self._find(slot, np.maximum(came, short), is_booked=came > short, is_opening=False)

    def _find(self, slot: int, units: Array, is_booked: Mask, is_opening: Mask | bool) -> None:
        self.shelf.receive(units)
        self.pages["found"][slot] += units
        self.booked += units * is_booked
        self.unbooked += units * ~(is_booked | is_opening) * (self.booked > 0)

    def _is_on_record(self) -> Mask:
        return (self.booked > 0) & (self.unbooked <= _UNBOOKED_SHARE * self.booked)

    def _is_adrift(self) -> Mask:
        return self.excess > 2 * usual_error(self.wear) * self._is_on_record() + _EXACT
