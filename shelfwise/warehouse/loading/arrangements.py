"""Merge drivers, reservations, suppliers and limits. A file changes only the keys that it has.

With `--replace`, its rows also stand for others that it leaves out. `is_first` is true of a
command's first file for the table, and the later ones then only join it.
"""

from shelfwise.errors import ShelfwiseError
from shelfwise.planning.inputs.catalogue import parse_weekdays
from shelfwise.warehouse.loading.conflicts import refuse_conflicts
from shelfwise.warehouse.loading.journal import KEYS, Journal, keyed, stored
from shelfwise.warehouse.loading.lists import laid_over
from shelfwise.warehouse.loading.staging import Staged
from shelfwise.warehouse.loading.statements import one


def merge_drivers(journal: Journal, staged: Staged, is_first: bool) -> None:
    """`--replace` drops the other values of the file's names, from its first date on."""
    lines = "(SELECT * REPLACE (lower(name) AS name) FROM staged)"
    refuse_conflicts(journal.db, staged.file, KEYS["drivers"], lines)
    rows = f"SELECT DISTINCT {_columns(staged)} FROM {lines}"
    outdated = f"""FROM drivers AS old WHERE date >= (
        SELECT min(date) FROM {lines} AS new
        WHERE new.name = lower(old.name) AND new.store IS NOT DISTINCT FROM old.store)"""
    _rewrite(journal, staged, rows, outdated, is_first)


def merge_reservations(journal: Journal, staged: Staged, is_first: bool) -> None:
    """Two customers may reserve alike. `--replace` drops its stores' others from its first date."""
    mode, rows = staged.file.options.mode, f"SELECT {_columns(staged)} FROM staged"
    earlier = stored("reservations")
    outdated = f"""FROM {earlier} SEMI JOIN staged USING (store)
        WHERE date >= (SELECT min(date) FROM staged)"""
    if is_first:
        journal.db.execute("CREATE OR REPLACE TEMP TABLE reserved AS FROM reservations LIMIT 0")
    journal.db.execute(f"INSERT INTO reserved BY NAME {rows}")
    if mode == "add":
        rows += f" UNION ALL BY NAME {keyed('reservations', earlier, 'staged')}"
    else:
        rows = keyed("reservations", "reserved", "staged")
    _rewrite(journal, staged, rows, outdated, is_first)
    others = f"SELECT count(*) FROM ({outdated}) ANTI JOIN reserved USING (date, store, sku)"
    if mode is None and (kept := one(journal.db, others)):
        staged.result.notes.append(
            f"Kept {kept:,} earlier reservations that the file has no line for. If it lists all "
            "that still stand, load it again with --replace."
        )


def merge_suppliers(journal: Journal, staged: Staged, is_first: bool) -> None:
    """As with items, a column that the file lacks stays as it was, unless with `--replace`."""
    _refuse_negatives(journal, staged)
    written = "SELECT order_days, min(row) FROM staged WHERE order_days NOT NULL GROUP BY 1"
    for days, row in journal.db.execute(f"{written} ORDER BY 2").fetchall():
        if not parse_weekdays(days):
            raise ShelfwiseError(
                f"{staged.file.path}, {staged.file.locate(row)}: its order_days, {days[:60]!r}, is "
                'not a list of weekdays. Write it like "Mon, Thu" or "Mon-Fri".'
            )
    refuse_conflicts(journal.db, staged.file, KEYS["suppliers"])
    rows = laid_over(f"SELECT DISTINCT {_columns(staged)} FROM staged", "suppliers", staged)
    staged.result.count(journal.rewrite("suppliers", rows))


def merge_limits(journal: Journal, staged: Staged, is_first: bool) -> None:
    """`--replace` lifts every other limit."""
    _refuse_negatives(journal, staged)
    refuse_conflicts(journal.db, staged.file, KEYS["limits"])
    rows = f"SELECT DISTINCT {_columns(staged)} FROM staged"
    _rewrite(journal, staged, rows, "FROM limits", is_first)


MERGES = {
    "drivers": merge_drivers,
    "reservations": merge_reservations,
    "suppliers": merge_suppliers,
    "limits": merge_limits,
}


def _columns(staged: Staged) -> str:
    return ", ".join(staged.file.table.columns)


def _rewrite(journal: Journal, staged: Staged, rows: str, outdated: str, is_first: bool) -> None:
    replaces = staged.file.options.mode == "replace" and is_first
    keys = f"FROM fresh UNION ALL BY NAME ({outdated})" if replaces else None
    staged.result.count(journal.rewrite(staged.file.table.name, rows, keys))


def _refuse_negatives(journal: Journal, staged: Staged) -> None:
    """One of these would stop every run."""
    file = staged.file
    for name in (name for name, kind in file.table.columns.items() if kind == "number"):
        if (row := one(journal.db, f"SELECT min(row) FROM staged WHERE {name} < 0")) is not None:
            raise ShelfwiseError(
                f"{file.path}, {file.locate(row)}: its {name} is negative. Make it 0 or more."
            )
