"""The whole chain on a plan date, and its division into shards that can be planned apart."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import date as Date
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, Index, Mask
from shelfwise.planning.inputs import arrangements
from shelfwise.planning.inputs.catalogue import KEYS, LONGEST_WAIT, list_series
from shelfwise.planning.inputs.directory import Directory, is_among
from shelfwise.planning.inputs.entries import SUPPLY, Ledger
from shelfwise.planning.inputs.frames import days_from, numbers
from shelfwise.planning.inputs.given import Books, Context, Survey
from shelfwise.planning.inputs.holidays import with_holidays
from shelfwise.planning.inputs.lineage import with_forebears
from shelfwise.planning.inputs.opening import Opening, read_opening
from shelfwise.planning.inputs.terms import Terms
from shelfwise.planning.inputs.traffic import Traffic, read_traffic
from shelfwise.planning.supply.lead_times import Reliability, sources
from shelfwise.planning.supply.supplier_days import (
    SupplierDays,
    check_weekdays,
    on_open_days,
    with_supplier,
)
from shelfwise.settings import Settings

_REFERENCE_SERIES = 1000
_REFERENCE_STORES = 12
# Every category gives the reference this many products, in this many stores each.
_CATEGORY_QUOTA = 3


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


@dataclass(frozen=True)
class Chain:
    """With `books`, `whole` lacks most of their rows, and only its shards can be planned."""

    whole: Shard
    books: Books | None = None
    ledger: Ledger | None = None

    @classmethod
    def build(cls, survey: Survey, context: Context, plan_date: Date, settings: Settings) -> Self:
        ledger, faults = Ledger.of(context, plan_date, settings)
        held = pd.concat([context.held, faults])
        series = list_series(
            survey, replace(context, held=held), plan_date, settings.default_margin
        )
        if not len(series):
            raise ShelfwiseError(
                f"There is nothing to plan: no active item, and no sales before {plan_date}. "
                "Load sales and items, or plan a later date."
            )
        stores = pd.Index(series.store.unique())

        def dated(table: pd.DataFrame, column: str) -> pd.DataFrame:
            typed = table.astype(dict.fromkeys(KEYS, "str"))
            return typed.assign(day=days_from(plan_date, table[column]))

        calendar, supplier_closures = arrangements.split_calendar(context.calendar, plan_date)
        calendar = with_holidays(calendar, survey.store_days, plan_date, settings)
        suppliers = arrangements.known_suppliers(context.suppliers)
        check_weekdays(suppliers)
        days_of = partial(
            SupplierDays.of, suppliers=suppliers, closed=supplier_closures, today=plan_date
        )
        open_orders = context.open_orders
        if len(supplier_closures) or suppliers.working_days.notna().any():
            ledger = ledger.with_days_off(days_of)
            open_orders = on_open_days(open_orders, "arrival_date", series, days_of)
        entries = ledger.read(context, series, days_of)
        opening = read_opening(
            stores, survey.store_days, calendar, entries.first_day, plan_date, settings
        )
        silent = opening.silent_days[stores.get_indexer(series.store)]
        series.loc[(silent > settings.stale_after_days) & (series.hold == ""), "hold"] = (
            "Its store's sales stop well before the other stores'. Load them, or mark the days "
            "closed in the calendar."
        )
        series["has_category_peers"] = series.category.notna() & series.category.duplicated(False)
        overrides = dated(context.overrides, "plan_date")
        overrides = overrides[(overrides.day == 0) & overrides.order_qty.notna()]
        if len(wrong := overrides[~overrides.order_qty.between(0, np.inf, inclusive="left")]):
            raise ShelfwiseError(
                f"The override for store {wrong.store.iloc[0]!r}, sku {wrong.sku.iloc[0]!r} is "
                f"{wrong.order_qty.iloc[0]:g}. Make it 0 or more, or remove it."
            )
        series = series.assign(
            listed_lead_time=series.lead_time, may_be_lost=True, may_be_late=True
        )
        series["lead_time"] = entries.promised_lead
        open_orders = dated(open_orders, "arrival_date")
        sold_since = survey.last_sale is not None and survey.last_sale >= plan_date
        if (context.is_backfill or sold_since) and plan_date < settings.today():
            open_orders = _placed_before(open_orders, series, days_of, settings)
        return cls(
            Shard(
                series=series,
                stores=stores,
                opening=opening,
                calendar=calendar,
                open_orders=open_orders,
                external_demand=context.external_demand,
                overrides=overrides,
                lines=entries.lines,
                movements=entries.movements,
                lead_times=entries.lead_times,
                drivers=arrangements.known_drivers(context.drivers, plan_date, settings),
                reservations=arrangements.known_reservations(context.reservations, plan_date),
                suppliers=suppliers,
                limits=arrangements.known_limits(context.limits, plan_date, settings.period_days),
                supplier_closures=supplier_closures,
                plan_date=plan_date,
                settings=settings,
                traffic=read_traffic(survey.traffic, series, opening, plan_date, settings),
                days_to_score=context.days_to_score,
            ),
            context.books,
            ledger,
        )

    @property
    def series(self) -> pd.DataFrame:
        return self.whole.series

    @property
    def missing_days(self) -> dict[str, int]:
        """The open days that each store's sales lack before the plan date, where there are any."""
        missing = zip(self.whole.stores, self.whole.opening.missing_days.tolist(), strict=True)
        return {store: days for store, days in missing if days}

    @property
    def recent_gaps(self) -> dict[str, int]:
        """The open days of the last week that each store's sales skip, where there are any."""
        gaps = zip(self.whole.stores, self.whole.opening.recent_gaps.tolist(), strict=True)
        return {store: days for store, days in gaps if days}

    def shard(self, skus: Collection[str]) -> Shard:
        """Every store's series of these products, which are each other's peers."""
        return self.unread_shard(skus).read()

    def unread_shard(self, skus: Collection[str]) -> UnreadShard:
        return self._unread(self.whole.with_series(self._is_of(skus)))

    def _is_of(self, skus: Collection[str]) -> Mask:
        codes, known = self._skus
        chosen = np.zeros(len(known) + 1, bool)
        chosen[known.get_indexer(pd.Index(list(skus), dtype="str"))] = True
        return chosen[codes]

    @cached_property
    def _skus(self) -> tuple[Index, pd.Index]:
        return pd.factorize(self.series.sku)

    def _unread(self, bare: Shard) -> UnreadShard:
        if self.books is None:
            return UnreadShard(bare, None, None, bare.series)
        skus = with_forebears(bare.series).sku.unique()
        supply = self.series[SUPPLY].take(np.flatnonzero(self._is_of(skus)))
        return UnreadShard(bare, self.books.of(skus), self.ledger, supply)

    def sku_groups(self, size: int) -> list[list[str]]:
        """Products in order, packed to about `size` series. A joint group is never split."""
        counts = self.series.sku.value_counts(sort=False)
        leader = {sku: sku for sku in counts.index}
        joint = self.series.dropna(subset="joint_group")
        for _, members in joint.groupby("joint_group").sku:
            linked = {leader[sku] for sku in members}
            for sku in joint.sku.unique():
                leader[sku] = min(linked) if leader[sku] in linked else leader[sku]
        groups: list[list[str]] = []
        room = 0
        for sku, count in sorted(counts.items(), key=lambda item: (leader[item[0]], item[0])):
            if count > room and leader[sku] == sku:
                groups.append([])
                room = size
            groups[-1].append(sku)
            room -= count
        return groups

    def reference(self) -> Shard:
        """The series that chain-wide patterns are learnt from: all, or a sample of a big chain.

        The sample is drawn by hashing names, so it is the same however the chain is sharded,
        and much the same from day to day.
        """
        if len(self.series) <= _REFERENCE_SERIES:
            return self._unread(self.whole).read()
        series = self.series[[*KEYS, "category"]].fillna({"category": ""})
        series["young"] = self.series.first_day > -28
        series["sku_hash"] = pd.util.hash_pandas_object(series.sku, index=False)
        series["hash"] = pd.util.hash_pandas_object(series[KEYS], index=False)
        series = series.sort_values(["young", "sku_hash", "hash"])
        series["store_rank"] = series.groupby("sku").cumcount()
        series["sku_rank"] = (series.store_rank == 0).groupby(series.category).cumsum()

        stores_each = max(_REFERENCE_STORES, _REFERENCE_SERIES // series.sku.nunique())
        spread = series[series.store_rank < stores_each]
        drawn = spread.sort_values(["young", "sku_rank"], kind="stable").index[:_REFERENCE_SERIES]
        quota = (series.store_rank < _CATEGORY_QUOTA) & (series.sku_rank <= _CATEGORY_QUOTA)
        chosen = self.series.index.isin(drawn.union(series.index[quota]))
        return self._unread(self.whole.with_series(chosen)).read()


def _placed_before(
    orders: pd.DataFrame,
    series: pd.DataFrame,
    days_of: Callable[[pd.DataFrame], SupplierDays],
    settings: Settings,
) -> pd.DataFrame:
    """Open orders are today's. One due a whole lead time after a past date was not open then."""
    lead = orders[KEYS].merge(series, how="left", on=KEYS).lead_time.to_numpy(float)
    periods = np.ceil(np.nan_to_num(lead).clip(0, LONGEST_WAIT)).astype(int)
    due = days_of(with_supplier(orders, series)).due(0 * periods, periods, settings.period_days)
    return orders[(orders.day.to_numpy() < due) & ~np.isnan(lead)]
