"""Read the cells that give terms: a share, a limit's measure, a supplier's weekdays."""

import re
from collections.abc import Callable
from typing import Any

from shelfwise.files.cells import Unreadable, is_missing, tidy
from shelfwise.planning.inputs.catalogue import parse_weekdays
from shelfwise.tables import LIMIT_MEASURES

Readings = Callable[[Any], dict[str, float | None]]

_MEASURES = {
    **{name: name for name in LIMIT_MEASURES},
    **dict.fromkeys(("budget", "spend", "value"), "cost"),
    **dict.fromkeys(("unit", "qty", "quantity", "pieces"), "units"),
}
_PERCENT = re.compile(r"(.*\d)\s*[%\uff05]")


def allowing_percent(readings: Readings) -> Readings:
    """The same readings, with 95% as 0.95."""

    def read(cell: Any) -> dict[str, float | None]:
        if not (found := _PERCENT.fullmatch(tidy(cell))):
            return readings(cell)
        return {
            mark: value and round(value / 100, 12) for mark, value in readings(found[1]).items()
        }

    return read


def read_measure(cell: Any) -> str | None:
    if is_missing(cell):
        return None
    try:
        return _MEASURES[tidy(cell).lower()]
    except KeyError:
        raise Unreadable(f"is no measure. Write one of {', '.join(LIMIT_MEASURES)}.") from None


def read_weekdays(cell: Any) -> str | None:
    if is_missing(cell):
        return None
    if not parse_weekdays(text := re.sub("[\u2010-\u2014]", "-", tidy(cell))):
        raise Unreadable('is not a list of weekdays. Write it like "Mon, Thu" or "Mon-Fri".')
    return text
