"""One consistent copy of the inputs, taken under one brief lock, that serves a whole run.

Sales and inventory go to Parquet in buckets of neighbouring skus, with a number in place of store
and sku. A shard then reads a bucket or two, and memory follows the shard and not the chain.
"""

import datetime as dt
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.planning.inputs.given import PANDAS_TYPES, Context, History, Survey
from shelfwise.planning.inputs.lineage import with_forebears
from shelfwise.settings import Settings
from shelfwise.settings.operations import OperationSettings
from shelfwise.settings.schedule import ScheduleSettings
from shelfwise.sql import identifier, literal, parquet_files, query
from shelfwise.tables import DEFAULT_STORE, INPUT_TABLES
from shelfwise.warehouse import scores
from shelfwise.warehouse.connection import in_memory
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.extract import HISTORY_COLUMNS, Extract, history_schema
from shelfwise.warehouse.inputs import connect_inputs

_SMALL = [name for name in INPUT_TABLES if name not in HISTORY_COLUMNS]
# Series to a bucket.
_BUCKET = 2500
_HOW_IT_RUNS = {*OperationSettings.model_fields, *ScheduleSettings.model_fields}


@dataclass(frozen=True)
class Snapshot:
    """`series` has store, sku, first_date and bucket. A series' number is its position there.

    `census` has a row for each input: its `rows`, and those that cannot be placed for want of a
    key (`keyless`) or, in a chain, of a store (`storeless`).
    """

    settings: Settings
    folder: Path
    series: pd.DataFrame
    store_days: pd.DataFrame
    small: dict[str, pd.DataFrame]
    census: pd.DataFrame
    last_sale: dt.date | None
    traffic: pd.DataFrame
    first: dt.date
    last_forecast: dt.date | None

    @classmethod
    def take(cls, settings: Settings, folder: Path, first: dt.date, last: dt.date) -> Self:
        """Copy to `folder` all that the plan dates from `first` to `last` can see."""
        since = _window_start(settings, first)
        with connect_inputs(settings) as db, explained(folder):
            db.execute("SET preserve_insertion_order = false")
            listed = db.execute(query("list_series"), {"since": since, "until": last}).df()
            listed = listed.astype({"store": "str", "sku": "str"})
            small = {name: _read_small(db, name, since, last) for name in _SMALL}
            ((last_sale,),) = db.sql("SELECT max(date) FROM input_sales").fetchall()
            small["policy_choices"] = db.sql(
                "SELECT store, sku, policy, valid_from FROM input_policy_choices"
            ).df()
            forecast_on = scores.last_forecast(db, first)
            names = _store_names(listed, small)
            series, numbers = _number_series(listed.dropna(subset="sku"), names)
            db.register("shelfwise_numbers", numbers)
            for name in HISTORY_COLUMNS:
                _copy(db, name, folder / name, since, last)
        census = _clean(small, listed, names)
        days, traffic = _by_store(settings, folder, series, "store_days", "store_traffic")
        days = _with_an_older_sale(days, listed)
        return cls(
            settings, folder, series, days, small, census, last_sale, traffic, first, forecast_on
        )

    def survey(self, plan_date: dt.date) -> Survey:
        """As a snapshot taken for this date alone would give it."""
        since, until = (
            pd.Timestamp(_window_start(self.settings, plan_date)),
            pd.Timestamp(plan_date),
        )
        days = self.store_days[self.store_days.date < until]
        # The last sale before the window tells a feed that ended long ago from a new shop's.
        older = days[(days.date < since) & (days.sales_rows > 0)].nlargest(1, "date")
        recent = pd.concat([older, days[days.date >= since]], ignore_index=True)
        series = self.series.loc[self.series.first_date < until, [*KEYS, "first_date"]]
        return Survey(series, recent, self.last_sale, self.traffic)

    def context(self, plan_date: dt.date) -> Context:
        choices = self.small["policy_choices"].sort_values("valid_from", kind="stable")
        choices = choices[choices.valid_from <= pd.Timestamp(plan_date)]
        latest = choices.drop_duplicates(KEYS, keep="last")[[*KEYS, "policy"]]
        # In a range of dates, the plan before this one is the range's own.
        just_before = plan_date - dt.timedelta(self.settings.period_days)
        planned = just_before if plan_date > self.first else self.last_forecast
        days = scores.days_to_score(planned, plan_date)
        return Context(**{**self.small, "policy_choices": latest}, days_to_score=days)

    def history(self, wanted: pd.DataFrame, plan_date: dt.date) -> History:
        """The window's rows for the stores and skus in `wanted`."""
        return self.extract(wanted, plan_date).read()

    def extract(self, wanted: pd.DataFrame, plan_date: dt.date) -> Extract:
        """The same rows, not yet read."""
        wanted = with_forebears(wanted)
        mine = self.series[self.series.sku.isin(wanted.sku.unique())]
        mine = mine.reset_index().merge(wanted[KEYS].astype("str").drop_duplicates(), on=KEYS)
        since = _window_start(self.settings, plan_date)
        return Extract(self.folder, mine.set_index("index"), since, plan_date)

    def summarise(self, statement: str, plan_date: dt.date) -> pd.DataFrame:
        """Run a query with one row per `series` on each bucket, and name the series.

        It reads `sales` and `inventory`, and keeps to the dates from $since up to $until.
        """
        window = {"since": _window_start(self.settings, plan_date), "until": plan_date}
        parts = []
        with in_memory(self.settings) as db:
            for bucket in self.series.bucket.unique() if len(self.series) else [0]:
                _create_views(db, self.folder, f"bucket={bucket}")
                parts.append(db.execute(statement, window).df())
        rows = pd.concat(parts).set_index("series")
        return self.series[KEYS].join(rows, how="inner").reset_index(drop=True)

    def fingerprint(self) -> str:
        """Changes with any input, and with any setting that can change an order."""
        digest = hashlib.sha256(self.settings.model_dump_json(exclude=_HOW_IT_RUNS).encode())
        for frame in (self.series, *self.small.values()):
            digest.update(str(pd.util.hash_pandas_object(frame, index=False).sum()).encode())
        with _opened(self.settings, self.folder) as db:
            for name in HISTORY_COLUMNS:
                digest.update(str(db.sql(f"SELECT sum(hash(t)) FROM {name} t").fetchall()).encode())
        return digest.hexdigest()[:16]


