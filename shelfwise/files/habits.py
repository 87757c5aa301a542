"""What `load` was told about a set of headers, so that the next such file needs no flags."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from shelfwise.files.dates import looks_like_date
from shelfwise.files.options import ReadOptions, flag
from shelfwise.files.synonyms import squash


@dataclass(frozen=True)
class Habit:
    """`told` holds fields of `ReadOptions`."""

    headers: frozenset[str]
    told: Mapping[str, Any]

    def fits(self, headers: frozenset[str]) -> bool:
        if self.told.get("product_columns"):  # Products come and go.
            return 2 * len(self.headers & headers) > len(self.headers | headers)
        return self.headers == headers

    def under(self, options: ReadOptions, table: str) -> ReadOptions:
        """What is said now wins. Date order and decimal mark are left to the file's evidence."""
        said = {key.removeprefix(f"{table}.") for key in options.columns}
        columns = {k: v for k, v in self.told.get("columns", {}).items() if k not in said}
        return replace(
            options,
            columns={**columns, **options.columns},
            where=options.where or self.told.get("where", ()),
            inventory_values=options.inventory_values or self.told.get("inventory_values"),
            product_columns=options.product_columns or self.told.get("product_columns", False),
        )

    def flags(self) -> str:
        """As they were typed."""
        told = dict(self.told)
        flags = [
            f"--column {flag(name, header)}" for name, header in told.pop("columns", {}).items()
        ]
        flags += [f"--where {shlex.quote(test)}" for test in told.pop("where", ())]
        if order := told.pop("date_order", None):
            flags.append(f"--{order}-first")
        if told.pop("product_columns", False):
            flags.append("--product-columns")
        return " ".join([*flags, *(f"--{k.replace('_', '-')} {v}" for k, v in told.items())])


def signature(header: Iterable[Any]) -> frozenset[str]:
    """Without dates, which change each day, or letters that depend on the code page."""
    names = (squash(cell) for cell in header if not looks_like_date(cell))
    return frozenset(name.encode("ascii", "ignore").decode() or "?" for name in names if name)


def recall(header: Iterable[Any], habits: Sequence[Habit]) -> Habit | None:
    headers = signature(header) if habits else frozenset()
    fitting = [habit for habit in habits if habit.fits(headers)]
    return max(fitting, key=lambda habit: len(habit.headers & headers), default=None)
