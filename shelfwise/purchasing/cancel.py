"""Stop expecting what has not come of an order."""

import datetime as dt
from collections.abc import Callable, Collection
from dataclasses import replace

import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.purchasing.showing import republish, show_approved
from shelfwise.purchasing.standing import Change, changed, choose_day, find_order
from shelfwise.settings import Settings
from shelfwise.tables import DEFAULT_STORE, ORDER_LINES
from shelfwise.warehouse.books import Books, open_books, statement


def cancel(
    settings: Settings,
    order_id: str,
    date: dt.date | None = None,
    skus: Collection[str] | None = None,
    check: Callable[[Books], None] = lambda books: None,
) -> Change:
    """Cancel an order, or its lines for `skus`, from `date`. What was received stays received."""
    with open_books(settings) as books:
        order = find_order(books, order_id)
        check(books)
        day = choose_day(books, order, date)
        for sku in sorted(set(skus or ()) - set(order.sku)):
            raise ShelfwiseError(f"{order_id} has no {sku!r}. {did_you_mean(sku, set(order.sku))}")
        chosen = order[order.sku.isin(skus)] if skus else order
        chosen = chosen[~(chosen.cancelled_on <= pd.Timestamp(day))]
        ended = chosen[chosen.short > 0]
        assumed = ~ended.awaits_receipt & (ended.due_date < pd.Timestamp(day))
        notes = ["It had been taken to come on its due date. Its units now leave the stock."]
        if len(ended):
            lines = chosen[list(ORDER_LINES.columns)].assign(cancelled_on=pd.Timestamp(day))
            books.execute(statement("cancel_lines"), ended=lines, main=DEFAULT_STORE)
        change = changed(
            books, order, day, ended.assign(units=ended.short), notes if assumed.any() else []
        )
        for placed in set(ended.ordered_on.dt.date):
            show_approved(books, placed)
    return replace(change, notes=change.notes + republish(settings))
