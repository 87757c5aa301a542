"""One consistent copy of the inputs, taken under one brief lock, that serves a whole run.

The tables that grow with series x days go to `copies/`, on disk. A shard reads only its own
products there, so memory follows the shard and not the chain.
"""

import datetime as dt
import hashlib
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from shelfwise.models.batch import Index
from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.planning.inputs.given import PANDAS_TYPES, Context, History, Survey
from shelfwise.planning.inputs.lineage import with_forebears
from shelfwise.settings import Settings
from shelfwise.settings.operations import OperationSettings
from shelfwise.settings.schedule import ScheduleSettings
from shelfwise.sql import query
from shelfwise.tables import INPUT_TABLES
from shelfwise.warehouse import scores
from shelfwise.warehouse.copies import placing, surveying
from shelfwise.warehouse.copies.copying import BOOKS, HISTORY, TABLES, Listing, copy, window
from shelfwise.warehouse.copies.extract import Extract
from shelfwise.warehouse.copies.piles import Names, Pile, day_number, product_groups
from shelfwise.warehouse.copies.stored_books import StoredBooks
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.inputs import connect_inputs

# Order lines, movements and drivers are held in memory while they have no more rows than this.
_MOST_HELD_ROWS = 200_000
_HOW_IT_RUNS = {*OperationSettings.model_fields, *ScheduleSettings.model_fields}


@dataclass(frozen=True)
class Snapshot:
    """`series` has store, sku and first_date. `groups` divides the piles' skus into handfuls.

    `small` has the other tables, and those rows of the `books` that are for every product.
    `census` has a row for each input: its `rows`, and those that cannot be placed for want of a
    key (`keyless`) or, in a chain, of a store (`storeless`).
    """

    settings: Settings
    names: Names
    piles: dict[str, Pile]
    groups: list[Index]
    books: StoredBooks
    small: dict[str, pd.DataFrame]
    series: pd.DataFrame
    store_days: pd.DataFrame
    traffic: pd.DataFrame | None
    census: pd.DataFrame
    first: dt.date
    last_sale: dt.date | None
    last_forecast: dt.date | None
    lock_seconds: float
    # For those who plan `Chain.whole` itself, and not its shards.
    holds_books: bool = False

    @classmethod
    def take(cls, settings: Settings, folder: Path, first: dt.date, last: dt.date) -> Self:
        """Copy to `folder` all that the plan dates from `first` to `last` can see."""
        since = _window_start(settings, first)
        with connect_inputs(settings) as db, explained(folder):
            locked = time.perf_counter()
            folder.mkdir(parents=True, exist_ok=True)
            older = db.execute(query("older_series"), {"since": since}).df()
            older = older.astype({"input": "str", "store": "str", "sku": "str"})
            listed = {name: Listing.of(db, table, since, last) for name, table in TABLES.items()}
            small = _read_small(db, listed, since, last)
            ((last_sale,),) = db.sql("SELECT max(date) FROM input_sales").fetchall()
            forecast_on = scores.last_forecast(db, first)
            stores = placing.Stores.of(listed, older, small)
            names = placing.list_names(listed, stores)
            copies = {
                name: copy(db, listing, names, stores.renamed, stores.is_chain, folder)
                for name, listing in listed.items()
            }
        lock_seconds = time.perf_counter() - locked

        census = placing.take_census(copies, older, small, stores)
        piles = {name: copies[name].pile for name in HISTORY}
        history_rows = np.sum([copies[name].rows_of_sku for name in HISTORY], axis=0)
        groups = list(product_groups(history_rows, len(names.stores)))
        days = day_number(since), max((last - since).days, 1)
        series, store_days = surveying.survey(piles, names, groups, *days)
        older = older.assign(store=older.store.replace(stores.renamed)).dropna()
        return cls(
            settings=settings,
            names=names,
            piles=piles,
            groups=groups,
            books=StoredBooks(
                {name: copies[name].pile for name in BOOKS},
                names,
                np.arange(len(names.skus)),
                {name: copies[name].rows_of_sku for name in BOOKS},
            ),
            small={name: stores.placed(name, rows) for name, rows in small.items()},
            series=_with_older_series(series, older),
            store_days=_with_an_older_sale(store_days, older),
            traffic=surveying.count_traffic(settings, piles, names, groups),
            census=census,
            first=first,
            last_sale=last_sale,
            last_forecast=forecast_on,
            lock_seconds=lock_seconds,
        )

    def window_start(self, plan_date: dt.date) -> dt.date:
        return _window_start(self.settings, plan_date)

    def survey(self, plan_date: dt.date) -> Survey:
        """As a snapshot taken for this date alone would give it."""
        since, until = pd.Timestamp(self.window_start(plan_date)), pd.Timestamp(plan_date)
        days = self.store_days[self.store_days.date < until]
        # The last sale before the window tells a feed that ended long ago from a new shop's.
        older = days[(days.date < since) & (days.sales_rows > 0)].nlargest(1, "date")
        recent = pd.concat([older, days[days.date >= since]], ignore_index=True)
        series = self.series[self.series.first_date < until]
        return Survey(series, recent, self.last_sale, self.traffic)

    def context(self, plan_date: dt.date) -> Context:
        choices = self.small["policy_choices"].sort_values("valid_from", kind="stable")
        choices = choices[choices.valid_from <= pd.Timestamp(plan_date)]
        latest = choices.drop_duplicates(KEYS, keep="last")[[*KEYS, "policy"]]
        # In a range of dates, the plan before this one is the range's own.
        just_before = plan_date - dt.timedelta(self.settings.period_days)
        planned = just_before if plan_date > self.first else self.last_forecast
        days = scores.days_to_score(planned, plan_date)
        tables = {**self.small, "policy_choices": latest}
        if len(self.books) > _MOST_HELD_ROWS and not self.holds_books:
            return Context(**tables, days_to_score=days, books=self.books)
        return Context(**tables | {name: self.table(name) for name in BOOKS}, days_to_score=days)

    def table(self, name: str) -> pd.DataFrame:
        """Every row of an input other than sales and inventory."""
        if name not in BOOKS or not self.books.piles[name].files:
            return self.small[name]
        return pd.concat([self.small[name], self.books.rows(name)], ignore_index=True)

    def history(self, wanted: pd.DataFrame, plan_date: dt.date) -> History:
        """The window's rows for the stores and skus in `wanted`."""
        return self.extract(wanted, plan_date).read()

    def extract(self, wanted: pd.DataFrame, plan_date: dt.date) -> Extract:
        """The same rows, not yet read."""
        keys = with_forebears(wanted).astype("str")
        skus = self.names.codes(keys.sku.unique())
        names = Names(self.names.skus.take(skus), self.names.stores.dropna())
        sku, store = names.skus.get_indexer(keys.sku), names.stores.get_indexer(keys.store)
        chosen, known = np.zeros((len(skus), len(names.stores)), bool), (sku >= 0) & (store >= 0)
        chosen[sku[known], store[known]] = True
        return Extract(self.piles, skus, names, chosen, self.window_start(plan_date), plan_date)

    def fingerprint(self) -> str:
        """Changes with any input, and with any setting that can change an order."""
        digest = hashlib.sha256(self.settings.model_dump_json(exclude=_HOW_IT_RUNS).encode())

        def add(rows: pd.DataFrame | pd.Index) -> None:
            digest.update(str(pd.util.hash_pandas_object(rows, index=False).sum()).encode())

        for rows in (self.series, self.names.skus, self.names.stores, *self.small.values()):
            add(rows)
        for pile in (self.piles | self.books.piles).values():
            digest.update(str(pile.schema.names).encode())
            for skus in self.groups if pile.files else ():
                add(pile.read(skus).to_pandas())
        return digest.hexdigest()[:16]


