"""The statements of sql/load/, and the pieces that they are filled in with."""

from collections.abc import Sequence
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from shelfwise.sql import FOLDER


def statement(name: str, **parts: object) -> str:
    """The text of sql/load/NAME.sql. The parts are our own names, and never a user's text."""
    return (FOLDER / "load" / f"{name}.sql").read_text(encoding="utf-8").format(**parts)


def one(db: Connection, sql: str, parameters: Any = None) -> Any:
    return db.execute(sql, parameters).fetchall()[0][0]


def listed(names: Sequence[str], shown: int = 10) -> str:
    return ", ".join(names[:shown]) + f" and {len(names) - shown:,} more" * (len(names) > shown)


def same(key: Sequence[str], left: str, right: str) -> str:
    """Null matches null, since it means every store."""
    return " AND ".join(f"{left}.{name} IS NOT DISTINCT FROM {right}.{name}" for name in key)
