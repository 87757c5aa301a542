"""Merge a file of sales with what is stored, so that no sale is lost and none counts twice."""

from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.warehouse.loading import recasting
from shelfwise.warehouse.loading.journal import Journal
from shelfwise.warehouse.loading.overlap import Evidence, find_replaced, is_a_repeat
from shelfwise.warehouse.loading.record import was_loaded
from shelfwise.warehouse.loading.result import Doubt
from shelfwise.warehouse.loading.staging import Staged, spans, within
from shelfwise.warehouse.loading.statements import one, statement

_NAMED = 10


def merge_sales(journal: Journal, staged: Staged, chunk_lines: int, more_files: bool) -> None:
    """`more_files` says that the command has other files of sales, which may contradict this."""
    db, mode = journal.db, staged.file.options.mode
    evidence = Evidence.of(db, staged, was_loaded(db, "sales", staged.digest))
    has_lines = evidence.loaded_before and _cover_its_earlier_days(db, staged)
    db.execute(
        """CREATE TEMP TABLE IF NOT EXISTS command_keys (date DATE, store VARCHAR, sku VARCHAR);
        CREATE OR REPLACE TEMP TABLE changed_totals (date DATE, store VARCHAR, sku VARCHAR,
            before DOUBLE, after DOUBLE, removed BOOLEAN, overwritten BOOLEAN)"""
    )
    # Plain totals need no lines of their own: `sales` says all that there is to say of them.
    kept_apart = evidence.refunds or mode == "add" or (has_lines and mode is None)
    is_plain = not (evidence.marks_lines or evidence.tills or kept_apart)
    recasting.find_former_skus(db)
    beside, scope = 0, recasting.stored_scope(staged, evidence)
    for span in spans(db, chunk_lines):
        db.execute(statement("sales_new"), {**span, "marked": evidence.marks_lines})
        db.execute("CREATE OR REPLACE TEMP TABLE gone (id BIGINT, blind BOOLEAN)")
        overlaps = one(db, statement("sales_old", scope=scope), span)
        if overlaps and not is_a_repeat(db, staged, evidence):
            recasting.recast(db, staged, evidence)
            beside += find_replaced(db, staged, evidence, span)
        db.execute(statement("sales_merged", reading="NULL" if is_plain else staged.reading))
        if overlaps:
            db.execute(statement("sales_changes"))
        if more_files:
            _refuse_dispute(db, staged)
        keys, days = "FROM touched", within(span)
        staged.result.count(journal.rewrite("sales", statement("sales_totals"), keys, days))
        if not is_plain or one(db, f"SELECT count(*) FROM sale_times WHERE {days}"):
            journal.rewrite("sale_times", _lines_to_keep(db, is_plain), keys, days)
    staged.result.notes += recasting.account(db) + _account(db, beside)
    _keep_names_and_prices(journal)


def _lines_to_keep(db: Connection, is_plain: bool) -> str:
    """A plain total is kept as a line only beside lines that say more."""
    if is_plain or one(db, "SELECT count(*) FROM old_lines WHERE reading IS NULL"):
        return """FROM merged SEMI JOIN (FROM merged WHERE reading IS NOT NULL)
            USING (date, store, sku)"""
    return "FROM merged"


def _cover_its_earlier_days(db: Connection, staged: Staged) -> bool:
    """With another time zone or day's start, the same lines may have gone to other days.

    Returns whether any of its lines are stored.
    """
    db.execute(
        """INSERT INTO staged_days SELECT DISTINCT store, date, 0 FROM sale_times
        ANTI JOIN staged_days USING (store, date) SEMI JOIN staged_series USING (store, sku)
        WHERE reading = ?""",
        [staged.reading],
    )
    return one(db, "SELECT count(*) > 0 FROM sale_times WHERE reading = ?", [staged.reading])


def _refuse_dispute(db: Connection, staged: Staged) -> None:
    for (day,) in db.execute(statement("sales_disputed")).fetchall():
        raise ShelfwiseError(
            f"{staged.file.path} and an earlier file of this command give other totals for {day}, "
            "and have no times, tickets or tills to tell them apart. Pass --add if they are "
            "different tills', or --replace if the later one corrects the earlier."
        )
    db.execute("INSERT INTO command_keys FROM touched EXCEPT FROM command_keys")


def _account(db: Connection, beside: int) -> list[str]:
    notes = []
    db.execute(
        """DELETE FROM changed_totals
        WHERE removed AND sku IN (SELECT sku FROM successors)"""  # These moved, and are not lost.
    )
    ((removed, overwritten),) = db.execute(
        "SELECT count(*) FILTER (removed), count(*) FILTER (overwritten) FROM changed_totals"
    ).fetchall()
    if removed:
        notes.append(
            f"Removed {removed:,} earlier product-days that this file covers and has no sale for."
        )
    if lowered := db.execute(statement("sales_lowered")).fetchall():
        named = [
            f"{sku} in {store} by {lost:,.10g} "
            + (f"on {day}" if days == 1 else f"over {days} days")
            for store, sku, lost, days, day in lowered[:_NAMED]
        ]
        more = f", and {len(lowered) - _NAMED:,} more series" * (len(lowered) > _NAMED)
        lost = sum(row[2] for row in lowered)
        told = f"Lowered days' totals by {lost:,.10g} units: {', '.join(named)}{more}."
        notes.append(Doubt(told))
    if overwritten:
        notes.append(
            f"Took the file as a correction of {overwritten:,} earlier totals. If it has further "
            "sales, or only some cells, run `shelfwise unload` and load it with --add or --patch."
        )
    if beside:
        notes.append(
            f"Kept {beside:,} earlier lines of these days, as from other hours or another till. If "
            "the file holds the whole days, load it again with --replace."
        )
    return notes


def _keep_names_and_prices(journal: Journal) -> None:
    latest = f"CREATE OR REPLACE TEMP TABLE latest_items AS {statement('sold_items')}"
    if one(journal.db, latest):
        keys = """SELECT date, sku FROM latest_items
            UNION SELECT date, sku FROM sold_items SEMI JOIN latest_items USING (sku)"""
        journal.rewrite("sold_items", "FROM latest_items", keys)
