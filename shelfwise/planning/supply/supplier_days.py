"""The days on which suppliers take orders and deliver: their working week, less their closures."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date as Date
from typing import Any, Self

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Batch, Index, Mask
from shelfwise.planning.inputs.catalogue import EVERY_DAY, parse_weekdays
from shelfwise.planning.inputs.suppliers import supplier_terms

_SCOPE = ["supplier", "store", "sku"]


@dataclass(frozen=True)
class SupplierDays(Batch):
    """One entry for each row. Days count from `today`, and may have a second axis.

    A supplier is open on a working day that is not a closure.
    """

    # A bit for each working weekday, Monday lowest; and whether `suppliers` says so.
    working: Index
    has_week: Mask
    # The position of its closed dates in `closures`, whose first entry is empty.
    closure: Index
    closures: tuple[tuple[Date, ...], ...]
    today: Date

    @classmethod
    def of(
        cls, rows: pd.DataFrame, suppliers: pd.DataFrame, closed: pd.DataFrame, today: Date
    ) -> Self:
        """`rows` has store, sku and supplier. `closed` has the calendar's rows for suppliers."""
        working = np.zeros(len(rows), int)
        if suppliers.working_days.notna().any():
            texts = supplier_terms(rows, suppliers).working_days
            bits = {text: parse_weekdays(text) for text in texts.dropna().unique()}
            working = texts.map(bits).fillna(0).to_numpy(int)
        week = np.where(working > 0, working, EVERY_DAY)
        return cls(week, working > 0, *_closures(rows, closed), today)

    @property
    def has_breaks(self) -> Mask:
        return (self.working != EVERY_DAY) | (self.closure > 0)

    def first_open(self, days: Index) -> Index:
        """The day itself, or the first open one after it."""
        return self.after(days, 0 * days)

    def after(self, days: Index, open_days: Index, roll: str = "forward") -> Index:
        """So many open days later, counted from the nearest open day in the direction `roll`."""
        days, open_days = np.broadcast_arrays(days, open_days)

        def offset(rows: Index, calendar: Any) -> Index:
            dates = np.busday_offset(
                self._dates(days[rows]),
                open_days[rows],
                roll,  # type: ignore[call-overload]
                busdaycal=calendar,
            )
            return (dates - self._dates(0)).astype(int)

        return self._each_calendar(days + open_days, offset)

    def open_days_to(self, days: Index) -> Index:
        """The open days from today up to each day, which are negative for the past."""
        start = self._dates(days.min(initial=0))

        def count(rows: Index, calendar: Any) -> Index:
            until, now = self._dates(days[rows]), self._dates(0)
            return np.subtract(
                *(np.busday_count(start, d, busdaycal=calendar) for d in (until, now))
            )

        return self._each_calendar(days.copy(), count)

    def all_week(self) -> Self:
        """With only the closures."""
        return replace(self, working=np.full(len(self.working), EVERY_DAY))

    def for_delays(self, period_days: int) -> Self:
        """The days in which lateness is counted. A weekly plan has no use for weekends."""
        return self if period_days == 1 else self.all_week()

    def due(self, placed: Index, lead: Index, period_days: int) -> Index:
        """The day for which an order is promised, with `lead` in periods.

        A daily lead time counts open days where the supplier has a working week. Otherwise it
        counts all days, and a delivery that falls in a closure comes after it.
        """
        plain = self.first_open(placed + lead * period_days)
        counts = self.has_week & (lead > 0) & (period_days == 1)
        return (
            np.where(counts, self.after(placed, lead, "backward"), plain) if counts.any() else plain
        )

    def _dates(self, days: Any) -> Any:
        return np.datetime64(self.today, "D") + np.asarray(days).astype("timedelta64[D]")

    def _each_calendar(self, plain: Index, work: Callable[[Index, Any], Index]) -> Index:
        """`plain` for suppliers that never shut, and the answer of `work` for the others."""
        rows = np.flatnonzero(self.has_breaks)
        kinds = self.closure[rows] * (EVERY_DAY + 1) + self.working[rows]
        order = np.argsort(kinds, kind="stable")
        distinct, starts = np.unique(kinds[order], return_index=True)
        for kind, some in zip(distinct.tolist(), np.split(rows[order], starts)[1:], strict=True):
            closure, week = divmod(kind, EVERY_DAY + 1)
            weekmask = [week >> weekday & 1 for weekday in range(7)]
            plain[some] = work(some, np.busdaycalendar(weekmask, self.closures[closure]))
        return plain


def _closures(
    rows: pd.DataFrame, closed: pd.DataFrame
) -> tuple[Index, tuple[tuple[Date, ...], ...]]:
    """A closure with a store or a sku is for that one alone."""
    number, found = np.zeros(len(rows), int), {tuple[Date, ...](): 0}
    if not len(closed) or not (concerned := rows.supplier.isin(closed.supplier).to_numpy()).any():
        return number, tuple(found)
    dates: dict[tuple[str, ...], set[Date]] = {}
    scopes = closed[_SCOPE].astype("str").fillna("").itertuples(index=False, name=None)
    for scope, date in zip(scopes, closed.date.dt.date, strict=True):
        dates.setdefault(scope, set()).add(date)
    keys = rows.loc[concerned, _SCOPE].astype("str")
    keys = keys.assign(**{n: keys[n].where(keys[n].isin(closed[n].dropna()), "") for n in _SCOPE})
    code, distinct = pd.MultiIndex.from_frame(keys).factorize()
    numbers = []
    for supplier, store, sku in distinct:
        own = (dates.get((supplier, a, b), ()) for a in ("", store) for b in ("", sku))
        numbers.append(found.setdefault(tuple(sorted(set().union(*own))), len(found)))
    number[concerned] = np.array(numbers)[code]
    return number, tuple(found)


def check_weekdays(suppliers: pd.DataFrame) -> None:
    for name in ("order_days", "working_days"):
        for text in suppliers[name].dropna().unique():
            if not parse_weekdays(text):
                raise ShelfwiseError(
                    f"`suppliers` gives {suppliers.supplier[suppliers[name] == text].iloc[0]!r} "
                    f'the {name} {text!r}, which cannot be read. Write them like "Mon-Fri".'
                )


def on_open_days(
    orders: pd.DataFrame,
    column: str,
    series: pd.DataFrame,
    days_of: Callable[[pd.DataFrame], SupplierDays],
) -> pd.DataFrame:
    """`orders`, with each date in `column` moved on to a day on which its supplier delivers."""
    days = days_of(with_supplier(orders, series))
    dated = orders[column].notna().to_numpy()
    day = (orders[column] - pd.Timestamp(days.today)).dt.days.fillna(0).to_numpy(int)
    wait = pd.to_timedelta((days.first_open(day) - day) * dated, unit="D")
    return orders.assign(**{column: (orders[column] + wait).astype(orders[column].dtype)})


def with_supplier(rows: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """The store, sku and supplier of each row. One that names no supplier has its item's."""
    keys = rows[["store", "sku"]].astype("str")
    usual = keys.merge(series[_SCOPE], how="left", on=["store", "sku"]).supplier.set_axis(
        keys.index
    )
    return keys.assign(supplier=rows.supplier.fillna(usual) if "supplier" in rows else usual)
