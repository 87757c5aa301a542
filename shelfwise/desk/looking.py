"""A read-only look at the inputs and at Shelfwise's own tables together."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from shelfwise.settings import Settings
from shelfwise.warehouse import schema
from shelfwise.warehouse.books import Books
from shelfwise.warehouse.connection import attach, connect, in_memory
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.external import fetched_rows
from shelfwise.warehouse.inputs import create_input_views, typed_inputs


@contextmanager
def look_at_books(settings: Settings, *names: str) -> Iterator[Books]:
    """As `open_books`, with the inputs `names`, for a database that `has_tables`."""
    for _ in range(2):
        path = settings.output_file
        with explained(path), in_memory(settings) as db, typed_inputs(settings):
            for name in names:
                if name in settings.inputs and settings.inputs[name].is_fetched:
                    fetched_rows(db, name, settings)  # before the file is locked
            source = attach(db, settings.db, settings)
            output = source if path.samefile(settings.db) else attach(db, path, settings)
            if schema.version(db, output, settings.output_schema, path) == schema.latest_version():
                yield Books(db, settings, create_input_views(db, settings, source, output, names))
                return
        with connect(settings, write=True):
            pass  # an older database is backed up and migrated, as for any other change


def rows(books: Books, statement: str, **values: Any) -> list[dict[str, Any]]:
    result = books.execute(statement, **values)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
