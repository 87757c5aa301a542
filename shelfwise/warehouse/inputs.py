"""Find each input, in Shelfwise's tables or a user's own, and give it the documented columns."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.settings import Settings
from shelfwise.settings.inputs import Source
from shelfwise.sql import identifier, literal, query
from shelfwise.tables import DEFAULT_STORE, INPUT_TABLES, InputTable
from shelfwise.warehouse import schema
from shelfwise.warehouse.connection import attach, connect, in_memory
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.external import fetched_rows, no_files, parquet_rows
from shelfwise.warehouse.times import as_seconds

SQL_TYPES = {"text": "VARCHAR", "number": "DOUBLE", "date": "DATE", "flag": "BOOLEAN"}
# Where these pick out what a row applies to, empty text is null, and so means all.
_SCOPES = ("supplier", "category")
_NO_ROWS = "(SELECT NULL AS nothing WHERE false)"
# Shelfwise writes to these itself, so a shop's own source is read beside them and not instead.
_BOOKS = ("order_lines", "movements")


@contextmanager
def connect_inputs(
    settings: Settings, names: Collection[str] = INPUT_TABLES
) -> Iterator[Connection]:
    """A read-only connection with the views `input_sales`, `input_items` and so on.

    Each has every column of `shelfwise.tables`, typed, and the default store filled in.
    `input_policy_choices` has what backtests recorded, and `input_sale_times` the timed lines of
    the sales. A time of day is in seconds. `written_sales` and so on have the same rows, but may
    leave a store or sku empty or null as it was written, which is quicker to scan.
    """
    with explained(settings.db), in_memory(settings) as db:
        for name in set(names) - set(_local_inputs(settings)):
            fetched_rows(db, name, settings)  # before the file is locked, since it can be slow
        source = attach(db, settings.db, settings)
        output = _output_catalog(db, settings, source)
        own = create_input_views(db, settings, source, output, names)
        choices = own.get("policy_choices") or (
            "(SELECT '' AS store, '' AS sku, '' AS policy, current_date AS valid_from LIMIT 0)"
        )
        db.execute(f"CREATE TEMP VIEW input_policy_choices AS FROM {choices}")
        forecasts = (
            own.get("forecasts") or "(SELECT current_date AS plan_date, '' AS store LIMIT 0)"
        )
        db.execute(f"CREATE TEMP VIEW input_forecasts AS FROM {forecasts}")
        with typed_inputs(settings):
            yield db


def look_at_inputs(settings: Settings) -> None:
    """Raise now for a wrong path or mapping. Other databases are left for a run to ask."""
    create_if_fed(settings)
    with connect_inputs(settings, _local_inputs(settings)):
        pass


def _local_inputs(settings: Settings) -> list[str]:
    """The inputs that can be looked at without fetching their rows."""
    return [name for name in INPUT_TABLES if not settings.inputs.get(name, Source()).is_fetched]


def create_if_fed(settings: Settings) -> None:
    """A database whose inputs come from an inbox, or from outside, needs no `load` to start it."""
    outside = any(source.parquet or source.is_fetched for source in settings.inputs.values())
    if (settings.inbox or outside) and not settings.db.exists():
        with connect_for_load(settings, []):
            pass


def create_input_views(
    db: Connection,
    settings: Settings,
    source: str,
    output: str | None,
    names: Iterable[str] = INPUT_TABLES,
) -> dict[str, str]:
    """Make `input_NAME` from the attached catalogs of `db` and `output_db`, and use `db`'s main.

    Returns the full name of each of Shelfwise's own tables.
    """
    own = _own_tables(db, output, settings.output_schema, settings.output_file) if output else {}
    db.execute(f"USE {identifier(source, 'main')}")
    # What was loaded into `db` stays there when the outputs go elsewhere.
    loaded = _own_tables(db, source, "main", settings.db)
    found = schema.relations(db, source, "main").keys() & schema.first_names()
    theirs = {name: identifier(source, "main", name) for name in found} | loaded
    for name in names:
        table, mapping = INPUT_TABLES[name], settings.inputs.get(name, Source())
        if name in _BOOKS:
            sources = [(_origin(db, name, settings, {}, {}), mapping)]
            kept = [loaded.get(name) if mapping.table != "" else None, own.get(name)]
            sources += [(origin, Source()) for origin in dict.fromkeys(kept) if origin]
            rows = _side_by_side(db, table, sources)
        else:
            origin = _origin(db, name, settings, own, theirs)
            rows = _select(db, table, origin, mapping)
        if name == "items" and (sold := loaded.get("sold_items") or own.get("sold_items")):
            unlisted = settings.default_margin is not None
            both = query("items_and_sold")
            listed = _with_clean_keys(table, rows)
            rows = both.format(listed=listed, sold_items=sold, add_unlisted=unlisted)
        db.execute(f"CREATE OR REPLACE TEMP VIEW input_{name} AS {_with_clean_keys(table, rows)}")
        if table.dated_by or "date" in table.required:
            db.execute(f"CREATE OR REPLACE TEMP VIEW written_{name} AS {rows}")
        if name == "sales":
            homes = [home for home in (own, loaded) if home.get("sales") == origin]
            _show_sale_times(db, next((home.get("sale_times") for home in homes), None))
    return own


def _show_sale_times(db: Connection, loaded: str | None) -> None:
    """`loaded` has the lines of the sales that `load` keeps. Other sales have their own times."""
    for view in ("input", "written"):
        time, rows = ("second::DOUBLE", loaded) if loaded else ('"time"', f"{view}_sales")
        db.execute(
            f"""CREATE OR REPLACE TEMP VIEW {view}_sale_times AS
            SELECT date, store, sku, units, {time} AS "time" FROM {rows} WHERE {time} IS NOT NULL"""
        )


def loaded_table(db: Connection, settings: Settings, source: str, name: str) -> str | None:
    """The full name of a table that `load` keeps, wherever it writes."""
    if found := _own_tables(db, source, "main", settings.db).get(name):
        return found
    output = _output_catalog(db, settings, source)
    own = _own_tables(db, output, settings.output_schema, settings.output_file) if output else {}
    return own.get(name)


@contextmanager
def typed_inputs(settings: Settings) -> Iterator[None]:
    """Explain a value that cannot take its column's type. DuckDB's later lines quote the query."""
    try:
        yield
    except (duckdb.DataError, duckdb.InvalidInputException) as error:
        cause = str(error).splitlines()[0]
        for source in settings.inputs.values():
            cause = source.without_query(cause)
        raise ShelfwiseError(
            f"An input of {settings.db} holds a value of the wrong type. {cause}. Correct it, or "
            "convert the column in a query under [inputs] in the settings."
        ) from None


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
        comment = theirs.get(name, schema.OWN_INPUT)
        foreign = name in schema.first_names() and not comment.startswith(schema.OWN_INPUT)
        if name not in _BOOKS and (mapping.table != "" if mapping else foreign):
            raise ShelfwiseError(
                f"{name} is read from your own table or source, which Shelfwise never "
                "changes. Add the rows there, or load into another database."
            )
    if any(comment.startswith(schema.OWN_INPUT) for comment in theirs.values()):
        settings = settings.model_copy(update={"output_db": None, "output_schema": "main"})
    elif not settings.db.exists():
        settings = settings.model_copy(update={"output_db": None})
    with connect(settings, write=True) as db:
        yield db


def _output_catalog(db: Connection, settings: Settings, source: str) -> str | None:
    path = settings.output_file
    if not path.exists():
        return None
    return source if path.samefile(settings.db) else attach(db, path, settings)


def _own_tables(db: Connection, catalog: str, name: str, path: Path) -> dict[str, str]:
    """The full name of each table of Shelfwise's schema `name`."""
    if not (version := schema.version(db, catalog, name, path)):
        return {}
    homes = schema.locate(db, catalog, name, version)
    if name != "main":  # a user's table here stands in for an input of the first release
        found = schema.relations(db, catalog, name).keys() & schema.first_names()
        homes |= dict.fromkeys(found, name)
    return {table: identifier(catalog, home, table) for table, home in homes.items()}


