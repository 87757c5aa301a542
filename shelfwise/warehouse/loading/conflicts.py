"""Refuse two rows of a file that claim the same key."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.files.completing import BETWEEN_CELLS
from shelfwise.files.options import flag
from shelfwise.files.questions import Question
from shelfwise.files.reader import TableFile
from shelfwise.warehouse.loading.statements import one, same, statement


def refuse_conflicts(
    db: Connection, file: TableFile, key: Sequence[str], lines: str = "staged"
) -> None:
    """Rows conflict if they differ at all, even in a column that is not understood."""
    shown = [name for name in key if name in file.table.columns]
    sql = statement(
        "conflict",
        key=", ".join(key),
        shown=", ".join(shown),
        columns=", ".join(name for name in file.table.columns if name not in key),
        lines=lines,
        same_key=same(key, "line", "repeated"),
    )
    if not (found := db.execute(sql).fetchone()):
        return
    (first, second), rests, *values = found
    named = ", ".join(f"{k} {str(v)!r}" for k, v in zip(shown, values, strict=True) if v)
    cause = "disagree. Keep one, or name the column that tells them apart with --column."
    cells = zip(file.completer.rest, *(rest.split(BETWEEN_CELLS) for rest in rests), strict=False)
    question = None
    if file.found.variants and _are_variants(db, first, second):
        cause = "are variants that share a code. Give each its own, or keep one row for them all."
        if "part" in key:
            variant = file.found.header[file.found.variants[0]]
            cause += f" To sum their stock, pass --column {flag('bin', variant)}."
            question = Question("twin_rows", variant, ["bin"])
    elif header := next((file.found.header[at] for at, a, b in cells if a != b), None):
        cause = (
            f"disagree in {header!r}, which is not a column of {file.table.name}. Keep one, or if "
            f"that is the store pass --column {flag('store', header)}."
        )
        if "part" in key:
            cause += f" If the rows add up, as bins do, pass --column {flag('bin', header)}."
        question = Question("twin_rows", header, ["store", "bin"] if "part" in key else ["store"])
    raise ShelfwiseError(
        f"{file.path}, {file.locate(first)} and {file.locate(second)}: two rows for {named} {cause}"
    ) from question


def _are_variants(db: Connection, *rows: int) -> bool:
    return one(db, "SELECT min(name) < max(name) FROM staged WHERE row IN ?", [rows])