def _window_start(settings: Settings, plan_date: dt.date) -> dt.date:
    return dt.date.fromordinal(max(plan_date.toordinal() - settings.window_days, 1))


def _read_small(
    db: Connection, listed: dict[str, Listing], since: dt.date, last: dt.date
) -> dict[str, pd.DataFrame]:
    small = {}
    for name, table in INPUT_TABLES.items():
        if name in HISTORY:
            continue
        wanted = window(table, since, last)
        if name in BOOKS:
            is_shared = table.shared and listed[name].names("sku").hasnans
            wanted += " AND sku IS NULL" if is_shared else " AND false"
        rows = db.sql(f"FROM input_{name} WHERE {wanted} ORDER BY ALL").to_arrow_table()
        types = {column: PANDAS_TYPES[kind] for column, kind in table.columns.items()}
        frame = rows.to_pandas(date_as_object=False, split_blocks=True, self_destruct=True)
        small[name] = frame.astype(types)
    choices = "SELECT store, sku, policy, valid_from FROM input_policy_choices"
    return small | {"policy_choices": db.sql(choices).df()}


def _with_older_series(series: pd.DataFrame, older: pd.DataFrame) -> pd.DataFrame:
    if not len(older):
        return series
    both = pd.concat([series, older[series.columns].astype(series.dtypes)])
    return both.groupby(["sku", "store"], as_index=False).first_date.min()[series.columns]


def _with_an_older_sale(days: pd.DataFrame, older: pd.DataFrame) -> pd.DataFrame:
    newest = older[older.input == "sales"].nlargest(1, "last_date")
    last_sale = {"store": newest.store, "date": newest.last_date, "sales_rows": 1, "units": 0.0}
    return pd.concat([pd.DataFrame(last_sale), days], ignore_index=True)
