"""Deliveries that were on the shelf before their receipt was recorded, if it ever was.

Stock that came from nowhere is set against the order lines that were overdue just then. `owed` is
the running sum of that in `Entries`, and `book` a record with these `FIELDS` among its own.
"""

from typing import Any

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.loops import inlined

FIELDS = [
    ("slot", np.intp),
    # This slot's units that were past their due date, and whose receipt is dated later.
    ("late", float),
    # Lines that fell due up to this slot seem to have come. -1 for none.
    ("came_until", np.intp),
    # Stock that was found while a line was overdue, and must not be added again with it.
    ("ahead_of_receipt", float),
    # Units with no receipt that were put to the test, and those that turned out to have come.
    ("tested", float),
    ("came", float),
]


@inlined
def tidy(units: float) -> float:
    """Without the last bits that sums of decimals leave."""
    return units if units == np.rint(units) else np.rint(units * 1e9) / 1e9


@inlined
def already_found(book: Any, received: float) -> float:
    """The part of a receipt that is in the book already."""
    found = min(book.ahead_of_receipt, received)
    if received > 0:
        book.ahead_of_receipt = 0
    return found


@inlined
def came_by_count(book: Any, owed: Array, surplus: float, since: int) -> bool:
    """A count shows that an overdue line has come. `surplus` is `since` the last one's slot."""
    pending = _pending(book, owed, book.slot - since)
    book.tested += pending
    book.came += min(max(surplus, 0.0), pending)
    came = pending > 0 and surplus > pending / 2
    if came:
        book.came_until = book.slot

    found = max(book.ahead_of_receipt + min(surplus, 0.0), surplus)
    is_early = book.late > 0 and found > book.late / 2
    book.ahead_of_receipt = found if is_early else 0.0
    return came or is_early


@inlined
def first_count(book: Any, offered: float) -> None:
    """With no book to compare, a shelf that holds a whole overdue delivery has had it."""
    if offered >= book.late:
        book.ahead_of_receipt = book.late


@inlined
def came_by_sales(
    book: Any, owed: Array, short: float, is_telling: bool, life: float, memory: int
) -> float:
    """The units that have come, where sales beyond the book show that a line has; else 0."""
    pending = _pending(book, owed, memory)
    if not (is_telling and pending > 0):
        book.ahead_of_receipt += short * (pending > 0 or book.late > 0)
        return 0.0
    still_good = _pending(book, owed, int(min(life, memory)))
    units = max(still_good - book.ahead_of_receipt, short)
    book.ahead_of_receipt, book.came_until = 0, book.slot
    book.tested += pending
    book.came += pending
    return units


@inlined
def _pending(book: Any, owed: Array, within: int) -> float:
    """Units on lines that fell due in the last slots, and are not accounted for."""
    since = max(book.came_until, book.slot - within)
    return tidy(owed[book.slot] - (owed[since] if since >= 0 else 0.0))
