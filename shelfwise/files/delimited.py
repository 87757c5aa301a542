"""CSV and its relatives, in any encoding, plain or gzipped."""

import csv
import gzip
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import BinaryIO, cast

import pyarrow as pa
import pyarrow.csv

from shelfwise.errors import ShelfwiseError
from shelfwise.files import sources
from shelfwise.files.cells import tidy
from shelfwise.files.encoding import detect_encoding
from shelfwise.files.headers import HeaderFinder
from shelfwise.files.sources import MAX_COLUMNS, MAX_ROW_LENGTH, TITLE_ROWS, Batch, Source


class Text(Source):
    """Arrow reads regular lines quickly. Python's reader takes over at the first irregular one."""

    delimiter: str

    def __init__(self, path: Path, finder: HeaderFinder, zipped: bool) -> None:
        self._path, self._zipped = path, zipped
        self._encoding, guessed = detect_encoding(self._open, finder.options.encoding)
        self.guessed_encoding = self._encoding if guessed else None
        csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW_LENGTH))
        with self._text() as text:
            head = list(islice(_lines(text), TITLE_ROWS))
        best = (-1, -1)
        for delimiter in ",;\t|":
            rows, ends = _head_rows(head, delimiter)
            if max(map(len, rows)) > MAX_COLUMNS:
                raise ShelfwiseError(
                    f"a row has over {MAX_COLUMNS:,} values. Check that each row ends with a line "
                    "break, or export it with fewer columns."
                )
            at, score = finder.find(rows)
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
        return self.locate_all([row])[0] if row >= 0 else f"line {self._skip}"

    def locate_all(self, rows: Sequence[int]) -> list[str]:
        numbered = enumerate(islice(self._rows(), max(rows) + 1))
        return [f"line {line}" for row, (line, _) in numbered if row in rows]

    def _open(self) -> BinaryIO:
        return cast(BinaryIO, gzip.open(self._path) if self._zipped else self._path.open("rb"))

    def _text(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self._open(), encoding=self._encoding, newline="")

    def _regular_batches(self) -> Iterator[pa.RecordBatch]:
        names = [str(at) for at in range(len(self.header))]
        with self._text() as text:
            for _ in range(self._skip):
                text.readline()
            size = 8 * sources.BATCH_CELLS
            while block := (text.read(size) + text.readline(MAX_ROW_LENGTH + 1)).encode():
                if _may_hold_a_long_line(block):
                    raise pa.ArrowInvalid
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
            body = islice(_lines(text), self._skip, None)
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


def _lines(text: io.TextIOWrapper) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: text.readline(MAX_ROW_LENGTH + 1), ""), 1):
        if len(line) > MAX_ROW_LENGTH:
            raise ShelfwiseError(
                f"line {number} is longer than the limit of {MAX_ROW_LENGTH:,} characters. Export "
                "it again, with a line break after each row."
            )
        yield line


def _may_hold_a_long_line(block: bytes) -> bool:
    """A line above the limit spans a whole stretch of half that length."""
    half = MAX_ROW_LENGTH // 2
    stretches = (block[at : at + half] for at in range(0, len(block) - half + 1, half))
    return any(b"\n" not in stretch and b"\r" not in stretch for stretch in stretches)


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
