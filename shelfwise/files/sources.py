"""A file as a header and batches of cells, none of them yet interpreted."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from shelfwise.errors import ShelfwiseError
from shelfwise.files.cells import is_missing
from shelfwise.files.headers import HeaderFinder
from shelfwise.files.questions import Question
from shelfwise.files.synonyms import squash

MAX_BYTES = 100 * 10**9
MAX_WORKBOOK_BYTES = 200 * 10**6  # A workbook, unlike the other formats, is read whole.
MAX_ROWS = 10**9
MAX_ROW_LENGTH = 1_000_000
MAX_COLUMNS = 20_000
TITLE_ROWS = 50
SAMPLE_ROWS = 200
BATCH_CELLS = 1_000_000

Cells: TypeAlias = pa.Array | Sequence[Any]
Batch = dict[int, Cells]


class Source(ABC):
    """Rows count from 0, below the header. A batch holds columns by their position."""

    header: Sequence[Any]
    delimiter: str | None = None
    note: str | None = None
    guessed_encoding: str | None = None
    sheets: Sequence[str] = ()

    @abstractmethod
    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]: ...

    @abstractmethod
    def locate(self, row: int) -> str:
        """Where a user will find the row. Row -1 is the header."""

    def locate_all(self, rows: Sequence[int]) -> list[str]:
        return [self.locate(row) for row in rows]

    @cached_property
    def sample(self) -> list[list[Any]]:
        """Each column's filled cells in the first rows."""
        columns: list[list[Any]] = [[] for _ in self.header]
        left = SAMPLE_ROWS
        for batch in self.batches(range(len(self.header))):
            for at, cells in batch.items():
                head = cells[:left]
                head = head.to_pylist() if isinstance(head, pa.Array) else head
                columns[at] += [cell for cell in head if not is_missing(cell)]
            if (left := left - len(batch[0])) <= 0:
                break
        return columns

    def _transpose(self, rows: Iterable[Sequence[Any]]) -> Iterator[Batch]:
        rows, width = iter(rows), len(self.header)
        while chunk := list(islice(rows, max(1, BATCH_CELLS // width))):
            columns = list(zip_longest(*chunk, fillvalue=""))[:width]
            yield dict(enumerate(columns + [("",) * len(chunk)] * (width - len(columns))))


class Parquet(Source):
    def __init__(self, path: Path) -> None:
        self._path = path
        with pyarrow.parquet.ParquetFile(path) as file:
            self.header = file.schema_arrow.names
            if file.metadata.num_rows > MAX_ROWS:
                raise ShelfwiseError(f"it has over {MAX_ROWS:,} rows. Split it by date.")

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        names = [self.header[at] for at in wanted]
        size = max(1, 2 * BATCH_CELLS // len(names))
        with pyarrow.parquet.ParquetFile(self._path, pre_buffer=False) as file:
            for batch in file.iter_batches(size, columns=names):
                yield {at: batch[self.header[at]] for at in wanted}

    def locate(self, row: int) -> str:
        return f"row {row + 1}" if row >= 0 else "header"


class Sheet(Source):
    def __init__(self, path: Path, finder: HeaderFinder) -> None:
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            self._name, self.sheets = _choose_sheet(book, finder), book.sheet_names
            rows = book.get_sheet_by_name(self._name).to_python(skip_empty_area=False)
            if len(book.sheet_names) > 1:
                self.note = f"Read the sheet {self._name!r}. --sheet chooses another."
        self._start, _ = finder.find(rows[:TITLE_ROWS])
        self.header = rows[self._start] if rows else []
        self._rows = rows[self._start + 1 :]

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        return self._transpose(self._rows)

    def locate(self, row: int) -> str:
        return f"sheet {self._name!r}, row {self._start + row + 2}"


def _choose_sheet(book: CalamineWorkbook, finder: HeaderFinder) -> str:
    """The sheet asked for, or named after the table, or the only one that has its columns."""
    table, options = finder.table, finder.options
    asked = options.sheets.get(table.name, options.sheets.get(""))
    names = [s.name for s in book.sheets_metadata if asked or s.visible == SheetVisibleEnum.Visible]
    found = [name for name in names if squash(name) == squash(asked or table.name)]
    if not found and not asked:
        scores = {}
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(nrows=TITLE_ROWS)
            scores[name] = min(finder.find(rows)[1], len(table.required))
        found = [name for name in names if scores[name] == max(scores.values())]
    if len(found) != 1:
        cause = f"there is no sheet {asked!r}" if asked else f"several sheets could be {table.name}"
        raise ShelfwiseError(
            f"{cause}. Choose among {', '.join(map(repr, found or names))} with "
            f"--sheet {table.name}=NAME."
        ) from Question("sheet", choices=found or names)
    return found[0]
