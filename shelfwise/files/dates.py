"""Read one cell as a date, under each order of day, month and year that fits it."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from dateutil import parser

from shelfwise.files.cells import Unreadable, is_missing, tidy
from shelfwise.files.clock import read_clock

DATE_ORDERS = ("day", "month", "year")
EARLIEST = date(1980, 1, 1)
YEARS_AHEAD = 10

_EXCEL_EPOCH = date(1899, 12, 30)
_WORDS = parser.parserinfo()
_CLOCK = re.compile(
    r"(?:T|,? +(?:at )?)(?P<time>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?)"
    r" ?(?P<zone>(?:Z|UTC|GMT)?(?:[-+]\d\d(?::?\d\d)?)?)(?: ?[A-Z]{3,4})?$",
    re.IGNORECASE,
)
_PARTS = re.compile(r"(\d+)(?:st|nd|rd|th)?|([^\W\d_]+)")
_NUMERIC = re.compile(r"\d{1,4}([-/. ]) ?\d\d?\1 ?\d{1,4}\.?")
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0|T?\d{6})?")
_TIME_IN_DIGITS = re.compile(r"\d{5}([.,]\d+)|\d{8}T?(\d{6})")


class Moment(NamedTuple):
    """A day, and where a time was written, the seconds since its midnight."""

    day: date
    second: int | None = None


def moment_readings(cell: Any, timezone: str | None = None) -> dict[str, Moment | None]:
    """A timestamp counts as written, unless it has an offset and `timezone` is given."""
    if is_missing(cell):
        return dict.fromkeys(DATE_ORDERS)
    if isinstance(cell, datetime):
        zoned = cell.astimezone(ZoneInfo(timezone)) if timezone and cell.tzinfo else cell
        readings = dict.fromkeys(DATE_ORDERS, Moment(zoned.date(), read_clock(zoned)))
    elif isinstance(cell, date):
        readings = dict.fromkeys(DATE_ORDERS, Moment(cell))
    else:
        readings = _written_date(" ".join(tidy(cell).split()), timezone)
    if not readings:
        raise Unreadable("is not a date. Write it with its day, month and year, as in 2026-01-31.")
    last_year = date.today().year + YEARS_AHEAD
    likely = {
        o: at for o, at in readings.items() if at.day >= EARLIEST and at.day.year <= last_year
    }
    if not likely:
        raise Unreadable(f"is outside the years {EARLIEST.year} to {last_year}. Correct the year.")
    return dict(likely)


def is_utc(cell: Any) -> bool:
    if isinstance(cell, datetime):
        return cell.utcoffset() == timedelta(0)
    clock = _CLOCK.search(tidy(cell))
    return bool(clock and clock["zone"] and not re.search("[1-9]", clock["zone"]))


def looks_like_date(cell: Any) -> bool:
    """True also of a mistyped date, so that it is reported and not passed over."""
    text = tidy(cell)
    return bool(isinstance(cell, date) or _NUMERIC.match(text) or _written_date(text, None))


def _written_date(text: str, timezone: str | None) -> dict[str, Moment]:
    clock = _CLOCK.search(text)
    second = None
    with suppress(Unreadable):
        if clock:
            second = read_clock(clock["time"])
        elif tail := _TIME_IN_DIGITS.fullmatch(text):
            second = read_clock(tail[1] or tail[2])
    readings = {}
    for order, (year, month, day) in _fields(text[: clock.start()] if clock else text).items():
        with suppress(ValueError, OverflowError):
            found = Moment(date(_full_year(year), int(month), int(day)), second)
            if clock and clock["zone"] and timezone:
                offset = re.sub("^(Z|UTC|GMT)", "", clock["zone"].upper()) or "Z"
                moment = parser.parse(f"{found.day} {clock['time']} {offset}")
                moment = moment.astimezone(ZoneInfo(timezone))
                found = Moment(moment.date(), read_clock(moment))
            readings[order] = found
    return readings


def _fields(text: str) -> dict[str, tuple[str, ...]]:
    """Year, month and day, under each order. No missing part is ever filled in."""
    if serial := _SERIAL.fullmatch(text):
        text = str(_EXCEL_EPOCH + timedelta(days=int(serial[1])))
    if compact := _COMPACT.fullmatch(text):
        return dict.fromkeys(DATE_ORDERS, compact.groups())
    parts = _PARTS.findall(text)
    numbers = [number for number, _ in parts if number]
    words = [w for _, w in parts if w and _WORDS.weekday(w) is None and w not in (*"年月日", "of")]
    if len(words) == 1 and len(numbers) == 2 and (month := _WORDS.month(words[0])):
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        return dict.fromkeys(DATE_ORDERS, (year, str(month), day))
    if words or len(numbers) != 3 or ":" in text:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return dict.fromkeys(DATE_ORDERS, (first, second, third))
    fields: dict[str, tuple[str, ...]] = {
        "day": (third, second, first),
        "month": (third, first, second),
    }
    if len(first) == len(third) == 2:
        fields["year"] = (first, second, third)
    return fields


def _full_year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (1900 if int(digits) >= EARLIEST.year % 100 else 2000)
    return int(digits)
