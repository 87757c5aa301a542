"""The frames that planning reads, typed as `shelfwise.tables` describes them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date as Date
from typing import Protocol

import pandas as pd

# The pandas type of each kind of column, in the small tables.
PANDAS_TYPES = {"text": "str", "date": "datetime64[s]", "number": "float64", "flag": "float64"}
PANDAS_TYPES["time"] = "float64"
# A store's traffic is counted in slots of this many seconds. store_traffic.sql has the same.
SLOT_SECONDS = 900


@dataclass(frozen=True)
class History:
    """Rows of `sales` and `inventory`.

    Keys may be text or categorical. Optional columns may be absent. Rows for other series, or
    from outside the window, are ignored. `sale_times` has the date, store, sku, units and time of
    each line, where those are kept apart from `sales`.
    """

    sales: pd.DataFrame
    inventory: pd.DataFrame
    sale_times: pd.DataFrame | None = None

    @property
    def lines(self) -> pd.DataFrame:
        """The rows that have the times of sales, if any do."""
        return self.sales if self.sale_times is None else self.sale_times


@dataclass(frozen=True)
class Survey:
    """What a shard cannot tell from its own rows, summarised over the whole chain.

    `series` has store, sku and first_date: each pair in either table, and its earliest row.
    `store_days` has store, date, sales_rows and units (the sum of the finite positive ones): each
    store and date with a row in either table. Both may reach past the plan date.
    `last_sale` is the newest date in the sales, however far past it.
    `traffic` has store, date, slot and lines: the timed sales in each slot of the day. A slot in
    which something ran out has a row too.
    """

    series: pd.DataFrame
    store_days: pd.DataFrame
    last_sale: Date | None = None
    traffic: pd.DataFrame | None = None


class Books(Protocol):
    """Order lines, movements and drivers with a sku, where they are too many to hold in memory."""

    @property
    def products(self) -> pd.Index: ...

    @property
    def driver_names(self) -> pd.Series: ...

    def of(self, skus: Iterable[str]) -> "Books":
        """Those of some products."""

    def parts(self) -> Iterator["Books"]:
        """The products that have order lines or movements, a few at a time."""

    def rows(self, name: str, in_order: bool = True) -> pd.DataFrame:
        """One table's rows, as `Context` would have them."""

    def series(self, since: Date = ..., until: Date = ...) -> pd.DataFrame:
        """Each store and sku with an order line or a movement from `since` and before `until`."""


@dataclass(frozen=True)
class Context:
    """The small tables, whole. Each has all of its columns, and may be empty.

    `policy_choices` has store, sku and policy: what a backtest recorded before the plan date.
    `held` has store, sku and reason: series that a check has stopped.
    `is_backfill` says that `open_orders` may hold orders placed on or after the plan date.
    `days_to_score` is how far back there may be forecasts whose outcomes are wanted.
    With `books`, the frames lack the rows that it has.
    """

    items: pd.DataFrame
    calendar: pd.DataFrame
    open_orders: pd.DataFrame
    external_demand: pd.DataFrame
    overrides: pd.DataFrame
    order_lines: pd.DataFrame
    movements: pd.DataFrame
    drivers: pd.DataFrame
    reservations: pd.DataFrame
    suppliers: pd.DataFrame
    limits: pd.DataFrame
    policy_choices: pd.DataFrame | None = None
    held: pd.DataFrame | None = None
    is_backfill: bool = False
    days_to_score: int = 0
    books: Books | None = None
