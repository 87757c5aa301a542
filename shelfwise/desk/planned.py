"""Whether there is anything to show yet."""

from shelfwise.settings import Settings
from shelfwise.warehouse import schema
from shelfwise.warehouse.connection import attach, in_memory
from shelfwise.warehouse.errors import explained


def has_tables(settings: Settings) -> bool:
    """False until something has been loaded or run. `connect` cannot read before then."""
    path = settings.output_file
    if not path.exists():
        return False
    with explained(path), in_memory(settings) as db:
        return schema.version(db, attach(db, path, settings), settings.output_schema, path) > 0
