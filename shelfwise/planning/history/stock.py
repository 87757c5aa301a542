"""What the book makes of today: the stock, its doubt, and the reasons to count it."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, pick
from shelfwise.planning.history.book import Book, Goods
from shelfwise.planning.history.doubt import Accuracy
from shelfwise.planning.history.grid import PRECISION
from shelfwise.planning.history.movements import Entries
from shelfwise.planning.history.silence import Silences

# The variance of a guess at unreported sales, for each unit.
_GUESS_VARIANCE = 2.0
# What happened in this many days is a reason to count. A line is only late for the first few.
_RECENT_DAYS, _JUST_LATE_DAYS = 35, 7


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
    # Recent open days, since the last count, on which the shelf seemed empty against the book.
    phantom_days: Index
    # Units sold beyond the book; and whether that, or the want of a count, hides the stock.
    excess: Array
    unknown: Mask
    # NaN where there is no count. Days count from the plan date.
    last_count: Array
    last_count_day: Array
    # Order lines that fell due before this day seem to have come without a receipt.
    came_before: Array
    # Units on older lines that have no receipt, which no count or empty shelf has tested.
    unverified: Array
    # False where missing receipts, or late ones, may be the shop's doing and not the supplier's.
    may_be_lost: Mask
    may_be_late: Mask
    slot_days: int

    @property
    def is_missing(self) -> Mask:
        return self.missing_chance > 0.5

    @classmethod
    def none(cls, series: int, ahead: int, slot_days: int) -> Self:
        kinds = {"suspect_days": int, "unknown": bool, "phantom_days": int}
        blank: dict[str, Any] = {
            f.name: np.zeros(series, kinds.get(f.name, float)) for f in fields(cls)
        }
        blank |= {
            n: np.full(series, np.nan) for n in ("last_count", "last_count_day", "came_before")
        }
        blank |= {name: np.ones(series, bool) for name in ("may_be_lost", "may_be_late")}
        blank |= {"lasting": np.zeros((series, ahead + 1)), "slot_days": slot_days}
        return cls(**blank)


def stock_today(
    entries: Entries, goods: Goods, book: Book, accuracy: Accuracy, silences: Silences
) -> Stock:
    total, slots = book.offered[:, -1], book.offered.shape[1]
    counted = anywhere(entries.counted)
    last = slots - 1 - entries.counted[:, ::-1].argmax(axis=1)
    closing = pick(entries.closing_count, last)
    since = np.arange(slots) > np.where(counted, last, -1)[:, None]
    guessed = entries.sales.sum(axis=1, where=entries.guessed & since)

    # The plan date's own slot has added a day's lying to the wear.
    fresh_count = counted & (last >= slots - 2)
    likely, doubt = accuracy.judge(total, np.where(fresh_count, 0, book.wear[:, -2]))
    likely = np.where(silences.missing_chance > 0.5, 0, likely.clip(0))
    # Stock that was there before the first delivery is unknown for as long as it keeps.
    came = entries.delivered > 0
    first = np.where(anywhere(came), came.argmax(axis=1), slots)
    found = book.found > 0
    older = anywhere(found) & (found.argmax(axis=1) < first) & (slots - first <= goods.life)
    unknown = ~counted & (older | (first == slots))
    unknown |= book.adrift[:, -1] & ~book.on_record[:, -1]
    came_before = (book.came_until + 2 - slots) * goods.slot_days
    age = np.arange(slots)[::-1]
    is_recent = age * goods.slot_days <= _RECENT_DAYS
    seemed_empty = (silences.phantom & since & is_recent).sum(axis=1)
    unverified, may_be_lost = np.zeros(len(total)), np.ones(len(total), bool)
    rows = np.flatnonzero(anywhere(entries.owed))
    is_open = np.arange(slots) > book.came_until[rows, None]
    unreceived = entries.owed[rows] * (is_open & (age * goods.slot_days > _JUST_LATE_DAYS))
    is_test = entries.counted[rows] | silences.empty[rows]
    untested = unreceived * ~np.logical_or.accumulate(is_test[:, ::-1], axis=1)[:, ::-1]
    unverified[rows] = (untested * is_recent * (age < goods.life[rows, None])).sum(axis=1)
    may_be_lost[rows] = anywhere(unreceived > untested) | ~anywhere(untested)
    return Stock(
        book=total * goods.keeps,
        on_hand=np.where(goods.keeps & (likely > PRECISION), likely, 0),
        doubt=np.sqrt(doubt**2 + _GUESS_VARIANCE * guessed) * goods.keeps,
        lasting=book.lasting,
        expired=book.expired * goods.keeps,
        missing_chance=silences.missing_chance,
        suspect_days=silences.suspect_slots * goods.slot_days * goods.keeps,
        phantom_days=np.maximum(seemed_empty, silences.dry_slots) * goods.slot_days,
        excess=book.excess,
        unknown=unknown & goods.keeps,
        last_count=np.where(np.isnan(closing), pick(entries.morning_count, last), closing),
        last_count_day=np.where(counted, (last + 1 - slots) * goods.slot_days, np.nan),
        slot_days=goods.slot_days,
        came_before=np.where(book.came_until >= 0, came_before, np.nan),
        unverified=unverified * goods.keeps,
        may_be_lost=may_be_lost,
        may_be_late=np.ones(len(total), bool),
    )
