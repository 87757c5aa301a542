"""Record what a count found, in place of any earlier count of that product and day."""

import datetime as dt
from collections.abc import Callable

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.tables import DEFAULT_STORE
from shelfwise.warehouse.books import open_books

_SAME_COUNT = f"""WHERE lower(trim(kind)) = 'count' AND date = $day
    AND coalesce(store, '{DEFAULT_STORE}') = $store AND sku = $sku"""


def record_count(
    settings: Settings,
    day: dt.date,
    store: str,
    sku: str,
    units: float | None,
    check: Callable[[float | None], None] = lambda earlier: None,
) -> None:
    """`units` is the stock before that day's deliveries and trade. None takes the count back.

    `check` is given the count on record, under the same lock, and may refuse.
    """
    key = {"day": day, "store": store, "sku": sku}
    on_record = f"SELECT sum(units) FROM input_movements {_SAME_COUNT}"
    with open_books(settings) as books:
        check(books.column(on_record, **key)[0])
        books.execute("DELETE FROM {movements} " + _SAME_COUNT, **key)
        # Two counts of one day would be summed, as places in the shop.
        if books.column(on_record, **key)[0] is not None:
            raise ShelfwiseError(
                f"Your own records have a count of {sku} for {day}. Correct it there."
            )
        if units is not None:
            books.execute(
                """INSERT INTO {movements} (date, store, sku, kind, units)
                VALUES ($day, $store, $sku, 'count', $units)""",
                units=units,
                **key,
            )
