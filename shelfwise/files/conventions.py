"""Settle how a column writes its dates or numbers, from the file's own evidence or a flag."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from shelfwise.files.cells import DECIMALS, Unreadable, tidy
from shelfwise.files.dates import DATE_ORDERS, Moment
from shelfwise.files.questions import Question

Readings = dict[str, Any]
_FLAGS = {
    **{order: f"--{order}-first" for order in DATE_ORDERS},
    **{mark: f"--decimal {mark}" for mark in DECIMALS},
}


@dataclass
class Convention:
    """One column's order of day and month, or its decimal mark.

    `possible` narrows with each cell read. Where a cell could still be read two ways, `evidence`
    is searched for one that cannot. Failing that, `custom` may name the way that is customary
    for such a cell, which is taken and told to the user. Otherwise the load stops.
    """

    readings: Callable[[Any], Readings]
    possible: set[str]
    evidence: Callable[[], Iterable[Any]]
    custom: Callable[[Any], str | None]
    tell: Callable[[str], None]
    _witness: str | None = None
    _searched: bool = False

    def read(self, cell: Any) -> Any:
        readings = self.readings(cell)
        if not self._narrow(cell, readings):
            raise Unreadable(self._conflict())
        if self._in_doubt(readings) and not self._searched:
            self._search(readings)
        if self._in_doubt(readings):
            self._fall_back(cell, readings)
        return readings[next(iter(self.possible))]

    def _narrow(self, cell: Any, readings: Readings) -> bool:
        left = self.possible & readings.keys()
        if left and left != self.possible:
            self.possible, self._witness = left, tidy(cell)
        return bool(left)

    def _in_doubt(self, readings: Readings) -> bool:
        return len({readings[way] for way in self.possible}) > 1

    def _search(self, doubtful: Readings) -> None:
        for cell, readings in self._readable(self.evidence()):
            self._narrow(cell, readings)
            if not self._in_doubt(doubtful):
                return
        self._searched = True

    def _readable(self, cells: Iterable[Any]) -> Iterator[tuple[Any, Readings]]:
        for cell in cells:
            try:
                yield cell, self.readings(cell)
            except Unreadable:
                continue  # Reported, with its line, when the reading gets there.

    def _fall_back(self, cell: Any, readings: Readings) -> None:
        # Few people put a two-digit year first, so that reading needs dashes to be in the running.
        if "year" in self.possible and "-" not in tidy(cell) and self.custom(cell) != "year":
            self.possible = self.possible - {"year"}
        ways = [way for way in readings if way in self.possible]
        way = self.custom(cell) if self._in_doubt(readings) else ways[0]
        if way not in ways:
            raise Unreadable(
                f"could be {' or '.join(_show(readings[way]) for way in ways)}, and nothing else "
                f"in the file settles it. Pass {' or '.join(_FLAGS[way] for way in ways)}."
            ) from Question(
                "decimal" if ways[0] in DECIMALS else "date_order",
                tidy(cell),
                {way: _show(readings[way]) for way in ways},
            )
        self.possible, self._witness = {way}, tidy(cell)
        others = " or ".join(_FLAGS[other] for other in readings if other != way)
        self.tell(
            f'Read "{tidy(cell)}" as {_show(readings[way])}. If that is wrong, pass {others}.'
        )

    def _conflict(self) -> str:
        if self._witness is None:
            return f"does not fit {_FLAGS[next(iter(self.possible))]}. Correct it, or the flag."
        return f'is not written the way that "{self._witness}" is. Write them the same way.'


def _show(value: Moment | float) -> str:
    return f"{value.day.day} {value.day:%B %Y}" if isinstance(value, Moment) else f"{value:.12g}"
