"""Stop expecting what has not come of an order."""

import datetime as dt
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.purchasing.showing import republish, show_approved
from shelfwise.purchasing.standing import Change, changed, choose_day, find_order
from shelfwise.settings import Settings
from shelfwise.tables import DEFAULT_STORE, ORDER_LINES
from shelfwise.warehouse.books import open_books, statement

_ASSUMED = {
    True: "With no receipts on record, it had been taken to come on its due date. It is cancelled "
    "from that day, so run the newest plan again.",
    False: "With no receipts on record, it is taken to have come on its due date. If it never "
    "came, cancel it with that --date.",
}


def cancel(
    settings: Settings,
    order_id: str,
    date: dt.date | None = None,
    skus: Collection[str] | None = None,
) -> Change:
    """Cancel an order, or its lines for `skus`, from `date`. What was received stays received."""
    with open_books(settings) as books:
        order = find_order(books, order_id)
        day = choose_day(books, order, date)
        for sku in sorted(set(skus or ()) - set(order.sku)):
            raise ShelfwiseError(f"{order_id} has no {sku!r}. {did_you_mean(sku, set(order.sku))}")
        chosen = order[order.sku.isin(skus)] if skus else order
        chosen = chosen[~(chosen.cancelled_on <= pd.Timestamp(day))]
        ended = chosen[chosen.short > 0]
        # Without receipts, an overdue line counts as delivered unless it ended by its due date.
        assumed = ~chosen.awaits_receipt & (chosen.due_date < pd.Timestamp(day))
        last = chosen.due_date.where(assumed & (date is None), pd.Timestamp(day))
        notes = [_ASSUMED[date is None]] if assumed.any() else []
        if len(ended):
            lines = chosen[list(ORDER_LINES.columns)].assign(cancelled_on=last)
            books.execute(statement("cancel_lines"), ended=lines, main=DEFAULT_STORE)
        change = changed(books, order, day, ended.assign(units=ended.short), notes)
        for placed in set(ended.ordered_on.dt.date):
            show_approved(books, placed)
    return replace(change, notes=change.notes + republish(settings))
