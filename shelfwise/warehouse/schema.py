"""Create the schema, and bring an older one up to date.

Version N is the files of sql/migrations/N, applied in order of name. Views are made afresh after
any migration. In both, a file's opening comment and the comment that ends a column's line become
the database's own comments, on the table or view that the file is named for.
"""

import re
from itertools import takewhile
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

import shelfwise
from shelfwise.sql import FOLDER, identifier, literal
from shelfwise.tables import INPUT_TABLES
from shelfwise.warehouse.errors import WarehouseError

MIGRATIONS = FOLDER / "migrations"
VERSION_TABLE = "shelfwise_version"
# How the comment starts on an input table that Shelfwise made, and so may load into.
OWN_INPUT = "Shelfwise input."
_COLUMN_COMMENT = re.compile(r'^ +(?:\w+\.|.* AS )?"?(\w+)"?.*? -- (.+)$', re.MULTILINE)


def latest_version() -> int:
    return max(int(folder.name) for folder in MIGRATIONS.glob("[0-9]*"))


def relations(db: Connection, catalog: str, schema: str) -> dict[str, str]:
    """The comment of each table and view in a schema, by its name in lower case."""
    rows = db.execute(
        """SELECT lower(table_name), coalesce(table_comment, '') FROM information_schema.tables
        WHERE table_catalog = ? AND lower(table_schema) = lower(?)""",
        [catalog, schema],
    )
    return dict(rows.fetchall())


def version(db: Connection, catalog: str, schema: str, path: Path) -> int:
    """0 where Shelfwise has made nothing yet. A schema from a newer release is refused."""
    if VERSION_TABLE not in relations(db, catalog, schema):
        return 0
    table = identifier(catalog, schema, VERSION_TABLE)
    ((found, release),) = db.execute(
        f"SELECT coalesce(max(version), 0), arg_max(release, version) FROM {table}"
    ).fetchall()
    if found > latest_version():
        raise WarehouseError(
            f"{path} has schema version {found}, from the newer Shelfwise {release}. This release "
            f"knows versions up to {latest_version()}, and has changed nothing. Upgrade Shelfwise."
        )
    return found


def migrate(db: Connection, catalog: str, schema: str, current: int) -> None:
    """Apply every version after `current`, and leave the connection using the schema."""
    if current == 0:
        db.execute(f"CREATE SCHEMA IF NOT EXISTS {identifier(catalog, schema)}")
    db.execute(f"USE {identifier(catalog, schema)}")
    if current == latest_version():
        return
    views = sorted((FOLDER / "views").glob("*.sql"))
    theirs = set() if current else set(relations(db, catalog, schema))
    ours = {file.stem for file in [*MIGRATIONS.glob("*/*.sql"), *views]}
    if clashes := sorted(theirs & ours - set(INPUT_TABLES)):
        raise WarehouseError(
            f"The schema {schema} already has {', '.join(clashes)}, which Shelfwise did not make "
            'and will not change. Set output_schema = "shelfwise", or set output_db.'
        )
    for number in range(current + 1, latest_version() + 1):
        for file in sorted((MIGRATIONS / f"{number:03}").glob("*.sql")):
            if file.stem not in theirs:
                _apply(db, file)
        db.execute(
            f"INSERT INTO {VERSION_TABLE} VALUES (?, ?, now())", [number, shelfwise.__version__]
        )
    for file in views:
        _apply(db, file)
    _copy_comments(db, "orders", "latest_orders")


def _apply(db: Connection, file: Path) -> None:
    text = file.read_text(encoding="utf-8")
    db.execute(text)
    if created := re.search(r"^CREATE (?:OR REPLACE )?(TABLE|VIEW)", text, re.MULTILINE):
        opening = takewhile(lambda line: line.startswith("-- "), text.splitlines())
        comment = " ".join(line.removeprefix("-- ") for line in opening)
        db.execute(f"COMMENT ON {created[1]} {identifier(file.stem)} IS {literal(comment)}")
    for column, comment in _COLUMN_COMMENT.findall(text):
        db.execute(f"COMMENT ON COLUMN {identifier(file.stem, column)} IS {literal(comment)}")


def _copy_comments(db: Connection, table: str, view: str) -> None:
    columns = db.execute(
        """SELECT column_name, coalesce(comment, '') FROM duckdb_columns() WHERE table_name = ?
        AND database_name = current_database() AND lower(schema_name) = lower(current_schema())""",
        [table],
    )
    for column, comment in columns.fetchall():
        db.execute(f"COMMENT ON COLUMN {identifier(view, column)} IS {literal(comment)}")
