"""Choose the lines that count: by `--where`, by a layout's rules, and by a sale's status."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from shelfwise.errors import ShelfwiseError
from shelfwise.files import synonyms
from shelfwise.files.block import Block, Mask
from shelfwise.files.cells import Unreadable, is_missing, is_negative, read_flag, read_text
from shelfwise.files.headers import HeaderMap
from shelfwise.files.movements import kind_of
from shelfwise.files.synonyms import squash, words

_CALLED_OFF = re.compile(
    r"(wc|order|sale|item|line|post)?(cancell?(ed|ation)?|void(ed)?)(sale|order|item|line)?"
    r"|(wc)?(failed|trash)|declined|deleted|abandoned|rejected|storn(o|iert)|annulée?|anulado"
)
_TRIAL = re.compile(r"(test|training)(sale|order|mode|transaction)?")
# Said of an order's state. As a type, `Draft` is a beer.
_UNFINISHED = words("draft checkout_draft quote quotation saved parked expired")
_RETURNS = words("refund return customer_return sales_return credit_note retour")
_TAKEN_BACK = words("refunded wc_refunded returned fully_refunded")
# Tills use these for sales, and stock systems for goods in.
_EITHER_WAY = words("purchase purchases purchased receipt receipts delivery deliveries delivered")
_EITHER_WAY |= words("received purchase_order restocked")


@dataclass(frozen=True)
class Test:
    """A row passes if its cell is one of `values`, or with `negated` if it is none. `*` is any."""

    at: int
    values: frozenset[str]
    negated: bool
    cause: str

    def passes(self, cell: Any) -> bool:
        text = (read_text(cell) or "").casefold()
        return (text in self.values or bool(text and "*" in self.values)) != self.negated


def split_where(test: str) -> tuple[str, bool, str]:
    """The header, whether the test is negated, and the value."""
    header, equals, value = test.partition("=")
    if not equals or not header.removesuffix("!").strip():
        raise ShelfwiseError(f"--where {test} must be HEADER=VALUE or HEADER!=VALUE.")
    return header.removesuffix("!").strip(), header.endswith("!"), value.strip()


class Filter:
    """`left_out` counts lines by cause. `cells` gives columns' cells in the whole file."""

    def __init__(
        self,
        found: HeaderMap,
        table: str,
        where: Sequence[str],
        cells: Callable[[Sequence[int]], Iterable[Any]],
    ) -> None:
        self._found = found
        self._words = cache(lambda at: {squash(cell) for cell in cells([at])})
        units = [found.columns[name] for name in ("units",) if name in found.columns]
        self._has_negatives = cache(lambda: any(map(is_negative, cells(units))))
        self.left_out: Counter[str] = Counter()
        self.shows_goods_in = False
        self.where = {test: at for test in where if (at := self._place(test)) is not None}
        self._tests = [*self._asked(), *self._declared()]
        self._statuses: list[int] = []
        self._marks: list[int] = []
        if table == "sales" and "status" not in found.left_out:
            names = words(f"{synonyms.STATUSES} {synonyms.TYPES} {'reason' * found.is_ledger}")
            named = [found.columns[name] for name in ("status",) if name in found.columns]
            # Values that the user or the layout asks for by name are sales, whatever they say.
            chosen = {test.at for test in self._tests if not test.negated}
            self._statuses = [at for at in [*named, *found.among(names)] if at not in chosen]
            self._marks = [at for at in found.among(words(synonyms.VOID_MARKS)) if at not in chosen]

    @property
    def positions(self) -> set[int]:
        return {*self._statuses, *self._marks, *(test.at for test in self._tests)}

    @property
    def names_kinds(self) -> bool:
        return any(map(self._is_a_type, self._statuses))

    def sift(self, block: Block, data: Mask) -> tuple[Mask, Mask, Mask]:
        """The lines that count, those of a sale that was called off, and those of a return."""
        keep = data.copy()
        void, returns = np.zeros_like(data), np.zeros_like(data)

        def leave_out(lines: Mask, cause: str) -> None:
            if count := int((lines & keep).sum()):
                self.left_out[cause] += count
            keep[lines] = False

        for test in self._tests:
            leave_out(~block.distinct(test.at).where(test.passes), test.cause)
        chosen = keep.copy()
        for at in self._statuses:
            column = block.distinct(at)
            for code, cell in enumerate(column.values):
                if fate := self._fate(at, cell):
                    lines = column.codes == code
                    if fate == "return":
                        returns |= lines
                        continue
                    void |= lines & (fate == "void")
                    leave_out(lines, f"whose {self._found.header[at]} is {read_text(cell)}")
        for at in self._marks:
            lines = block.distinct(at).where(_is_marked)
            void |= lines
            leave_out(lines, f"marked in {self._found.header[at]}")
        return keep, void & chosen, returns

    def _fate(self, at: int, cell: Any) -> str | None:
        word, kind = squash(cell), kind_of(cell)
        if _CALLED_OFF.fullmatch(word) or (word in _UNFINISHED and not self._is_a_type(at)):
            return "void"
        if word in _RETURNS:
            return "return"
        if word in _TAKEN_BACK:
            # Where refunds have negative lines of their own, those already take the sale back.
            return None if self._has_negatives() else "void"
        if self._found.is_ledger and self._is_a_type(at):
            return None if kind == "sale" else "other"
        if word in _EITHER_WAY and not (self._is_a_type(at) and self._words(at) & {"sale", "sold"}):
            return None
        self.shows_goods_in |= kind == "receipt"
        return "other" if _TRIAL.fullmatch(word) or kind not in (None, "sale") else None

    def _is_a_type(self, at: int) -> bool:
        return squash(self._found.header[at]) not in _STATUS_HEADERS

    def _place(self, test: str) -> int | None:
        header = split_where(test)[0]
        at = self._found.find(header)
        return self._found.columns.get(header) if at is None else at

    def _asked(self) -> Iterable[Test]:
        values: dict[tuple[int, bool], set[str]] = {}
        for test, at in self.where.items():
            _, negated, value = split_where(test)
            values.setdefault((at, negated), set()).add(value.casefold())
        for (at, negated), each in values.items():
            yield Test(at, frozenset(each), negated, f"by --where on {self._found.header[at]}")

    def _declared(self) -> Iterable[Test]:
        layout = self._found.layout
        for negated, rules in ((False, layout.keep), (True, layout.skip)):
            for header, values in rules.items():
                if (at := self._found.find(header)) is not None:
                    shown = " or ".join({"": "blank", "*": "filled"}.get(v, v) for v in values)
                    cause = f"whose {header} is {'' if negated else 'not '}{shown}"
                    yield Test(at, frozenset(v.casefold() for v in values), negated, cause)


_STATUS_HEADERS = words(synonyms.STATUSES)


def _is_marked(cell: Any) -> bool:
    try:
        return bool(read_flag(cell))
    except Unreadable:
        return not is_missing(cell)
