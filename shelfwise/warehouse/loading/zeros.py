"""Give codes back the leading zeros that a spreadsheet took from a whole file."""

from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.files.reader import TableFile
from shelfwise.warehouse import schema
from shelfwise.warehouse.loading.statements import listed, one, statement

# One such code may be a new product's.
_LEAST_CODES = 2


def with_zeros(
    db: Connection, file: TableFile, rows: str, later: list[str], notes: list[str]
) -> str:
    """`rows` is a relation of the file's lines. The one returned has the database's codes.

    `later` has those of the files that the same command is still to load.
    """
    if "sku" not in file.completer.schema.names:
        return rows
    own = schema.relations(db, one(db, "SELECT current_database()"), "main")
    names = [n for n in ("items", "sales") if own.get(n, "").startswith(schema.OWN_INPUT)]
    may_be_stripped = _may_have_lost_zeros(db, rows)
    if not may_be_stripped:
        notes += _gained_zeros(db, rows, names)
    names += [other for other in later if not _may_have_lost_zeros(db, other)]
    known = " UNION ALL ".join(f"SELECT sku FROM {name}" for name in names)
    if not names or not one(db, f"SELECT EXISTS (FROM ({known}) WHERE sku LIKE '0%')"):
        return rows
    db.execute(statement("lost_zeros", known=known, rows=rows))
    found = db.execute("SELECT written, meant, is_known FROM lost_zeros ORDER BY 1").fetchall()
    strays = [f"{written} for {meant[0]}" for written, meant, is_known in found if not is_known]
    if not may_be_stripped or len(strays) < _LEAST_CODES:
        told = (
            f"A code is new, and is a known one without its leading zeros: {listed(strays, 3)}. If "
            "they are one product, undo this load and correct the code."
        )
        notes += [told] if strays else []
        return rows
    for written, meant, is_known in found:
        if is_known or len(meant) > 1:
            raise ShelfwiseError(
                f"{file.path}: its codes have lost their leading zeros ({listed(strays, 3)}), so "
                f"{written} could be {' or '.join([written] * is_known + meant)}. Export it again, "
                "and do not save it from a spreadsheet."
            )
    notes.append(
        f"Its codes have lost their leading zeros, which are put back: {listed(strays, 3)}."
    )
    meant = "coalesce((SELECT meant[1] FROM lost_zeros WHERE written = sku), sku)"
    return f"(SELECT * REPLACE ({meant} AS sku) FROM {rows})"


def _gained_zeros(db: Connection, rows: str, tables: list[str]) -> list[str]:
    """The damaged file may have come first. What it loaded is not changed, but is told of."""
    if not tables or not one(db, f"SELECT EXISTS (FROM {rows} WHERE sku LIKE '0%')"):
        return []
    known = " UNION ALL ".join(f"SELECT sku FROM {name}" for name in tables)
    pairs = db.execute(statement("gained_zeros", known=known, rows=rows)).fetchall()
    named = [f"{new} and {old}" for new, old in pairs]
    told = (
        f"These count as different products, though only leading zeros differ: {listed(named, 3)}. "
        "If an earlier file had lost them, undo it with `shelfwise unload` and load it last."
    )
    return [told] if named else []


def _may_have_lost_zeros(db: Connection, rows: str) -> bool:
    """It has codes that are numbers, and none of those starts with a zero."""
    numbers = f"SELECT DISTINCT sku FROM {rows} WHERE regexp_full_match(sku, '[0-9]+')"
    return bool(one(db, f"SELECT NOT bool_or(sku LIKE '0_%') FROM ({numbers})"))
