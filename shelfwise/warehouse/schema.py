"""Create the schema, and bring an older one up to date.

Version N is the files of sql/migrations/N, applied in order of name. Views are made afresh after
any migration. In both, a file is named for its table or view, and its opening comment and the
comment that ends a column's line become the database's own comments.

A name that came after the first release may be taken by a user's table. Ours then goes in a side
schema, which comes first on the search path, so that the code can use bare names either way.
"""

import re
from functools import cache
from itertools import takewhile
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

import shelfwise
from shelfwise.sql import FOLDER, identifier, literal
from shelfwise.tables import INPUT_TABLES
from shelfwise.warehouse.errors import WarehouseError

MIGRATIONS = FOLDER / "migrations"
VIEWS = FOLDER / "views"
VERSION_TABLE = "shelfwise_version"
# How the comment starts on an input table that Shelfwise made, and so may load into.
OWN_INPUT = "Shelfwise input."
_FIRST_VIEWS = ("exceptions", "latest_orders", "lost_sales")
_COLUMN_COMMENT = re.compile(r'^ +(?:\w+\.|.* AS )?"?(\w+)"?.*? -- (.+)$', re.MULTILINE)
_CREATE = re.compile(r"^CREATE (?:OR REPLACE )?(TABLE|VIEW)", re.MULTILINE)


def latest_version() -> int:
    return max(int(folder.name) for folder in _files(MIGRATIONS, "[0-9]*"))


def first_names() -> set[str]:
    """The tables and views of the first release."""
    return {*(file.stem for file in _files(MIGRATIONS, "001/*.sql")), *_FIRST_VIEWS}


def side_schema(schema: str) -> str:
    return f"shelfwise_{schema}"


