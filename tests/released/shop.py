"""The database that the first release wrote. make.py says how."""

import lzma
from pathlib import Path

import duckdb

from shelfwise.settings import Settings


def released_shop(folder, statement="", **settings):
    """Settings for a copy of it, on which its user has run `statement`."""
    path = folder / "shop.duckdb"
    path.write_bytes(lzma.decompress(Path(__file__).with_name("shop.duckdb.xz").read_bytes()))
    if statement:
        with duckdb.connect(path) as db:
            db.execute(statement)
    return Settings.parse({"db": path, **settings})


def contents(path, schema="main"):
    """Each table's and view's rows, as a user's own connection sees them."""
    with duckdb.connect(path, read_only=True) as db:
        listed = "SELECT table_name FROM information_schema.tables WHERE table_schema = ?"
        names = [name for (name,) in db.execute(listed, [schema]).fetchall()]
        return {name: db.sql(f'FROM {schema}."{name}"').to_arrow_table() for name in names}
