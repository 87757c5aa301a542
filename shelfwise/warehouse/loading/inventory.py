"""Merge a file of stock counts. It changes only the measures that it has."""

from duckdb import DuckDBPyConnection as Connection

from shelfwise.tables import STOCK_COLUMNS
from shelfwise.warehouse.loading.conflicts import refuse_conflicts
from shelfwise.warehouse.loading.journal import KEYS, Journal, stored
from shelfwise.warehouse.loading.staging import Staged, spans, within
from shelfwise.warehouse.loading.statements import one, statement


def merge_inventory(journal: Journal, staged: Staged, chunk_lines: int) -> None:
    db, file, result = journal.db, staged.file, staged.result
    mode, ledger = file.options.mode, file.found.is_ledger
    moment = "coalesce(second, 0)"
    if ledger:  # Of the rows of one moment, the one that was posted last.
        moment = f"({moment}, {'-' * _is_newest_first(db, staged)}row)"
    # A ledger is silent on the days that nothing moved, which is no reason to drop their counts.
    whole_days = mode == "replace" or (mode is None and not ledger)
    dropped = summed = strangers = 0
    for span in spans(db, chunk_lines):
        days = within(span)
        if not ledger:
            key = (*KEYS["inventory"], "part", "second")
            refuse_conflicts(db, file, key, f"(FROM staged WHERE {days})")
        elif mode is None:
            strangers += one(db, statement("ledger_strangers", stored=stored("inventory", days)))
        db.execute(statement("inventory_counts", moment=moment), span)
        summed += one(db, "SELECT count(*) FROM counts WHERE parts > 1")
        covered = (
            "SEMI JOIN staged_series USING (store, sku) SEMI JOIN staged_days USING (store, date)"
            if whole_days
            else "SEMI JOIN counts USING (date, store, sku)"
        )
        measures = [f"{_measure(name, staged)} AS {name}" for name in STOCK_COLUMNS]
        db.execute(
            f"""CREATE OR REPLACE TEMP TABLE recounted AS
            SELECT date, store, sku, {", ".join(measures)}, parts IS NOT NULL AS given
            FROM (FROM {stored("inventory", days)} {covered}) AS old
            FULL JOIN counts AS new USING (date, store, sku)"""
        )
        stays = " OR ".join(["given", *(f"{name} IS NOT NULL" for name in STOCK_COLUMNS)])
        dropped += one(db, f"SELECT count(*) FROM recounted WHERE NOT ({stays})")
        rows = f"SELECT DISTINCT * EXCLUDE (given) FROM recounted WHERE {stays}"
        result.count(journal.rewrite("inventory", rows, "FROM recounted", days))
    if dropped:
        result.notes.append(
            f"Removed {dropped:,} earlier product-days that this file covers and has no line for."
        )
    if strangers:
        result.notes.append(
            f"Replaced {strangers:,} closing balances that this ledger does not follow on from. If "
            "it stops earlier in the day than one loaded before, load that one again."
        )
    if summed:
        parts = " and ".join(file.found.header[at] for at in file.completer.parts)
        result.notes.append(f"Summed the stock of {summed:,} product-days over {parts}.")


def _is_newest_first(db: Connection, staged: Staged) -> bool:
    newest_first = one(db, statement("ledger_order"))
    ties = (
        "SELECT 1 FROM staged GROUP BY date, second, store, sku HAVING min(on_hand) < max(on_hand)"
    )
    if newest_first is None and one(db, f"SELECT count(*) FROM ({ties})"):
        staged.result.notes.append(
            "Nothing shows the order of a day's lines, so the last in the file gives its balance. "
            "If the newest is at the top, sort the file the other way."
        )
    return bool(newest_first)


def _measure(name: str, staged: Staged) -> str:
    mode = staged.file.options.mode
    if name not in staged.file.found.present and mode != "replace":
        return f"old.{name}"
    if mode == "add":
        both = {
            "in_stock": "old.in_stock OR new.in_stock",
            "sold_out_at": "greatest(old.sold_out_at, new.sold_out_at)",
        }.get(name, f"old.{name} + new.{name}")
        return f"coalesce({both}, new.{name}, old.{name})"
    return f"new.{name}"
