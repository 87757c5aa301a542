"""Find each input, in Shelfwise's tables or a user's own, and give it the documented columns."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import duckdb
from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.settings import Settings
from shelfwise.settings.operations import Source
from shelfwise.sql import identifier, literal
from shelfwise.tables import DEFAULT_STORE, INPUT_TABLES, InputTable
from shelfwise.warehouse import schema
from shelfwise.warehouse.connection import attach, connect, in_memory
from shelfwise.warehouse.errors import explained

SQL_TYPES = {"text": "VARCHAR", "number": "DOUBLE", "date": "DATE", "flag": "BOOLEAN"}
_NO_ROWS = "(SELECT NULL AS nothing WHERE false)"


@contextmanager
def connect_inputs(settings: Settings) -> Iterator[Connection]:
    """A read-only connection with the views `input_sales`, `input_items` and so on.

    Each has every column of `shelfwise.tables`, typed, and the default store filled in.
    `input_policy_choices` has what backtests recorded.
    """
    with explained(settings.db), in_memory(settings) as db:
        source = attach(db, settings.db, settings)
        own = _own_tables(db, settings, source)
        db.execute(f"USE {identifier(source, 'main')}")
        theirs = schema.relations(db, source, "main")
        for table in INPUT_TABLES.values():
            mapping = settings.inputs.get(table.name, Source())
            origin = _origin(db, table.name, mapping, own, theirs, source)
            _create_view(db, table, origin, mapping)
        choices = own.get("policy_choices") or (
            "(SELECT '' AS store, '' AS sku, '' AS policy, current_date AS valid_from LIMIT 0)"
        )
        db.execute(f"CREATE TEMP VIEW input_policy_choices AS FROM {choices}")
        try:
            yield db
        except (duckdb.ConversionException, duckdb.InvalidInputException) as error:
            raise ShelfwiseError(
                f"An input in {settings.db} holds a value of the wrong type. "
                f"{str(error).splitlines()[0]}. Correct it, or convert the column in a query "
                "under [inputs] in the settings."
            ) from error


@contextmanager
def connect_for_load(settings: Settings, names: Iterable[str]) -> Iterator[Connection]:
    """One transaction on Shelfwise's own input tables `names`, under their bare names.

    An input that is read from a user's own table is refused.
    """
    theirs: dict[str, str] = {}
    if settings.db.exists():
        with explained(settings.db), in_memory(settings) as db:
            theirs = schema.relations(db, attach(db, settings.db, settings), "main")
    for name in names:
        mapping = settings.inputs.get(name)
        foreign = not theirs.get(name, schema.OWN_INPUT).startswith(schema.OWN_INPUT)
        if mapping.table != "" if mapping else foreign:
            raise ShelfwiseError(
                f"{name} is read from your own table in {settings.db}, which Shelfwise never "
                "changes. Add the rows there, or load into another database."
            )
    if any(comment.startswith(schema.OWN_INPUT) for comment in theirs.values()):
        settings = settings.model_copy(update={"output_db": None, "output_schema": "main"})
    elif not settings.db.exists():
        settings = settings.model_copy(update={"output_db": None})
    with connect(settings, write=True) as db:
        yield db


def _own_tables(db: Connection, settings: Settings, source: str) -> dict[str, str]:
    """The full name of each table in Shelfwise's schema."""
    path, name = settings.output_file, settings.output_schema
    if not path.exists():
        return {}
    catalog = source if path.samefile(settings.db) else attach(db, path, settings)
    if not schema.version(db, catalog, name, path):
        return {}
    return {
        table: identifier(catalog, name, table) for table in schema.relations(db, catalog, name)
    }


def _origin(
    db: Connection,
    name: str,
    mapping: Source,
    own: dict[str, str],
    theirs: dict[str, str],
    source: str,
) -> str:
    """What the settings name; else Shelfwise's table if it has rows; else the file's own."""
    if mapping.query:
        return f"(\n{mapping.query.strip().rstrip(';')}\n)"
    if mapping.table:
        return f"query_table({literal(mapping.table)})"
    if name in own and db.execute(f"SELECT 1 FROM {own[name]} LIMIT 1").fetchall():
        return own[name]
    if name in theirs and mapping.table is None:
        return identifier(source, "main", name)
    return _NO_ROWS


def _create_view(db: Connection, table: InputTable, origin: str, mapping: Source) -> None:
    where = f"[inputs.{table.name}]"
    try:
        if len(db.extract_statements(f"FROM {origin}")) != 1:
            raise ShelfwiseError(f"{where} has several statements. Give one SELECT.")
        found = {column.lower() for column in db.sql(f"FROM {origin}").columns}
    except (duckdb.ProgrammingError, duckdb.InvalidInputException) as error:
        cause = " ".join(str(error).split("\n\n")[0].split())
        raise ShelfwiseError(f"Cannot read {table.name}. {cause} Check {where}.") from error
    columns = []
    for name in table.columns:
        theirs = mapping.columns.get(name, name)
        present = theirs.lower() in found
        needed = name in table.required or name in mapping.columns
        if needed and not present and (origin != _NO_ROWS or mapping.columns):
            raise ShelfwiseError(
                f"The source of {table.name} has no column {theirs!r}. "
                f"{did_you_mean(theirs, found)} Under {where} in the settings, write columns = "
                f'{{ {name} = "YOURS" }}, or name another table, or table = "" for none.'
            )
        columns.append(_typed(table, name, identifier(theirs) if present else "NULL"))
    db.execute(f"CREATE TEMP VIEW input_{table.name} AS SELECT {', '.join(columns)} FROM {origin}")


def _typed(table: InputTable, name: str, value: str) -> str:
    kind = table.columns[name]
    # A required number that cannot be read becomes null, which a check reports for its series.
    cast = "TRY_CAST" if kind == "number" and name in table.required else "CAST"
    value = f"{cast}({value} AS {SQL_TYPES[kind]})"
    if name in ("store", "sku"):
        value = f"nullif({value}, '')"
    if name == "store" and not table.shared:
        value = f"coalesce({value}, {literal(DEFAULT_STORE)})"
    return f"{value} AS {identifier(name)}"
