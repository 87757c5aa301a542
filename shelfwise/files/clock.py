"""Read a time of day, as the seconds since midnight."""

import re
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shelfwise.files.cells import Unreadable, is_missing, read_text

DAY = 86_400
# Below this many cells, reading each timestamp whole is quick enough.
_MANY = 5000

_WRITTEN = re.compile(
    r"(?:.*[T ])??(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?)?\s?(?:([AP])\.?M\.?|Uhr)?"
    r"(?:\s?(?:Z|[A-Z]{3,4}|[-+]\d\d:?\d\d))?",
    re.IGNORECASE,
)
_DIGITS = re.compile(r"(\d\d?)(\d\d)(\d\d)?()")
_FRACTION = re.compile(r"[.,]\d+|0[.,](?:\d|\d{3,})")
_STAMP = (
    r"^(?P<hour>.*?[T ]\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?(?P<rest>.*)$"
)


def read_clock(cell: Any) -> int | None:
    """`9:15 PM`, `21:15:00`, `2115`, a whole hour, or a spreadsheet's fraction of a day."""
    if isinstance(cell, datetime | time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second
    if isinstance(cell, timedelta):
        return int(cell.total_seconds())
    if is_missing(cell):
        return None
    text = read_text(cell) or ""
    if _FRACTION.fullmatch(text) or (isinstance(cell, float) and 0 < cell < 1):
        return min(round(float(text.replace(",", ".")) * DAY), DAY - 1)
    if found := _WRITTEN.fullmatch(text) or _DIGITS.fullmatch(text):
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        if found[4]:
            hour = hour % 12 + 12 * (found[4].upper() == "P")
        if hour <= 24 and minute < 60 and second <= 60:
            return min(hour * 3600 + minute * 60 + second, DAY - 1)
    raise Unreadable("is not a time of day.")


def split_minutes(column: pa.Array) -> tuple[pa.Array, NDArray[np.int64] | None]:
    """Timestamps rounded down, so that few differ, and the seconds that each one lost."""
    if pa.types.is_timestamp(column.type):
        plain = column.cast(pa.timestamp(column.type.unit))
        # Every time zone's offset is a whole number of quarter hours.
        step = (15, "minute") if column.type.tz else (1, "day")
        floor = pc.floor_temporal(plain, *step)
        lost = pc.seconds_between(floor, plain).fill_null(0).to_numpy()
        return floor.cast(pa.timestamp("s", column.type.tz)), lost
    if len(column) < _MANY or not pa.types.is_string(column.type):
        return column, None
    if not pc.any(pc.match_substring(column[:_MANY], ":")).as_py():
        return column, None
    parts = pc.extract_regex(column, _STAMP)
    hour, minute, second, rest = parts.flatten()
    minutes, seconds = (
        pc.utf8_lpad(part, 1, "0").cast(pa.int64()).fill_null(0).to_numpy()
        for part in (minute, second)
    )
    rounded = pc.binary_join_element_wise(hour, rest, ":00")
    return pc.coalesce(rounded, column), minutes * 60 + seconds
