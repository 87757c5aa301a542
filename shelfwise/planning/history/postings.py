"""What each entry does to one series' stock book, as steps for a compiled loop.

`book` is a record of `STATE`, `lasting` is as in `Shelf`, and `owed` as in `unbooked`.
"""

from typing import Any

import numpy as np

from shelfwise.models.ageing import add_fresh, take_newest
from shelfwise.models.batch import Array
from shelfwise.models.loops import inlined
from shelfwise.planning.history.doubt import IDLE_WEAR, usual_error
from shelfwise.planning.history.unbooked import (
    FIELDS,
    already_found,
    came_by_count,
    came_by_sales,
    first_count,
    tidy,
)

# Deliveries are on record while the stock that comes from nowhere is under this share of them.
_UNBOOKED_SHARE = 0.25
# That is judged over about this many days. An overdue order may explain new stock for as long.
MEMORY_DAYS = 35
# Waste may be written down this many days after the goods expired.
_WASTE_DAYS = 7
EXACT = 1e-6

_NUMBERS = (
    # As in `Goods`.
    *("life", "freshest_first", "crumb", "handful"),
    # This slot's page, as in `Book`.
    *("offered", "sold", "wasted", "adjusted", "found", "lost", "error", "tested_wear"),
    # The stock now, and the deliveries of late: those on record, and those that were not.
    *("total", "wear", "excess", "booked", "unbooked"),
    # Since the last count: units that expired, and that no record of waste has claimed.
    *("spoiled", "unclaimed", "still_there"),
    # The shares of the wear, and of the deliveries of late, that are left after a slot.
    *("wear_stays", "memory_stays"),
)
# `last_count` is the slot of the latest count so far, or -1; the others are the first and the last.
_SLOTS = ("slot_days", "memory", "last_count", "counts_from", "counts_until")
STATE = np.dtype(
    (
        np.record,
        [
            *FIELDS,
            *((name, float) for name in _NUMBERS),
            *((name, np.intp) for name in _SLOTS),
            ("keeps", np.intp),
        ],
    )
)


@inlined
def turn_the_page(book: Any, slot: int, late: float) -> None:
    book.slot, book.late = slot, late
    book.wasted = book.found = book.lost = 0
    book.error = book.tested_wear = np.nan


@inlined
def count(book: Any, lasting: Array, owed: Array, units: float, leaving: float) -> None:
    """Make the book agree with a count that was made after `leaving` had left."""
    # A count that is over by just what has expired shows that nobody threw that out.
    untouched = abs(units + leaving - book.total - book.spoiled) < EXACT
    untouched &= book.keeps > 0 and (is_on_record(book) or book.spoiled > book.handful)
    lying = min(book.spoiled, units) if untouched else 0.0
    gap = tidy(units - lying + leaving - book.total)

    is_test, came = book.slot > book.counts_from, False
    if is_test:
        came = came_by_count(book, owed, gap + book.excess, book.last_count)
        if not came and is_on_record(book) and book.slot - book.last_count > 1:
            book.error, book.tested_wear = gap + book.excess, book.wear
    else:
        first_count(book, units + leaving)
    if gap > 0:
        _find(book, lasting, gap, came, not is_test)
    else:
        book.lost += _take(book, -gap)
    book.spoiled = book.still_there = lying
    book.wear = book.excess = 0
    book.last_count = book.slot


@inlined
def take_in(book: Any, lasting: Array, received: float, assumed: float, adjusted: float) -> None:
    delivered = received + assumed
    if delivered > 0:
        if not book.keeps:
            book.wasted += _take(book, np.inf)
        # A shelf that ran out has no old errors left.
        if book.total <= book.crumb:
            book.wear = 0
        book.booked += delivered
        # Goods that do not keep are new each time, so their receipt is never an old one.
        twice = already_found(book, received) * book.keeps
        book.lost += twice
        book.unbooked, book.excess = max(book.unbooked - twice, 0.0), max(book.excess - twice, 0.0)
        delivered -= twice
    book.adjusted = max(adjusted, 0.0)
    _receive(book, lasting, delivered + book.adjusted)


@inlined
def trade(
    book: Any,
    lasting: Array,
    owed: Array,
    sales: float,
    is_guess: bool,
    removed: float,
    closing_count: float,
    waste: float,
) -> None:
    book.wear += sales + IDLE_WEAR * book.slot_days * book.total
    if not np.isnan(closing_count):
        # A count that is short by just the day's waste was made after it.
        is_after = abs(book.total - sales - removed - waste - closing_count) < EXACT
        count(book, lasting, owed, closing_count + waste * is_after, sales + removed)
    if sales > book.total and not is_guess:
        _explain_sales(book, lasting, owed, sales - book.total)
    book.offered = book.total
    book.sold = _take(book, sales)
    take_newest(lasting, book.slot, book.life, book.freshest_first * book.sold)
    book.adjusted -= _take(book, removed)


@inlined
def throw_out(book: Any, lasting: Array, expiries: Array, waste: float, written_off: bool) -> None:
    """Recorded waste is first of all what has expired, so that none is taken off twice."""
    if written_off:
        gone = _take(book, np.inf)
        book.lost += gone
        # An empty shelf tests the book as a count does.
        book.error, book.tested_wear = -gone, book.wear
    kept = min(book.total, lasting[book.slot + 1])
    expiries[book.slot] = expired = book.total - kept
    book.total, lately = kept, 0.0
    if book.unclaimed + expired > 0:
        for slot in range(max(book.slot - _WASTE_DAYS // book.slot_days, 0), book.slot + 1):
            lately += expiries[slot]
    unclaimed = min(book.unclaimed + expired, lately)
    claimed = min(waste, unclaimed)
    book.unclaimed = unclaimed - claimed
    book.spoiled = max(book.spoiled + expired - claimed, 0.0)
    book.wasted += expired + _take(book, waste - claimed)

    # An error leaves the shelf with the goods that it was made on.
    book.wear *= book.wear_stays
    if book.excess and is_on_record(book):
        book.excess *= 1 - 1 / min(book.life, book.memory)
    book.booked *= book.memory_stays
    book.unbooked *= book.memory_stays


@inlined
def is_on_record(book: Any) -> bool:
    return book.booked > 0 and book.unbooked <= _UNBOOKED_SHARE * book.booked


@inlined
def is_adrift(book: Any) -> bool:
    return book.excess > EXACT and book.excess > (
        2 * usual_error(book.wear) * is_on_record(book) + EXACT
    )


@inlined
def _explain_sales(book: Any, lasting: Array, owed: Array, short: float) -> None:
    """What sold was there. If it is more than a slip, an overdue order has probably come."""
    book.excess += max(short - book.crumb, 0.0)
    # A later count is better evidence.
    is_telling = is_adrift(book) and book.slot > book.counts_until
    came = came_by_sales(book, owed, short, is_telling, book.life, book.memory)
    if came > short:
        book.excess = 0
    _find(book, lasting, max(came, short), came > short, False)


@inlined
def _find(book: Any, lasting: Array, units: float, is_booked: bool, is_opening: bool) -> None:
    _receive(book, lasting, units)
    book.found += units
    if is_booked:
        book.booked += units
    elif book.booked > 0 and not is_opening:
        book.unbooked += units


@inlined
def _receive(book: Any, lasting: Array, units: float) -> None:
    book.total += units
    add_fresh(lasting, book.slot, book.life, units)


@inlined
def _take(book: Any, wanted: float) -> float:
    """Remove what there is of `wanted`, oldest first."""
    taken = min(book.total, wanted)
    book.total -= taken
    return taken
