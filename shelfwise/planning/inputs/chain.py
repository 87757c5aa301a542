"""The whole chain on a plan date, and its division into shards that can be planned apart."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import date as Date
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Index, Mask
from shelfwise.planning.baskets.ties import Ties, has_ties
from shelfwise.planning.inputs import arrangements
from shelfwise.planning.inputs.catalogue import KEYS, LONGEST_WAIT, list_series
from shelfwise.planning.inputs.entries import SUPPLY, Ledger
from shelfwise.planning.inputs.frames import days_from
from shelfwise.planning.inputs.given import Books, Context, Survey
from shelfwise.planning.inputs.holidays import with_holidays
from shelfwise.planning.inputs.lineage import with_forebears
from shelfwise.planning.inputs.opening import read_opening
from shelfwise.planning.inputs.shard import Shard, UnreadShard
from shelfwise.planning.inputs.sharding import choose_reference, pack_products
from shelfwise.planning.inputs.traffic import read_traffic
from shelfwise.planning.supply.supplier_days import (
    SupplierDays,
    check_weekdays,
    on_open_days,
    with_supplier,
)
from shelfwise.settings import Settings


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
        series = series.assign(
            listed_lead_time=series.lead_time, may_be_lost=True, may_be_late=True
        )
        series["lead_time"] = entries.promised_lead
        limits = arrangements.known_limits(context.limits, plan_date, settings.period_days)
        is_tied = has_ties(suppliers, limits) and Ties.of(series, suppliers, limits).is_tied
        series["is_tied"] = is_tied
        open_orders = _dated(open_orders, "arrival_date", plan_date)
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
                overrides=_todays_overrides(context.overrides, plan_date),
                lines=entries.lines,
                movements=entries.movements,
                lead_times=entries.lead_times,
                drivers=arrangements.known_drivers(context.drivers, plan_date, settings),
                reservations=arrangements.known_reservations(context.reservations, plan_date),
                suppliers=suppliers,
                limits=limits,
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
        return self._unread(self._to_divide.with_series(self._is_of(skus)))

    @cached_property
    def _to_divide(self) -> Shard:
        """Shards read their own lines from the books, so the chain's need not be searched."""
        whole = self.whole
        return whole if self.books is None else replace(whole, lines=whole.lines[:0].copy())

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
        return pack_products(self.series, size)

    def reference(self) -> Shard:
        """The series that chain-wide patterns are learnt from."""
        chosen = choose_reference(self.series)
        return self._unread(self.whole if chosen.all() else self.whole.with_series(chosen)).read()


def _dated(table: pd.DataFrame, column: str, plan_date: Date) -> pd.DataFrame:
    typed = table.astype(dict.fromkeys(KEYS, "str"))
    return typed.assign(day=days_from(plan_date, table[column]))


def _todays_overrides(overrides: pd.DataFrame, plan_date: Date) -> pd.DataFrame:
    overrides = _dated(overrides, "plan_date", plan_date)
    overrides = overrides[(overrides.day == 0) & overrides.order_qty.notna()]
    if len(wrong := overrides[~overrides.order_qty.between(0, np.inf, inclusive="left")]):
        raise ShelfwiseError(
            f"The override for store {wrong.store.iloc[0]!r}, sku {wrong.sku.iloc[0]!r} is "
            f"{wrong.order_qty.iloc[0]:g}. Make it 0 or more, or remove it."
        )
    return overrides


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