def _side_by_side(db: Connection, table: InputTable, sources: list[tuple[str, Source]]) -> str:
    """Every source's rows, with what two of them share counted once. The shop's own is first."""
    selects = [_select(db, table, *source) for source in sources if source[0] != _NO_ROWS]
    rows = selects[0] if selects else _select(db, table, *sources[0])
    for number, ours in enumerate(selects[1:]):
        names = {side: f"{side}_{table.name}_{number}" for side in ("theirs", "ours")}
        for name, select in zip(names.values(), (rows, ours), strict=True):
            db.execute(f"CREATE OR REPLACE TEMP VIEW {name} AS {_with_clean_keys(table, select)}")
        both = query(f"both_{table.name}").format(**names)
        rows = f"SELECT {', '.join(map(identifier, table.columns))} FROM (\n{both}\n)"
    return rows


def _origin(
    db: Connection, name: str, settings: Settings, own: dict[str, str], theirs: dict[str, str]
) -> str:
    """What the settings name; else Shelfwise's table if it has rows; else the file's own."""
    mapping = settings.inputs.get(name, Source())
    if mapping.parquet:
        return parquet_rows(name, mapping.parquet)
    if mapping.is_fetched:
        return fetched_rows(db, name, settings)
    if mapping.query:
        return f"(\n{mapping.query.strip().rstrip(';')}\n)"
    if mapping.table:
        return f"query_table({literal(mapping.table)})"
    if name in own and db.execute(f"SELECT 1 FROM {own[name]} LIMIT 1").fetchall():
        return own[name]
    if name in theirs and mapping.table is None:
        return theirs[name]
    return _NO_ROWS


