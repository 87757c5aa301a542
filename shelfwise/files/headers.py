"""Find a file's header row, and match its headers to a table's columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Any

from shelfwise.errors import ShelfwiseError
from shelfwise.files import layouts, synonyms
from shelfwise.files.cells import read_text, tidy
from shelfwise.files.dates import looks_like_date
from shelfwise.files.habits import Habit, recall
from shelfwise.files.options import ReadOptions
from shelfwise.files.questions import Question
from shelfwise.files.synonyms import squash
from shelfwise.settings.reading import Layout
from shelfwise.tables import FILE_COLUMNS, InputTable

QUANTITIES = ("units", "stock", "on_hand", "order_qty", "units_in", "units_out", "balance")
# Helpers whose own name is too common a header to go by. A layout or --column names them.
_ONLY_IF_NAMED = ("name", "amount", "discount", "retired", "purchase_cost", "status", "handle")
_NO_LAYOUT = Layout(inputs=[], headers=[""])


@dataclass(frozen=True)
class Spread:
    """Columns whose header holds part of the key: one `key`, such as a date, has this `value`."""

    key: str
    value: Any
    columns: dict[str, int]


@dataclass
class HeaderMap:
    """Where each column is in a file. Those in `left_out` must not be looked for."""

    header: list[str]
    has_names: bool  # Whether a product's name may stand for its code.
    layout_name: str | None = None
    layout: Layout = _NO_LAYOUT
    columns: dict[str, int] = field(default_factory=dict)
    spreads: list[Spread] = field(default_factory=list)
    variants: list[int] = field(default_factory=list)
    left_out: set[str] = field(default_factory=set)

    @property
    def free(self) -> list[int]:
        """The positions of the headers that no column has taken."""
        spread = (at for each in self.spreads for at in each.columns.values())
        taken = {*self.columns.values(), *self.variants, *spread}
        return [at for at, name in enumerate(self.header) if name and at not in taken]

    @property
    def present(self) -> set[str]:
        return {
            *self.columns,
            *(name for each in self.spreads for name in (each.key, *each.columns)),
        }

    @property
    def is_ledger(self) -> bool:
        return "balance" in self.columns or {"units_in", "units_out"} <= self.columns.keys()

    def find(self, header: str) -> int | None:
        found = [at for at, name in enumerate(self.header) if name and name == header]
        found = found or [
            at for at, name in enumerate(self.header) if squash(name) == squash(header)
        ]
        return found[0] if found and header else None

    def places(self, column: str) -> list[int]:
        holders = [self.columns, *(each.columns for each in self.spreads)]
        return [columns[column] for columns in holders if column in columns]

    def take(self, column: str, places: Sequence[int]) -> None:
        """Read a column from the first of the places, if there is one."""
        if places:
            self.columns[column] = places[0]

    def among(self, names: set[str]) -> list[int]:
        return [at for at in self.free if squash(self.header[at]) in names]


@dataclass(frozen=True)
class HeaderFinder:
    """All that is known before a file is opened."""

    table: InputTable
    options: ReadOptions
    own_layouts: Mapping[str, Layout] = field(default_factory=dict)
    habits: Sequence[Habit] = ()

    @property
    def kinds(self) -> Mapping[str, str]:
        return FILE_COLUMNS.get(self.table.name, self.table.columns)

    def find(self, rows: Sequence[Sequence[Any]]) -> tuple[int, int]:
        """The row that names the most columns (the fullest, in a tie), and how many it names."""
        named = [
            {squash(self.told(column))}.union(*synonyms.tiers(self.table.name, column)) - {""}
            for column in self.table.columns
        ]
        ranks = []
        for row in rows:
            cells = {squash(cell) for cell in row} - {""}
            known = layouts.recognise(list(map(tidy, row)), self.table.name, self.own_layouts)
            score = len(named) * bool(known or recall(row, self.habits))
            score += sum(bool(names & cells) for names in named)
            ranks.append((score, not is_data(row), len(cells)))
        return (ranks.index(max(ranks)), max(ranks)[0]) if ranks else (0, 0)

    def told(self, column: str) -> str | None:
        columns = self.options.columns
        return columns.get(f"{self.table.name}.{column}", columns.get(column))

    def match(self, cells: Sequence[Any]) -> HeaderMap:
        """The user's word comes first, then a known layout's, then the synonyms."""
        found = HeaderMap([read_text(cell) or "" for cell in cells], "variant" in self.kinds)
        if known := layouts.recognise(found.header, self.table.name, self.own_layouts):
            found.layout_name, found.layout = known
        for step in (self._as_told, self._as_declared, self._by_synonym):
            for column in self.kinds:
                if column not in found.present | found.left_out:
                    step(found, column)
        if "variant" in found.columns:
            found.variants = [found.columns.pop("variant")]
        return found

    def _as_told(self, found: HeaderMap, column: str) -> None:
        header = self.told(column)
        if header == "":
            found.left_out.add(column)
        elif header and (at := found.find(header)) is not None:
            found.columns[column] = at
        elif header and f"{self.table.name}.{column}" in self.options.columns:
            raise ShelfwiseError(f"there is no column {header!r}. {listing(found, {header})}")

    def _as_declared(self, found: HeaderMap, column: str) -> None:
        headers = layouts.listed(found.layout.columns.get(column, []))
        if column == "variant" and headers:
            found.variants = [at for header in headers for at in found.among({squash(header)})]
            headers = []
        for header in headers:
            if "{store}" in header:
                _spread_by_store(found, column, header)
            elif places := found.among({squash(header)}):
                found.columns[column] = places[0]
            if column in found.present:
                return
        # Where a layout has a product's name, no other column may pass for its missing code.
        if headers == [""] or (found.variants and column == "variant"):
            found.left_out.add(column)
        elif column == "sku" and found.layout.columns.keys() & {"name", "coded_name"}:
            found.take(column, found.among({"sku"}))
            found.left_out.add(column)

    def _by_synonym(self, found: HeaderMap, column: str) -> None:
        own = column in self.table.columns
        skip = not own and column in _ONLY_IF_NAMED
        for names in synonyms.tiers(self.table.name, column)[skip:]:
            places = found.among(names)
            if column in QUANTITIES:
                places = [at for at in places if not synonyms.MONEY.search(found.header[at])]
            if own and len(places) > 1:
                first, second = (found.header[at] for at in places[:2])
                raise ShelfwiseError(
                    f"both {first!r} and {second!r} could be {column}. Rename one, or choose with "
                    f"--column {self.table.name}.{column}=HEADER."
                ) from Question("column", column, [found.header[at] for at in places])
            if places:
                found.columns[column] = places[0]
                return


def _spread_by_store(found: HeaderMap, column: str, pattern: str) -> None:
    for at in found.free:
        if store := layouts.store_in(found.header[at], pattern):
            if store not in [each.value for each in found.spreads]:
                found.spreads.append(Spread("store", store, {}))
            next(each for each in found.spreads if each.value == store).columns[column] = at


def is_data(row: Sequence[Any]) -> bool:
    """Whether a row is surely no header, and so may hold a customer's details."""
    texts = [tidy(cell) for cell in row[:100]]
    if any(re.search(r"\w@\w+\.", text) for text in texts):
        return True
    numbers = any(re.fullmatch(r"-?\d{1,3}([.,]\d+)?", text) for text in texts)
    return numbers and 0 < sum(map(looks_like_date, row[:100])) < 4


def nearest(headers: Sequence[str], wanted: set[str]) -> list[str]:
    """The headers, with those most like one of the `wanted` names first."""

    def likeness(header: str) -> float:
        name = squash(header)
        scores = (
            SequenceMatcher(None, name, other).ratio() + (len(other) > 2 and other in name)
            for other in map(squash, wanted)
        )
        return max(scores, default=0)

    return sorted(headers, key=likeness, reverse=True)


def listing(found: HeaderMap, wanted: set[str], shown: int = 8) -> str:
    if is_data(found.header):
        return "It seems to have no header row. Add one."
    names = [name for name in found.header if name]
    if len(names) <= shown:
        return f"The headers are {', '.join(repr(name[:40]) for name in names)}."
    close = ", ".join(repr(name[:40]) for name in nearest(names, wanted)[:shown])
    return f"Of its {len(names)} headers, the most alike are {close}."
