"""Know a stored line again where the file has it under another sku, till or store."""

from duckdb import DuckDBPyConnection as Connection

from shelfwise.warehouse.loading.overlap import Evidence
from shelfwise.warehouse.loading.staging import Staged
from shelfwise.warehouse.loading.statements import listed, one, statement


def find_former_skus(db: Connection) -> None:
    db.execute(statement("sales_former"))
    db.execute(
        """CREATE OR REPLACE TEMP TABLE successors AS SELECT sku, successor FROM former;
        CREATE OR REPLACE TEMP TABLE lacking (store VARCHAR, sku VARCHAR, units DOUBLE)"""
    )


def stored_scope(staged: Staged, evidence: Evidence) -> str:
    """The joins that choose the stored rows which the file may bear on."""
    if staged.file.completer.fills_store and evidence.times and evidence.tickets:
        return "SEMI JOIN staged_days USING (date)"
    days = "SEMI JOIN staged_days USING (store, date)"
    series = "(SELECT store, sku FROM staged_series UNION SELECT store, sku FROM former)"
    return days if evidence.marks_lines else f"SEMI JOIN {series} USING (store, sku) {days}"


def recast(db: Connection, staged: Staged, evidence: Evidence) -> None:
    """Make `own_lines`: the stored lines of the file's series, with the file's skus and tills."""
    db.execute(
        """CREATE OR REPLACE TEMP TABLE recast_lines AS
        SELECT old.* REPLACE (coalesce(successor, sku) AS sku)
        FROM old_lines AS old SEMI JOIN staged_days USING (store, date)
        LEFT JOIN former USING (store, sku);
        CREATE OR REPLACE TEMP VIEW own_lines AS
        FROM recast_lines SEMI JOIN staged_series USING (store, sku)"""
    )
    if staged.file.options.mode == "add" or not evidence.marks_lines:
        return
    if staged.file.completer.fills_store:
        _count_in_one_store(db, staged, evidence)
    ((timed, ticketed, others),) = db.execute(
        """SELECT count(second) > 0, count(ticket) > 0, count(*) > (SELECT count(*) FROM own_lines)
        FROM recast_lines"""
    ).fetchall()
    timed, ticketed = timed and evidence.times, ticketed and evidence.tickets
    tills = timed and ticketed and evidence.tills
    if not (tills or (others and (timed or ticketed))):
        return
    # Tickets that do not count upwards put only whole days in order.
    spot = "place(date, second) // 60" if timed else "place(date, greatest(ticket, 0) % 4294967296)"
    db.execute(
        f"""CREATE OR REPLACE TEMP TABLE file_hours AS
        SELECT store, min({spot}) AS first, max({spot}) AS last FROM staged GROUP BY store"""
    )
    inside = f"{spot} > first AND {spot} < last"
    if tills:
        db.execute(statement("sales_retilled", inside=inside))
    if others:
        basket = f"hash(store, {spot}, {'ticket' if ticketed else 0})"
        sql = statement("sales_renamed", basket=basket, inside=inside, tills=evidence.tills)
        db.execute(sql)


def _count_in_one_store(db: Connection, staged: Staged, evidence: Evidence) -> None:
    """An order with no store goes to its file's only one, which another file may not share."""
    db.execute(statement("sales_elsewhere"))
    if not (count := one(db, "SELECT count(*) FROM elsewhere")):
        return
    if evidence.loaded_before and not staged.file.options.store:
        db.execute(
            "DELETE FROM new_lines WHERE (date, sku, ticket, second) IN "
            "(SELECT date, sku, ticket, second FROM elsewhere)"
        )
    else:
        db.execute("INSERT INTO gone SELECT id, false FROM elsewhere")
    staged.result.notes.append(
        f"{count:,} lines were loaded before for another store, and count once. Pass --store NAME "
        "to give orders with no store the same one each time."
    )


def account(db: Connection) -> list[str]:
    notes = []
    pairs = db.execute(
        """SELECT sku, string_agg(DISTINCT successor, ' or ' ORDER BY successor),
            sku IN (SELECT sku FROM sales), sku IN (SELECT sku FROM items)
        FROM successors GROUP BY sku ORDER BY sku"""
    ).fetchall()
    if pairs:
        named = listed([f"{old} is now {new}" for old, new, *_ in pairs])
        notes.append(f"Products have another sku, and their sales count once: {named}.")
    if split := [old for old, _, sold, _ in pairs if sold]:
        notes.append(
            f"Earlier sales are still under {listed(split)}, as products of their own. To join "
            "them to the new skus, export those days again and load that."
        )
    if items := [old for old, *_, is_item in pairs if is_item]:
        notes.append(f"The items still have {listed(items)}. Load items and stock by the new skus.")
    lacking = db.execute(
        "SELECT sku, sum(units) FROM lacking GROUP BY sku ORDER BY 2 DESC, 1"
    ).fetchall()
    if lacking:
        named = listed([f"{units:,.10g} of {sku}" for sku, units in lacking])
        notes.append(
            f"Kept earlier sales in the file's hours of products that it lacks, since it may be "
            f"filtered: {named}. If they are wrong, load a line of 0 units for each with --patch."
        )
    return notes
