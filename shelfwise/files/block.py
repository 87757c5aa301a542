"""A batch of a file's rows, whose columns are looked at by their distinct values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shelfwise.errors import ShelfwiseError
from shelfwise.files.cells import read_text
from shelfwise.files.clock import split_minutes
from shelfwise.files.sources import Batch, Cells

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Distinct:
    """Cells as their distinct `values`, and for each cell its place among them.

    Timestamps may be rounded down, and then `seconds` has what each cell lost.
    """

    values: list[Any]
    codes: NDArray[np.integer]
    seconds: NDArray[np.int64] | None = None

    @classmethod
    def of(cls, column: Cells, dated: bool = False) -> Self:
        if not isinstance(column, pa.Array):
            seen: dict[tuple[type, Any], int] = {}  # By type too, since True == 1.
            codes = [seen.setdefault((type(cell), cell), len(seen)) for cell in column]
            return cls([cell for _, cell in seen], np.array(codes, dtype=np.int32))
        column, seconds = split_minutes(_plain(column)) if dated else (_plain(column), None)
        encoded = pc.dictionary_encode(column, null_encoding="encode")
        return cls(encoded.dictionary.to_pylist(), encoded.indices.to_numpy(), seconds)

    def where(self, test: Callable[[Any], Any]) -> Mask:
        return np.array([bool(test(value)) for value in self.values], dtype=bool)[self.codes]


class Block:
    """`cells` holds columns by position, and `rows` each row's number in the file."""

    def __init__(self, cells: Batch, rows: NDArray[np.int64], dated: set[int]) -> None:
        self.cells, self.rows, self._dated = cells, rows, dated
        self._distinct: dict[int, Distinct] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def distinct(self, at: int) -> Distinct:
        if at not in self._distinct:
            self._distinct[at] = Distinct.of(self.cells[at], at in self._dated)
        return self._distinct[at]

    def texts(self, at: int) -> pa.Array:
        """A column as trimmed text. It is quick even where few cells repeat."""
        column = self.cells[at]
        if isinstance(column, pa.Array):
            if pa.types.is_nested(column.type):
                return pa.repeat("", len(self))
            if pa.types.is_string(column.type) or pa.types.is_integer(column.type):
                return pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null("")
        found = Distinct.of(column)
        return pa.array([read_text(v) or "" for v in found.values], pa.string()).take(found.codes)

    def blank(self, at: int) -> Mask:
        return self.distinct(at).where(lambda cell: read_text(cell) is None)

    def cell(self, at: int, position: int) -> Any:
        value = self.cells[at][position]
        return value.as_py() if isinstance(value, pa.Scalar) else value

    def copy_cells(self, at: int, origins: NDArray[np.integer]) -> None:
        """Give each row of a column the cell of the row that `origins` names."""
        column = self.cells[at]
        taken = (
            column.take(origins) if isinstance(column, pa.Array) else [column[o] for o in origins]
        )
        self.cells[at] = taken
        self._distinct.pop(at, None)


def as_mask(flags: pa.Array) -> Mask:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def _plain(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_nested(column.type):
        raise ShelfwiseError(f"a column holds {column.type}. Export one plain value in each cell.")
    if pa.types.is_float32(column.type):
        # By way of text, so that 0.1 does not become 0.10000000149.
        return column.cast(pa.string()).cast(pa.float64())
    return column