def _select(db: Connection, table: InputTable, origin: str, mapping: Source) -> str:
    where = f"[inputs.{table.name}]"
    try:
        if len(db.extract_statements(f"FROM {origin}")) != 1:
            raise ShelfwiseError(f"{where} has several statements. Give one SELECT.")
        rows = db.sql(f"FROM {origin}")
        found = dict(zip(map(str.lower, rows.columns), map(str, rows.types), strict=True))
    except duckdb.InterruptException:
        raise
    except duckdb.Error as error:
        if not (mapping.query or mapping.table or mapping.parquet) and isinstance(
            error, duckdb.IOException
        ):
            raise
        if unmatched := re.search('No files found that match the pattern "(.*)"', str(error)):
            raise no_files(table.name, unmatched[1]) from None
        cause = mapping.without_query(str(error))
        raise ShelfwiseError(f"Cannot read {table.name}. {cause} Check {where}.") from None
    columns = []
    for name, kind in table.readable.items():
        theirs = mapping.columns.get(name, name)
        present = theirs.lower() in found
        needed = name in table.required or bool(mapping.columns.get(name))
        if needed and not present and (origin != _NO_ROWS or mapping.columns):
            raise ShelfwiseError(
                f"The source of {table.name} has no column {theirs!r}. "
                f"{did_you_mean(theirs, found)} Under {where} in the settings, write columns = "
                f'{{ {name} = "YOURS" }}, or name another table, or table = "" for none.'
            )
        value = identifier(theirs) if present else "NULL"
        if kind == "time":
            seconds = as_seconds(value, found.get(theirs.lower()), table.name, name)
            columns.append(f"{seconds} AS {identifier(name)}")
        else:
            columns.append(_typed(table, name, value))
    return f"SELECT {', '.join(columns)} FROM {origin}"


def _typed(table: InputTable, name: str, value: str) -> str:
    kind = table.columns[name]
    # A required number that cannot be read becomes null, which a check reports for its series.
    cast = "TRY_CAST" if kind == "number" and name in table.required + table.incidental else "CAST"
    value = f"{cast}({value} AS {SQL_TYPES[kind]})"
    if table.shared and name in _SCOPES and table.name != "items":
        value = f"nullif({value}, '')"
    return f"{value} AS {identifier(name)}"


def _with_clean_keys(table: InputTable, select: str) -> str:
    keys = {key: f"nullif({key}, '')" for key in ("store", "sku") if key in table.columns}
    if not table.shared:
        keys["store"] = f"coalesce({keys['store']}, {literal(DEFAULT_STORE)})"
    cleaned = ", ".join(f"{value} AS {key}" for key, value in keys.items())
    return f"SELECT * REPLACE ({cleaned}) FROM (\n{select}\n)"
