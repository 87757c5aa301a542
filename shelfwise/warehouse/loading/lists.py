"""Merge the tables that go by a key: items, order lines, movements and the rest."""

from shelfwise.warehouse.loading.conflicts import refuse_conflicts
from shelfwise.warehouse.loading.journal import KEYS, Journal, keyed, stored
from shelfwise.warehouse.loading.staging import Staged
from shelfwise.warehouse.loading.statements import one, same, statement

# Helpers that stand for a column of the table.
_STANDS_FOR = {"retired": "active", "purchase_cost": "cost", "coded_name": "name"}


def merge_items(journal: Journal, staged: Staged) -> None:
    db = journal.db
    refuse_conflicts(db, staged.file, KEYS["items"])
    rows = f"SELECT DISTINCT {', '.join(staged.file.table.columns)} FROM staged"
    # A store's first row of its own starts from the row that held for every store.
    earlier = """(SELECT old.* REPLACE (new.store AS store)
        FROM (SELECT DISTINCT store, sku FROM staged) AS new
        JOIN items AS old ON old.sku = new.sku AND (old.store = new.store OR old.store IS NULL)
        QUALIFY row_number() OVER (PARTITION BY new.store, new.sku ORDER BY old.store) = 1)"""
    staged.result.count(journal.rewrite("items", laid_over(rows, earlier, staged)))
    for column, remedy in (("price", "their sales have one"), ("cost", "default_margin is set")):
        gaps = f"FROM items AS old SEMI JOIN staged ON {same(KEYS['items'], 'old', 'staged')}"
        if count := one(db, f"SELECT count(*) {gaps} WHERE old.{column} IS NULL"):
            staged.result.notes.append(
                f"Items with no {column}, which a run will hold unless {remedy}: {count:,}."
            )


def merge_order_lines(journal: Journal, staged: Staged) -> None:
    terms = "(SELECT * REPLACE (0 AS units, 0 AS unit_cost, NULL::VARCHAR AS rest) FROM staged)"
    refuse_conflicts(journal.db, staged.file, KEYS["order_lines"], terms)
    # The shop's own system does not know of a cancellation that was made here.
    kept = {"cancelled_on": "coalesce(new.cancelled_on, old.cancelled_on)"}
    rows = laid_over(statement("order_lines"), stored("order_lines"), staged, kept)
    staged.result.count(journal.rewrite("order_lines", rows))


def merge_movements(journal: Journal, staged: Staged) -> None:
    db, mode, key = journal.db, staged.file.options.mode, KEYS["movements"]
    counts = "(FROM staged WHERE kind = 'count')"
    refuse_conflicts(db, staged.file, ("date", "store", "sku", "part", "second"), counts)
    db.execute(statement("movements"))
    rows = f"FROM moves ANTI JOIN twice ON {same(key, 'moves', 'twice')}"
    keys = "FROM moves UNION ALL BY NAME FROM twice"
    if mode == "add":
        earlier = keyed("movements", stored("movements"), "moves")
        rows, keys = f"FROM moves UNION ALL BY NAME {earlier}", "FROM moves"
    elif mode == "replace":
        keys += f""" UNION ALL BY NAME FROM {stored("movements", "order_id IS NULL")}
            SEMI JOIN moves AS a USING (store, sku) SEMI JOIN moves AS b USING (store, date)"""
    before = journal.replaced
    staged.result.count(journal.rewrite("movements", rows, keys))
    if mode != "add" and (twice := one(db, "SELECT count(*) FROM twice")):
        staged.result.notes.append(
            f"{twice:,} receipts were there, with or without their order. They count once."
        )
    if mode is None and journal.replaced > before:
        staged.result.notes.append(
            f"Took the file as a correction of {journal.replaced - before:,} earlier movements. If "
            "it has further ones, as when a day is cut in two files, those earlier ones are lost: "
            "run `shelfwise unload` and load it with --add."
        )


def merge_plainly(journal: Journal, staged: Staged, is_first: bool) -> None:
    """`is_first` is true of a command's first file for the table."""
    table, mode = staged.file.table, staged.file.options.mode
    name, keys = table.name, None
    # Two open orders, or two bars of a histogram, may be alike and both count.
    distinct = "" if name in ("open_orders", "external_demand") else "DISTINCT"
    rows = f"SELECT {distinct} {', '.join(table.columns)} FROM staged"
    if name == "overrides":
        refuse_conflicts(journal.db, staged.file, KEYS[name])
        rows = laid_over(rows, stored(name), staged)
    elif mode == "add" or (name == "open_orders" and not is_first):
        earlier = keyed(name, stored(name), "staged")
        rows = f"SELECT {distinct} * FROM ({rows} UNION ALL BY NAME {earlier})"
    elif name == "open_orders" and mode != "patch":
        keys = f"SELECT store, sku FROM staged UNION SELECT store, sku FROM {stored(name)}"
    staged.result.count(journal.rewrite(name, rows, keys))


def laid_over(
    rows: str, earlier: str, staged: Staged, special: dict[str, str] | None = None
) -> str:
    """The rows, with the columns that the file lacks as they were."""
    table, found = staged.file.table, staged.file.found
    if staged.file.options.mode == "replace":
        return rows
    has = {*KEYS[table.name], *(_STANDS_FOR.get(name, name) for name in found.present)}
    values = {name: f"new.{name}" for name in table.columns if name in has} | (special or {})
    replaced = ", ".join(f"{value} AS {name}" for name, value in values.items())
    return f"""SELECT DISTINCT old.* REPLACE ({replaced}) FROM ({rows}) AS new
        LEFT JOIN {earlier} AS old ON {same(KEYS[table.name], "old", "new")}"""
