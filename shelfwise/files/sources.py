"""Open a file of any format as a header and batches of cells, none of them yet interpreted."""

import csv
import gzip
import io
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias, cast

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from shelfwise.errors import ShelfwiseError
from shelfwise.files.cells import tidy
from shelfwise.files.encoding import detect_encoding
from shelfwise.files.headers import find_header, squash
from shelfwise.files.options import ReadOptions
from shelfwise.tables import InputTable

MAX_BYTES = 100 * 10**9
MAX_WORKBOOK_BYTES = 200 * 10**6  # A workbook, unlike the other formats, is read whole.
MAX_ROWS = 10**9
TITLE_ROWS = 50
BATCH_CELLS = 1_000_000

Cells: TypeAlias = pa.Array | Sequence[Any]
Batch = dict[int, Cells]


class Source(ABC):
    """Rows count from 0, below the header. A batch holds columns by their position."""

    header: Sequence[Any]
    delimiter: str | None = None
    note: str | None = None

    @abstractmethod
    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]: ...

    @abstractmethod
    def locate(self, row: int) -> str:
        """Where a user will find the row. Row -1 is the header."""

    def _transpose(self, rows: Iterable[Sequence[Any]]) -> Iterator[Batch]:
        rows, width = iter(rows), len(self.header)
        while chunk := list(islice(rows, max(1, BATCH_CELLS // width))):
            columns = list(zip_longest(*chunk, fillvalue=""))[:width]
            yield dict(enumerate(columns + [("",) * len(chunk)] * (width - len(columns))))


def open_source(path: Path, table: InputTable, options: ReadOptions) -> Source:
    """The format is told from the content, since exports are often misnamed."""
    if not path.is_file():
        cause = "it is not a plain file" if path.exists() else "there is no such file"
        raise ShelfwiseError(f"{cause}. Give the path of a CSV, TSV, Excel or Parquet file.")
    with path.open("rb") as stream:
        magic = stream.read(4)
    workbook = magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    limit = MAX_WORKBOOK_BYTES if workbook else MAX_BYTES
    if path.stat().st_size > limit:
        raise ShelfwiseError(f"it is above the limit of {limit // 10**6:,} MB. Split it by date.")
    if workbook:
        return Sheet(path, table, options)
    if magic == b"PAR1":
        return Parquet(path)
    return Text(path, table, options, zipped=magic.startswith(b"\x1f\x8b"))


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
    def __init__(self, path: Path, table: InputTable, options: ReadOptions) -> None:
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            self._name = _choose_sheet(book, table, options)
            rows = book.get_sheet_by_name(self._name).to_python(skip_empty_area=False)
            if len(book.sheet_names) > 1:
                self.note = f"Read the sheet {self._name!r}. --sheet chooses another."
        self._start, _ = find_header(rows[:TITLE_ROWS], table, options)
        self.header = rows[self._start] if rows else []
        self._rows = rows[self._start + 1 :]

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        return self._transpose(self._rows)

    def locate(self, row: int) -> str:
        return f"sheet {self._name!r}, row {self._start + row + 2}"


def _choose_sheet(book: CalamineWorkbook, table: InputTable, options: ReadOptions) -> str:
    """The sheet asked for, or named after the table, or the only one that has its columns."""
    asked = options.sheets.get(table.name, options.sheets.get(""))
    names = [s.name for s in book.sheets_metadata if asked or s.visible == SheetVisibleEnum.Visible]
    found = [name for name in names if squash(name) == squash(asked or table.name)]
    if not found and not asked:
        scores = {}
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(nrows=TITLE_ROWS)
            scores[name] = min(find_header(rows, table, options)[1], len(table.required))
        found = [name for name in names if scores[name] == max(scores.values())]
    if len(found) != 1:
        cause = f"there is no sheet {asked!r}" if asked else f"several sheets could be {table.name}"
        raise ShelfwiseError(
            f"{cause}. Choose among {', '.join(map(repr, found or names))} with "
            f"--sheet {table.name}=NAME."
        )
    return found[0]


class Text(Source):
    """Arrow reads regular lines quickly. Python's reader takes over at the first irregular one."""

    delimiter: str

    def __init__(self, path: Path, table: InputTable, options: ReadOptions, zipped: bool) -> None:
        self._path, self._zipped = path, zipped
        self._encoding, self.note = detect_encoding(self._open, options.encoding)
        with self._text() as text:
            head = list(islice(iter(lambda: text.readline(1 << 20), ""), TITLE_ROWS))
        best = (-1, -1)
        for delimiter in ",;\t|":
            rows, ends = _head_rows(head, delimiter)
            at, score = find_header(rows, table, options)
            if (rank := (score, len(rows[at]))) > best:
                best, self.delimiter, self.header, self._skip = rank, delimiter, rows[at], ends[at]

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        done = 0
        with suppress(pa.ArrowInvalid):
            for batch in self._regular_batches():
                yield dict(enumerate(batch.columns))
                done += batch.num_rows
            return
        rows = islice(self._rows(), done, None)
        for columns in self._transpose(row for _, row in rows):
            yield {at: pa.array(cells, pa.string()) for at, cells in columns.items()}

    def locate(self, row: int) -> str:
        return f"line {next(islice(self._rows(), row, None))[0] if row >= 0 else self._skip}"

    def _open(self) -> BinaryIO:
        return cast(BinaryIO, gzip.open(self._path) if self._zipped else self._path.open("rb"))

    def _text(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self._open(), encoding=self._encoding, newline="")

    def _regular_batches(self) -> Iterator[pa.RecordBatch]:
        names = [str(at) for at in range(len(self.header))]
        with self._text() as text:
            for _ in range(self._skip):
                text.readline()
            while block := (text.read(8 * BATCH_CELLS) + text.readline()).encode():
                table = pyarrow.csv.read_csv(
                    pa.BufferReader(block),
                    pyarrow.csv.ReadOptions(column_names=names, block_size=len(block) + 1),
                    pyarrow.csv.ParseOptions(delimiter=self.delimiter),
                    pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
                )
                for batch in table.to_batches():
                    if b'"' in block and any(map(_has_odd_quoting, batch.columns)):
                        raise pa.ArrowInvalid
                    yield batch

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not an empty line, with the line on which it starts."""
        width, line = len(self.header), self._skip + 1
        with self._text() as text:
            body = islice(text, self._skip, None)
            # A space after a closing quote is padding, which the strict reader would refuse.
            padding = re.compile(rf'(?<=[^"{self.delimiter} ]") +(?=[{self.delimiter}\r\n]|$)')
            lines = (padding.sub("", each) if '" ' in each else each for each in body)
            reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
            try:
                for row in reader:
                    if len(row) > width and any(map(tidy, row[width:])):
                        raise ShelfwiseError(
                            f"line {line} has {len(row)} values under {width} headers. Put quotes "
                            f"around any value that holds {self.delimiter!r}."
                        )
                    if row:
                        yield line, row
                    line = self._skip + reader.line_num + 1
            except csv.Error:
                raise ShelfwiseError(
                    f"line {line} has a quote that is not closed at the end of its value. Close "
                    'it, and write a quote inside a quoted value as "".'
                ) from None


def _head_rows(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each ends."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, ends = [], []
    with suppress(csv.Error):
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    return rows or [[]], ends or [0]


def _has_odd_quoting(cells: pa.Array) -> bool:
    """Arrow lets an unclosed quote swallow later lines, and keeps quotes that follow a space."""
    text = cells.buffers()[2].to_pybytes()
    return b"\n" in text or b"\r" in text or b' "' in text