def _window_start(settings: Settings, plan_date: dt.date) -> dt.date:
    return dt.date.fromordinal(max(plan_date.toordinal() - settings.window_days, 1))


def _read_small(db: Connection, name: str, since: dt.date, last: dt.date) -> pd.DataFrame:
    table, wanted = INPUT_TABLES[name], "true"
    types = {column: PANDAS_TYPES[kind] for column, kind in table.columns.items()}
    if day := table.dated_by:
        last = dt.date.max if table.looks_ahead else last
        # A row with no date is kept, so that the census counts it.
        wanted = f"coalesce({day} BETWEEN {literal(since)} AND {literal(last)}, true)"
    return db.sql(f"FROM input_{name} WHERE {wanted} ORDER BY ALL").df().astype(types)


def _store_names(listed: pd.DataFrame, small: dict[str, pd.DataFrame]) -> dict[str, str]:
    """A table with no stores belongs to the only store there is, whatever that is called."""
    tables = [set(rows.store) for _, rows in listed.groupby("input")]
    named = set().union(*tables) or {DEFAULT_STORE}
    if named == {DEFAULT_STORE}:
        named = {store for name in _SMALL for store in small[name].store.dropna().unique()}
    others = named - {DEFAULT_STORE}
    if len(others) == 1 and all(len(stores) == 1 for stores in tables):
        return {DEFAULT_STORE: others.pop()}
    return {}


