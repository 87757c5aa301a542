"""Choose the lines that count: by `--where`, by a layout's rules, and by a sale's status."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import numpy as np

from shelfwise.errors import ShelfwiseError
from shelfwise.files import synonyms
from shelfwise.files.block import Block, Mask
from shelfwise.files.cells import is_negative, read_text
from shelfwise.files.headers import HeaderMap
from shelfwise.files.reversals import Reversals
from shelfwise.files.statuses import Fate, Statuses, is_marked, mark_fate
from shelfwise.files.synonyms import words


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
        tell: Callable[[str], None],
    ) -> None:
        self._found, self._tell = found, tell
        self.meaning = Statuses(found, cells, tell)
        units = [found.columns[name] for name in ("units",) if name in found.columns]
        self._has_negatives = cache(lambda: any(map(is_negative, cells(units))))
        self.left_out: Counter[str] = Counter()
        self._reversals: Reversals | None = None
        self._counting: list[int] = []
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
        return any(map(self.meaning.is_a_type, self._statuses))

    @contextmanager
    def rehearsal(self) -> Iterator[bool]:
        """Whether to sift the whole file once beforehand, to pair the lines that undo others."""
        found, meaning = self._found, self.meaning
        needed = (
            "units" in found.columns
            and not found.is_ledger
            and (self._marks or any(map(meaning.may_undo, self._statuses)))
            and (self._has_negatives() or any(map(meaning.has_returns, self._statuses)))
        )
        self._reversals = Reversals(found) if needed else None
        yield bool(needed)
        self._counting = self._reversals.counting() if self._reversals else []
        self._reversals = None
        self.left_out.clear()

    def sift(self, block: Block, data: Mask) -> tuple[Mask, Mask, Mask]:
        """The lines that count, those of a sale that was called off, and those of a return."""
        keep = data.copy()

        def leave_out(lines: Mask, cause: str) -> None:
            if count := int((lines & keep).sum()):
                self.left_out[cause] += count
            keep[lines] = False

        for test in self._tests:
            leave_out(~block.distinct(test.at).where(test.passes), test.cause)
        fates = list(self._fates(block))

        def having(*wanted: Fate) -> Mask:
            lines = (lines for fate, lines, _ in fates if fate in wanted)
            return reduce(np.logical_or, lines, np.zeros_like(data))

        returns, cancelled = having("return"), having("cancelled")
        if self._reversals:
            real = keep & ~having("void", "other")
            refunded = real & having("refunded") & ~cancelled
            plain = real & ~cancelled & ~refunded
            self._reversals.see(block, plain, real & cancelled, refunded, returns)
        counts = np.isin(block.rows, self._counting)
        if self._found.is_ledger:  # A refunded line of a ledger is the refund itself.
            counts = having("refunded") & ~cancelled
        if (keep & counts & cancelled).any():
            self._tell(
                "Cancelled lines with a minus count, as they take back sales that are not marked. "
                "If those sales are not in the export, leave the lines out with --where."
            )
        void = keep & (having("void") | (having("cancelled", "refunded") & ~counts))
        for fate, lines, cause in fates:
            if fate != "return":
                spared = counts & (fate in ("cancelled", "refunded"))
                leave_out(lines & ~spared, f"{cause}. --column status= turns that off")
        return keep, void, returns

    def _fates(self, block: Block) -> Iterator[tuple[Fate, Mask, str]]:
        header = self._found.header
        for at in self._statuses:
            column = block.distinct(at)
            for code, cell in enumerate(column.values):
                if fate := self.meaning.fate(at, cell):
                    yield fate, column.codes == code, f"whose {header[at]} is {read_text(cell)}"
        for at in self._marks:
            if not self.meaning.is_a_count(at, block):
                lines = block.distinct(at).where(is_marked)
                yield mark_fate(header[at]), lines, f"marked in {header[at]}"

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
