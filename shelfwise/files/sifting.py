"""From a batch of rows to the lines that count, with an account of all the others."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.files import furniture
from shelfwise.files.block import Block, Mask
from shelfwise.files.carrying import Carrier
from shelfwise.files.cells import is_open_price
from shelfwise.files.filters import Filter
from shelfwise.files.headers import HeaderMap
from shelfwise.files.products import Products
from shelfwise.files.sources import Batch, Cells, Source
from shelfwise.tables import InputTable

# More lines with no product than this share are a fault of the file, and not odd lines.
ODD_SHARE = 0.1
_LISTED = 5
_NO_PRODUCT = "with no product"


class BadRow(Exception):
    """The cause, at a row of the file, and perhaps at a column."""

    def __init__(self, row: int, at: int | None, cause: str) -> None:
        super().__init__(cause)
        self.row, self.at = int(row), at


@dataclass(frozen=True)
class Lines:
    """The rows of a block to `keep`. A `void` one is kept only to cancel an earlier load's."""

    block: Block
    keep: Mask
    void: Mask
    returns: Mask


class Sifter:
    def __init__(self, found: HeaderMap, table: InputTable, chosen: Filter) -> None:
        self._found, self._table, self._filter = found, table, chosen
        self._products = Products(found)
        self._carrier = Carrier(found, table.name, chosen.positions)
        self.positions = chosen.positions | self._carrier.positions
        self._dated = {
            at for name, at in found.columns.items() if table.columns.get(name) == "date"
        }
        self._needs_product = "sku" in table.required
        self._skipped: Counter[str] = Counter()
        self._odd: Counter[str] = Counter()
        self._odd_rows: dict[str, list[int]] = {}
        self._footer: int | None = None
        self.kept = 0

    def sift(self, batch: Batch, start: int) -> Lines:
        batch, above = self._carrier.with_first_line(batch)
        size = len(next(iter(batch.values())))
        block = Block(batch, np.arange(start - above, start - above + size), self._dated)
        data = self._data_rows(block, above)
        bare = self._bare_rows(block)
        self._carrier.carry(block, data)
        data[:above] = False
        self._set_aside(block, data, bare, "with only an image or a note")
        keep, void, returns = self._filter.sift(block, data)
        if self._found.has_names:
            unnamed, not_goods = self._products.unnamed(block), self._products.not_goods(block)
            self._set_aside(block, keep, unnamed & self._whole_rows(block), _NO_PRODUCT)
            self._set_aside(block, keep, not_goods, "for a custom amount, a fee or no item")
            void &= ~(unnamed | not_goods)
        if prices := self._found.places("price"):
            opened = np.zeros_like(keep)
            for at in (at for at in prices if not _all_numbers(block.cells[at])):
                opened |= block.distinct(at).where(is_open_price)
            self._set_aside(block, keep.copy(), opened, "with an open price, left blank")
        for name in {"date", "units"} & self._found.columns.keys() if void.any() else ():
            void &= ~block.blank(self._found.columns[name])
        self.kept += int(keep.sum())
        return Lines(block, keep | void, void, returns)

    def account(self, source: Source) -> Iterator[str]:
        """A note for each kind of row that was not loaded."""
        if self._odd[_NO_PRODUCT] > (max(1, ODD_SHARE * self.kept) if self.kept else 0) and (
            not self._found.layout_name or not self.kept
        ):
            cause = "there is no value for sku. Fill it in, or remove the row."
            raise BadRow(self._odd_rows[_NO_PRODUCT][0], self._products.positions[0], cause)
        for kind, count in self._skipped.items():
            yield f"Skipped {count:,} {kind} row{'s' * (count > 1)}."
        for cause, count in self._filter.left_out.items():
            yield f"Left out {count:,} line{'s' * (count > 1)} {cause}."
        for cause, rows in self._odd_rows.items():
            count = self._odd[cause]
            places = ", ".join(source.locate_all(rows)) + " and more" * (count > len(rows))
            verb = "Read" if cause.endswith("blank") else "Set aside"
            yield f"{verb} {count:,} line{'s' * (count > 1)} {cause}: {places}."

    def _set_aside(self, block: Block, keep: Mask, odd: Mask, cause: str) -> None:
        rows = block.rows[keep & odd]
        if len(rows):
            self._odd[cause] += len(rows)
            self._odd_rows[cause] = [*self._odd_rows.get(cause, []), *rows[:_LISTED].tolist()][
                :_LISTED
            ]
            keep &= ~odd

    def _whole_rows(self, block: Block) -> Mask:
        """A row with no quantity either may be where the file was cut short, which is a fault."""
        at = self._found.columns.get("units")
        if at is None or self._found.layout_name or _all_numbers(block.cells[at]):
            return np.ones(len(block), dtype=bool)
        return ~block.blank(at)

    def _bare_rows(self, block: Block) -> Mask:
        """A product's later rows that have its handle, and nothing else that is read."""
        found = self._found
        if "handle" not in found.columns:
            return np.zeros(len(block), dtype=bool)
        spread = [at for each in found.spreads for at in each.columns.values()]
        read = [at for name, at in found.columns.items() if name != "handle"]
        return np.logical_and.reduce([block.blank(at) for at in [*read, *spread, *found.variants]])

    def _data_rows(self, block: Block, above: int) -> Mask:
        suspect = self._suspects(block)
        suspect[:above] = False
        data = np.ones(len(block), dtype=bool)
        for position in np.flatnonzero(suspect).tolist():
            row = {at: block.cell(at, position) for at in block.cells}
            kind = furniture.classify(row, self._found)
            if kind == "footer" and self._is_an_item(block, position):
                continue
            if kind:
                data[position] = False
                if kind != "blank":
                    self._skipped[kind] += 1
                if kind == "footer" and self._footer is None:
                    self._footer = int(block.rows[position])
        if self._footer is not None and (block.rows[data] > self._footer).any():
            needed = ("sku",) if self._table.name == "items" else self._table.required
            raise BadRow(
                self._footer,
                None,
                f"this row is not a whole row of {self._table.name}. Fill in its "
                f"{', '.join(needed)}, or remove it.",
            )
        return data

    def _is_an_item(self, block: Block, position: int) -> bool:
        """A row of an item list, or of a known export, that merely lacks its product."""
        filled = [at for at in block.cells if block.cell(at, position) not in (None, "")]
        known = self._table.name == "items" or self._found.layout_name
        return bool(known) and (len(filled) > 1 or filled[0] > 0)

    def _suspects(self, block: Block) -> Mask:
        """Only these rows are looked at one by one."""
        found, table = self._found, self._table
        suspect = (
            self._products.unnamed(block) if self._needs_product else np.zeros(len(block), bool)
        )
        needed = {*table.required, *(() if table.shared else ("store",))}
        for name, at in found.columns.items():
            if name not in {*needed, "name", "coded_name", "handle"} or _all_numbers(
                block.cells[at]
            ):
                continue
            header = found.header[at]
            suspect |= block.distinct(at).where(partial(furniture.is_suspect, header=header))
            carried = self._carrier.carries and at in self._carrier.positions
            if name in needed and at not in self._products.positions and not carried:
                suspect |= block.blank(at)
        return suspect


def _all_numbers(cells: Cells) -> bool:
    if not isinstance(cells, pa.Array) or cells.null_count:
        return False
    if pa.types.is_string(cells.type):
        return bool(pc.all(pc.match_substring_regex(cells, r"^-?\d[\d.]*$")).as_py())
    return bool(pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type))