def _number_series(listed: pd.DataFrame, names: dict[str, str]) -> tuple[pd.DataFrame, pa.Table]:
    """The series in order of sku, and the number and bucket of each key as the inputs write it."""
    listed = listed.assign(written=listed.store, store=listed.store.replace(names))
    series = listed.groupby(["sku", "store"], as_index=False).first_date.min()
    series["bucket"] = np.arange(len(series)) // _BUCKET
    keys = listed[["written", *KEYS]].drop_duplicates()
    numbers = keys.merge(series.reset_index(names="series"), on=KEYS)
    return series, pa.Table.from_pandas(numbers[["written", "sku", "series", "bucket"]])


def _copy(db: Connection, name: str, folder: Path, since: dt.date, until: dt.date) -> None:
    folder.mkdir(parents=True)
    columns = ", ".join(map(identifier, HISTORY_COLUMNS[name]))
    db.execute(
        f"""COPY (
            SELECT bucket, series::INTEGER AS series, date, {columns}
            FROM input_{name} AS given
            JOIN shelfwise_numbers AS known ON known.written = given.store AND known.sku = given.sku
            WHERE date >= {literal(since)} AND date < {literal(until)}
        ) TO {literal(folder)} (FORMAT parquet, PARTITION_BY bucket)"""
    )


def _clean(small: dict[str, pd.DataFrame], listed: pd.DataFrame, names: dict) -> pd.DataFrame:
    """Drop the small tables' rows that cannot be placed, and count those of every table."""
    selling = set(listed.store[listed.input == "sales"])
    is_chain = bool(selling) and not names and DEFAULT_STORE not in selling
    census = []
    for name, table in INPUT_TABLES.items():
        rows = listed[listed.input == name] if name in HISTORY_COLUMNS else small[name]
        counts = rows.row_count if name in HISTORY_COLUMNS else pd.Series(1, index=rows.index)
        keys = [key for key in table.required if table.columns[key] != "number" and key in rows]
        keyless = rows[keys].isna().any(axis=1)
        storeless = (rows.store == DEFAULT_STORE) & is_chain & (not table.shared)
        census.append((name, counts.sum(), counts[keyless].sum(), counts[storeless].sum()))
        if name in small:
            kept = rows[~keyless & ~storeless].reset_index(drop=True)
            small[name] = kept.assign(store=kept.store.replace(names))
    return pd.DataFrame(census, columns=["input", "rows", "keyless", "storeless"])


def _by_store(
    settings: Settings, folder: Path, series: pd.DataFrame, *queries: str
) -> list[pd.DataFrame]:
    codes, stores = pd.factorize(series.store, sort=True)
    with _opened(settings, folder) as db:
        db.register("stores", pd.DataFrame({"series": series.index, "store_code": codes}))
        tables = [db.sql(query(name)).df() for name in queries]
    for rows in tables:
        rows["store"] = pd.Categorical.from_codes(rows.pop("store_code"), stores)
    return tables


def _with_an_older_sale(days: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    older = listed[listed.input == "sales"].dropna().nlargest(1, "older_date")
    last_sale = {"store": older.store, "date": older.older_date, "sales_rows": 1, "units": 0.0}
    return pd.concat([pd.DataFrame(last_sale), days.astype({"store": "str"})], ignore_index=True)


@contextmanager
def _opened(settings: Settings, folder: Path) -> Iterator[Connection]:
    with in_memory(settings) as db:
        _create_views(db, folder)
        yield db


def _create_views(db: Connection, folder: Path, part: str = "") -> None:
    for name in HISTORY_COLUMNS:
        db.register(f"no_{name}", history_schema(name).empty_table())
        files = folder / name / part
        rows = parquet_files(files) if any(files.rglob("*.parquet")) else f"no_{name}"
        db.execute(f"CREATE OR REPLACE VIEW {name} AS FROM {rows}")