def relations(db: Connection, catalog: str, schema: str) -> dict[str, str]:
    """The comment of each table and view in a schema, by its name in lower case."""
    rows = db.execute(
        """SELECT lower(table_name), coalesce(comment, '') FROM (
            SELECT database_name, schema_name, table_name, comment FROM duckdb_tables()
            UNION ALL SELECT database_name, schema_name, view_name, comment FROM duckdb_views()
        ) WHERE database_name = ? AND lower(schema_name) = lower(?)""",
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


def locate(db: Connection, catalog: str, schema: str, current: int) -> dict[str, str]:
    """The schema that holds each table and view that Shelfwise made. A user's are left out."""
    if current == 0:
        return {}
    found, first, homes = relations(db, catalog, schema), first_names(), {}
    aside = relations(db, catalog, side_schema(schema)) if current > 1 else {}
    for name, file in _definitions().items():
        if name in aside:
            homes[name] = side_schema(schema)
        elif name not in found:
            continue
        elif name in first:
            if name not in INPUT_TABLES or found[name].startswith(OWN_INPUT):
                homes[name] = schema
        elif current >= _since(file) and _is_ours(db, (catalog, schema, name), found[name], file):
            homes[name] = schema
    return homes


def is_whole(homes: dict[str, str], current: int) -> bool:
    """Whether there is nothing to migrate, and no later table has been dropped or replaced."""
    return current == latest_version() and set(_definitions()) - first_names() <= set(homes)


def use(db: Connection, catalog: str, schema: str, homes: dict[str, str]) -> None:
    """Make bare names mean Shelfwise's own tables."""
    side = side_schema(schema)
    _search(db, *((catalog, name) for name in [side] * (side in homes.values()) + [schema]))


def migrate(db: Connection, catalog: str, schema: str, current: int) -> None:
    """Apply every version after `current`, and leave the connection using the schema."""
    homes = locate(db, catalog, schema, current)
    if not is_whole(homes, current):
        new = _place_new(db, catalog, schema, current, homes)
        homes |= new
        for file in _migrations():
            theirs = file.stem in INPUT_TABLES and file.stem not in homes
            if file.stem in new or (_since(file) > current and not theirs):
                _search(db, (catalog, homes.get(file.stem, schema)))
                _apply(db, file, _text(file))
        for file in _views():
            _search(db, (catalog, homes[file.stem]))
            _apply(db, file, _pinned(_text(file), homes[file.stem], homes))
        _search(db, (catalog, schema))
        _copy_comments(db, "orders", "latest_orders")
        for number in range(current + 1, latest_version() + 1):
            db.execute(
                f"INSERT INTO {VERSION_TABLE} VALUES (?, ?, now())", [number, shelfwise.__version__]
            )
    use(db, catalog, schema, homes)


def read_as_latest(db: Connection, catalog: str, schema: str, current: int) -> None:
    """Use the schema without changing it. What an older one lacks reads as null, or as no rows."""
    homes = locate(db, catalog, schema, current)
    if is_whole(homes, current):
        use(db, catalog, schema, homes)
        return
    db.execute("CREATE SCHEMA memory.blank; CREATE SCHEMA memory.latest; USE memory.blank")
    for file in _migrations():
        db.execute(_text(file))
    _search(db, ("memory", "latest"), (catalog, schema))
    first = first_names()
    for name in relations(db, "memory", "blank"):
        rows = [identifier(catalog, homes[name], name)] if name in homes else []
        if rows or name not in first:
            union = " UNION ALL BY NAME FROM ".join([*rows, identifier("memory", "blank", name)])
            db.execute(f"CREATE VIEW {identifier(name)} AS FROM {union}")
    for file in _views():
        db.execute(_text(file))


def _place_new(
    db: Connection, catalog: str, schema: str, current: int, homes: dict[str, str]
) -> dict[str, str]:
    """The schema for each table and view that has yet to be made."""
    taken, first = set(relations(db, catalog, schema)), first_names()
    if not current and (clashes := sorted(taken & first - set(INPUT_TABLES))):
        raise WarehouseError(
            f"The schema {schema} already has {', '.join(clashes)}, which Shelfwise did not make "
            'and will not change. Set output_schema = "shelfwise", or set output_db.'
        )
    # An input of the first release may be the user's own table, which is then read in place.
    theirs = first & set(INPUT_TABLES) & (first if current else taken)
    new = {
        name: side_schema(schema) if name in taken else schema
        for name in _definitions()
        if name not in homes and name not in theirs
    }
    for name in set(new.values()):
        db.execute(f"CREATE SCHEMA IF NOT EXISTS {identifier(catalog, name)}")
    return new


def _is_ours(db: Connection, name: tuple[str, str, str], comment: str, file: Path) -> bool:
    """A user's nightly CREATE OR REPLACE may have put their table where ours was."""
    if comment == _opening(_text(file)):
        return True
    rows = db.execute(
        """SELECT column_name FROM duckdb_columns() WHERE database_name = ?
        AND lower(schema_name) = lower(?) AND lower(table_name) = ? ORDER BY column_index""",
        name,
    )
    made = [column for column, _ in _COLUMN_COMMENT.findall(_text(file))]
    return [column for (column,) in rows.fetchall()][: len(made)] == made


def _pinned(view: str, home: str, homes: dict[str, str]) -> str:
    """A view looks in its own schema, whatever the search path, so name the tables elsewhere."""
    code = re.sub("--.*", "", view)
    elsewhere = [
        f"{name} AS NOT MATERIALIZED (FROM {identifier(schema, name)})"
        for name, schema in homes.items()
        if schema != home and re.search(rf"\b(FROM|JOIN)\s+{name}\b", code)
    ]
    if not elsewhere:
        return view
    head, body = re.split(r"(?<= AS)\s", code, maxsplit=1)
    return f"{head} WITH {', '.join(elsewhere)} FROM ({body.strip().rstrip(';')})"


def _apply(db: Connection, file: Path, statement: str) -> None:
    db.execute(statement)
    text = _text(file)
    if created := _CREATE.search(text):
        db.execute(f"COMMENT ON {created[1]} {identifier(file.stem)} IS {literal(_opening(text))}")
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


def _search(db: Connection, *schemas: tuple[str, str]) -> None:
    db.execute(f"SET search_path = {literal(','.join(identifier(*parts) for parts in schemas))}")


def _migrations() -> tuple[Path, ...]:
    return _files(MIGRATIONS, "[0-9]*/*.sql")


def _views() -> list[Path]:
    """latest_orders comes first, since others read it."""
    return sorted(_files(VIEWS, "*.sql"), key=lambda file: file.stem != "latest_orders")


def _definitions() -> dict[str, Path]:
    """The file that creates each table and view."""
    return {file.stem: file for file in (*_migrations(), *_views()) if _creates(file)}


# Each connection asks for these several times.
@cache
def _files(folder: Path, pattern: str) -> tuple[Path, ...]:
    return tuple(sorted(folder.glob(pattern)))


@cache
def _creates(file: Path) -> bool:
    return bool(_CREATE.search(_text(file)))


def _since(file: Path) -> int:
    """The version that brought a file. A view that the first release lacks counts from 2."""
    return 2 if file.parent == VIEWS else int(file.parent.name)


@cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")


def _opening(text: str) -> str:
    lines = takewhile(lambda line: line.startswith("-- "), text.splitlines())
    return " ".join(line.removeprefix("-- ") for line in lines)
