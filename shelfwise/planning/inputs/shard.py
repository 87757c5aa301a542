"""Some series of a chain, which can be planned apart from the others."""

from dataclasses import dataclass, replace
from datetime import date as Date
from functools import cached_property

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.planning.inputs import arrangements
from shelfwise.planning.inputs.directory import Directory, is_among
from shelfwise.planning.inputs.entries import Ledger
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.given import Books
from shelfwise.planning.inputs.lineage import with_forebears
from shelfwise.planning.inputs.opening import Opening
from shelfwise.planning.inputs.terms import Terms
from shelfwise.planning.inputs.traffic import Traffic
from shelfwise.planning.supply.lead_times import Reliability, sources
from shelfwise.planning.supply.supplier_days import SupplierDays
from shelfwise.settings import Settings


@dataclass(frozen=True)
class Shard:
    """Some series, with all that planning needs of them except their history.

    The small tables have a column `day`: their date, in days from the plan date. `lines` is as
    `known_lines` gives it, and `lead_times` as `Deliveries.learn` does. `arrangements` describes
    the tables from `drivers` to `supplier_closures`.
    """

    series: pd.DataFrame
    stores: pd.Index
    opening: Opening
    calendar: pd.DataFrame
    open_orders: pd.DataFrame
    external_demand: pd.DataFrame
    overrides: pd.DataFrame
    lines: pd.DataFrame
    movements: pd.DataFrame
    lead_times: pd.DataFrame
    drivers: pd.DataFrame
    reservations: pd.DataFrame
    suppliers: pd.DataFrame
    limits: pd.DataFrame
    supplier_closures: pd.DataFrame
    plan_date: Date
    settings: Settings
    traffic: Traffic | None = None
    days_to_score: int = 0

    @cached_property
    def terms(self) -> Terms:
        return Terms.of(self.series, self.settings.period_days)

    @cached_property
    def reliability(self) -> Reliability:
        return Reliability.of(self.series, self.lead_times)

    @cached_property
    def supplier_days(self) -> SupplierDays:
        return SupplierDays.of(self.series, self.suppliers, self.supplier_closures, self.plan_date)

    def untied(self) -> "Shard":
        """As if suppliers never shut and had no minimum or fee, and nothing were limited."""
        names = ("suppliers", "limits", "supplier_closures")
        return replace(self, **{name: getattr(self, name)[:0] for name in names})

    def locate(self, rows: pd.DataFrame) -> Index:
        """The position in `series` of each row's store and sku, or -1."""
        if not len(rows):
            return np.zeros(0, np.intp)
        return self._directory.positions(rows)

    @cached_property
    def _directory(self) -> Directory:
        return Directory(self.series, self.stores)

    def overridden(self) -> tuple[Array, np.ndarray]:
        """Each series' override, or NaN, and its note. Of several, the last stands."""
        quantity, notes = np.full(len(self.series), np.nan), np.full(len(self.series), "", object)
        if len(self.overrides):
            row, given = self.locate(self.overrides), numbers(self.overrides, "order_qty")
            quantity[row[row >= 0]] = given[row >= 0]
            notes[row[row >= 0]] = self.overrides.note.fillna("").to_numpy(object)[row >= 0]
        return quantity, notes

    def excusing_suppliers(self, may_be_lost: Mask, may_be_late: Mask) -> "Shard":
        """Where these are false, a series leaves out that part of its supplier's record."""
        if may_be_lost.all() and may_be_late.all():
            return self
        series = self.series.assign(may_be_lost=may_be_lost, may_be_late=may_be_late)
        return replace(self, series=series)

    def with_series(self, chosen: Mask) -> "Shard":
        series = self.series.take(np.flatnonzero(chosen)).reset_index(drop=True)
        skus = with_forebears(series).sku.unique()

        def theirs(table: pd.DataFrame) -> pd.DataFrame:
            return table[table.sku.isna() | is_among(table.sku, skus)] if len(table) else table

        small = ("calendar", "open_orders", "external_demand", "overrides", "lines", "movements")
        tables = {name: theirs(getattr(self, name)) for name in (*small, "drivers", "reservations")}
        if len(self.lead_times):
            tables["lead_times"] = self.lead_times[self.lead_times.index.isin(sources(series))]
        return replace(self, series=series, **tables)


@dataclass(frozen=True)
class UnreadShard:
    """A shard without its stored books. It is small, so a worker can read them itself."""

    bare: Shard
    books: Books | None
    ledger: Ledger | None
    supply: pd.DataFrame

    def read(self) -> Shard:
        bare = self.bare
        if self.books is None or self.ledger is None:
            return bare
        lines, movements = self.ledger.of_products(self.books, self.supply)
        own = arrangements.known_drivers(self.books.rows("drivers"), bare.plan_date, bare.settings)
        drivers = pd.concat([bare.drivers, own], ignore_index=True) if len(own) else bare.drivers
        return replace(bare, lines=lines, movements=movements, drivers=drivers)
