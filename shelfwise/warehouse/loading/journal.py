"""Change a table key by key, and keep what is needed to change it back."""

from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from shelfwise.sql import literal
from shelfwise.tables import DEFAULT_STORE, INPUT_TABLES
from shelfwise.warehouse.loading.statements import one, same, statement

_DAY = ("date", "store", "sku")
# What a load replaces at a time. A table's rows with one key always change together.
KEYS = {
    **dict.fromkeys(("sales", "sale_times", "inventory", "reservations"), _DAY),
    "calendar": (*_DAY, "supplier"),
    "items": ("store", "sku"),
    "open_orders": ("store", "sku"),
    "external_demand": ("source", "store", "sku"),
    "overrides": ("plan_date", "store", "sku"),
    "order_lines": ("order_id", "store", "sku"),
    "movements": (*_DAY, "kind", "order_id"),
    "drivers": (*_DAY, "name"),
    "suppliers": ("supplier", "store"),
    "limits": ("measure", *_DAY, "supplier", "category"),
    "sold_items": ("date", "sku"),
    "shelfwise_readings": ("input", "headers"),
}
# Rows are stored in the order in which they compress and are read best.
_ORDER = {
    **dict.fromkeys(("sales", "inventory"), "sku, store, date"),
    "sale_times": "store, date, second, ticket",
}


def keyed(table: str, rows: str, keys: str) -> str:
    """Those of a table's `rows` whose key is among `keys`."""
    return f"SELECT old.* FROM {rows} AS old SEMI JOIN {keys} ON {same(KEYS[table], 'old', keys)}"


def stored(table: str, within: str = "true") -> str:
    """A table's rows, with the default store filled in where no store means that one."""
    named = f" REPLACE (coalesce(store, '{DEFAULT_STORE}') AS store)" * _has_default_store(table)
    return f"(SELECT *{named} FROM {table} WHERE {within})"


def matches(table: str, other: str) -> str:
    """The condition that `old`, a row of the table, has the key of a row of `other`."""
    condition = same(KEYS[table], "old", other)
    if _has_default_store(table):
        return condition.replace("old.store", f"coalesce(old.store, '{DEFAULT_STORE}')")
    return condition


def _has_default_store(table: str) -> bool:
    return table in INPUT_TABLES and not INPUT_TABLES[table].shared


@dataclass
class Journal:
    """One load's changes. `added` and `replaced` count the rows of input tables that differ."""

    db: Connection
    load_id: int
    folder: Path
    step: int = 0
    added: int = 0
    replaced: int = 0

    def rewrite(
        self, table: str, rows: str, keys: str | None = None, within: str = "true"
    ) -> tuple[int, int]:
        """Make the query `rows` the table's only rows with their keys, or with those of `keys`.

        Returns how many rows those keys have now, and had. Keys whose rows are the same are not
        written. `within` is a condition that all of them meet, which saves reading the rest.
        """
        db, key = self.db, ", ".join(KEYS[table])
        db.execute(f"CREATE OR REPLACE TEMP TABLE fresh AS FROM {table} LIMIT 0")
        now = one(db, f"INSERT INTO fresh BY NAME {rows}")
        self._make("covered", f"SELECT DISTINCT {key} FROM ({keys or 'FROM fresh'})")
        before = self._make("earlier", keyed(table, stored(table, within), "covered"))
        all_new = f"FROM covered WHERE {now > 0}"
        changes = self._make("changed", statement("changed", key=key) if before else all_new)
        self._keep(table, changes, alike=not (before and changes))
        if changes:
            chosen = f"{within.replace('date', 'old.date')} AND {matches(table, 'changed')}"
            removed = before and one(db, f"DELETE FROM {table} AS old USING changed WHERE {chosen}")
            new = keyed(table, "fresh", "changed") if before else "FROM fresh"
            added = one(db, f"INSERT INTO {table} FROM ({new}) ORDER BY {_ORDER.get(table, 'ALL')}")
            if table in INPUT_TABLES:
                self.added, self.replaced = self.added + added, self.replaced + removed
        return now, before

    def _make(self, name: str, query: str) -> int:
        return one(self.db, f"CREATE OR REPLACE TEMP TABLE {name} AS {query}")

    def _keep(self, table: str, changes: int, alike: bool) -> None:
        """The keys say what to take out again, so the new rows themselves need no second copy.

        They are `alike` if all were changed, or none.
        """
        db, key = self.db, KEYS[table]
        # The lines of a day stand or fall with its totals, whose keys are kept.
        covered = "changed" if table == "sale_times" else "covered"
        keys = f"""SELECT old.*, new.yes IS NOT NULL AS is_changed FROM {covered} AS old
            LEFT JOIN (SELECT *, true AS yes FROM changed) AS new ON {same(key, "old", "new")}"""
        if alike:
            keys = f"SELECT *, {changes > 0} AS is_changed FROM {covered}"
        parts = []
        for query in (f"FROM ({keys}) ORDER BY ALL", keyed(table, "earlier", "changed")):
            path = self.folder / "undo.parquet"
            db.execute(f"COPY ({query}) TO {literal(path)} (COMPRESSION zstd)")
            parts.append(path.read_bytes())
        self.step += 1
        db.execute(
            "INSERT INTO shelfwise_undo VALUES (?, ?, ?, ?, ?, ?)",
            [self.load_id, self.step, table, changes, *parts],
        )
