"""The `loads` table: which files were loaded, and how many loads can still be undone."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection


def content_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def was_loaded(db: Connection, table: str, digest: str, *, or_undone: bool = False) -> bool:
    """Whether a load that still stands put this content into the table."""
    found = db.execute(
        """SELECT 1 FROM (SELECT unnest(inputs) AS input, unnest(hashes) AS hash, undone_at
        FROM loads) WHERE input = ? AND hash = ? AND (? OR undone_at IS NULL) LIMIT 1""",
        [table, digest, or_undone],
    )
    return bool(found.fetchall())


def next_load(db: Connection) -> int:
    return db.execute("SELECT coalesce(max(load_id), 0) + 1 FROM loads").fetchall()[0][0]


def was_read(db: Connection, table: str, reading: int) -> bool:
    """As `was_loaded`, for a file and the flags that chose its rows."""
    found = db.execute(
        """SELECT 1 FROM (SELECT unnest(inputs) AS input, unnest(readings) AS reading FROM loads
        WHERE undone_at IS NULL) WHERE input = ? AND reading = ? LIMIT 1""",
        [table, reading],
    )
    return bool(found.fetchall())


def record_load(
    db: Connection,
    load_id: int,
    files: Sequence[tuple[str, Path, str, int]],
    added: int,
    replaced: int,
) -> None:
    """`files` holds each file's table, path, hash and reading."""
    inputs, paths, hashes, readings = zip(*files, strict=True)
    # A file's name need not be valid Unicode.
    names = [str(path.absolute()).encode(errors="replace").decode() for path in paths]
    db.execute(
        "INSERT INTO loads VALUES (?, now(), ?, ?, ?, ?, ?, ?, NULL)",
        [load_id, list(inputs), names, list(hashes), list(readings), added, replaced],
    )


def prune_undo(db: Connection, keep: int) -> int:
    """Drop the undo data of all but the newest `keep` loads. Returns how many loads lost theirs."""
    rows = db.execute("SELECT DISTINCT load_id FROM shelfwise_undo ORDER BY 1 DESC").fetchall()
    if old := rows[keep:]:
        db.execute("DELETE FROM shelfwise_undo WHERE load_id <= ?", old[0])
    return len(old)
