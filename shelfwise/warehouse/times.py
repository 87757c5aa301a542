"""A time of day in a shop's own table, as seconds since midnight."""

from shelfwise.planning.inputs.times import LATEST, WRITTEN_TIME
from shelfwise.sql import literal


def as_seconds(column: str, sql_type: str | None, table: str, name: str) -> str:
    """An expression for a column of this type, or of none. It fails on what it cannot read."""
    if sql_type is None:
        return "NULL::DOUBLE"
    if sql_type.startswith("TIME"):
        return f"floor(epoch({column}::{'TIMESTAMP::' * ('STAMP' in sql_type)}TIME))"
    text = f"nullif(trim({column}::VARCHAR), '')"
    seconds = f"floor(epoch({column}))" if sql_type == "INTERVAL" else _from_text(text)
    before = literal(f"{table}.{name} holds '")
    after = literal(f'\', which is no time like 14:05 (columns = {{ {name} = "" }} leaves it out)')
    return f"""CASE WHEN {text} IS NULL THEN NULL
        WHEN {seconds} BETWEEN 0 AND {LATEST - 1} THEN {seconds}
        ELSE error({before} || {text} || {after}) END::DOUBLE"""


def _from_text(text: str) -> str:
    parts = f"regexp_extract({text}, {literal(WRITTEN_TIME)}, ['h', 'm', 's', 'half'])"
    hour, minute, second = (f"TRY_CAST({parts}.{part} AS INTEGER)" for part in "hms")
    hours = f"""CASE upper({parts}.half) WHEN '' THEN {hour}
        WHEN 'A' THEN {hour} % 12 ELSE {hour} % 12 + 12 END"""
    return f"({hours} * 3600 + {minute} * 60 + coalesce({second}, 0))"
