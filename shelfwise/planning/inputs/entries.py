"""What a chain takes from its order lines and movements, whether they are in memory or stored.

Stored ones are gone through a few products at a time, and each shard reads its own again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date as Date
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array
from shelfwise.planning.history.deliveries import first_receipts
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.given import Books, Context
from shelfwise.planning.inputs.ledger import faulty_rows, known_lines, known_movements
from shelfwise.planning.supply.lead_times import Deliveries, compare_with_promises
from shelfwise.planning.supply.supplier_days import SupplierDays, on_open_days
from shelfwise.settings import Settings

# A list of open orders may still show a line that fell due this many days ago.
_RECENT_LINE_DAYS = 91
SUPPLY = ["store", "sku", "supplier"]


class Entries(NamedTuple):
    """`lines` and `movements` are as a shard has them. `first_day` is the earliest of either."""

    lines: pd.DataFrame
    movements: pd.DataFrame
    first_day: int
    promised_lead: Array
    lead_times: pd.DataFrame


@dataclass(frozen=True)
class Ledger:
    """All that one product's lines need of the others: the day of each store's first receipt."""

    plan_date: Date
    settings: Settings
    first_receipts: pd.Series
    # Suppliers' days, where some have days off.
    open_days: Callable[[pd.DataFrame], SupplierDays] | None = None

    @classmethod
    def of(cls, context: Context, plan_date: Date, settings: Settings) -> tuple[Self, pd.DataFrame]:
        """With the store, sku and reason of each series that has a faulty row."""
        faults, firsts = [], []
        for books, lines, given in _parts(context, in_order=False):
            movements = known_movements(given, plan_date, settings)
            found = faulty_rows(lines, movements, plan_date)
            if books is not None and len(found):  # a series' first fault depends on the order
                movements = known_movements(books.rows("movements"), plan_date, settings)
                found = faulty_rows(books.rows("order_lines"), movements, plan_date)
            faults.append(found)
            firsts.append(first_receipts(movements, plan_date))
        return cls(plan_date, settings, pd.concat(firsts).groupby(level=0).min()), pd.concat(faults)

    def read(
        self,
        context: Context,
        series: pd.DataFrame,
        days_of: Callable[[pd.DataFrame], SupplierDays],
    ) -> Entries:
        """Of stored rows it keeps only lines that baskets and pricing ask the whole chain about."""
        promise, first, kept = np.ceil(series.lead_time.to_numpy(float)), 0, []
        deliveries, terms = Deliveries(self.settings), series[[*SUPPLY, "lead_time"]]
        for books, written, moved in _parts(context):
            mine = terms.index if books is None else terms.index[terms.sku.isin(books.products)]
            own = terms.take(mine).reset_index(drop=True)
            lines, movements = self._settle(written, moved, own)
            first = int(np.concatenate([movements.day, lines.due]).min(initial=first))
            if len(self.first_receipts):
                promise[mine], compared = compare_with_promises(own, lines, days_of, self.settings)
                deliveries.add(compared, is_one_of_many=books is not None)
            lines, movements = _telling(lines, movements)
            if context.books is not None:
                is_listed = lines.sku.isin(context.open_orders.sku.unique())
                lines = lines[(lines.ordered == 0) | (lines.left > 0) | is_listed]
                movements = movements[:0].copy()
            kept.append(lines)
        lines = pd.concat(kept, ignore_index=True) if len(kept) > 1 else kept[0]
        return Entries(lines, movements, first, promise, deliveries.learn())

    def of_products(self, books: Books, series: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A shard's lines and movements. `series` has its products' suppliers."""
        return _telling(*self._settle(books.rows("order_lines"), books.rows("movements"), series))

    def with_days_off(self, days_of: Callable[[pd.DataFrame], SupplierDays]) -> Self:
        return replace(self, open_days=days_of)

    def _settle(
        self, lines: pd.DataFrame, given: pd.DataFrame, series: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        movements = known_movements(given, self.plan_date, self.settings)
        if self.open_days:
            lines = on_open_days(lines, "due_date", series, self.open_days)
        known = known_lines(lines, movements, self.plan_date, self.settings, self.first_receipts)
        return known, movements


def _parts(
    context: Context, in_order: bool = True
) -> Iterator[tuple[Books | None, pd.DataFrame, pd.DataFrame]]:
    """The order lines and movements of some whole products at a time. There is always one part."""
    if context.books is None:
        yield None, context.order_lines, context.movements
        return
    for books in [*context.books.parts()] or [context.books.of([])]:
        yield books, books.rows("order_lines", in_order), books.rows("movements", in_order)


def _telling(lines: pd.DataFrame, movements: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A line that came whole and on time has no more to tell than its receipt does."""
    is_routine = (lines.assumed + lines.left == 0) & ~(lines.first_receipt > lines.due)
    return (
        lines[~is_routine | (lines.due >= -_RECENT_LINE_DAYS)],
        movements[np.isfinite(numbers(movements, "units"))],
    )
