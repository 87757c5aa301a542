"""Read one file as one input table, a batch at a time.

The steps: find the header, match its columns, sift the rows, convert the cells, and complete them.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError

from shelfwise.errors import ShelfwiseError
from shelfwise.files.block import Distinct
from shelfwise.files.cells import tidy
from shelfwise.files.columns import Customs
from shelfwise.files.completing import Completer
from shelfwise.files.filters import Filter
from shelfwise.files.formats import open_source
from shelfwise.files.habits import Habit, recall
from shelfwise.files.headers import HeaderFinder
from shelfwise.files.implied import Implied
from shelfwise.files.options import ReadOptions
from shelfwise.files.questions import Question
from shelfwise.files.shapes import settle_shape
from shelfwise.files.sifting import BadRow, Sifter
from shelfwise.files.sources import MAX_ROWS
from shelfwise.files.values import Values
from shelfwise.settings.reading import Layout
from shelfwise.tables import InputTable

_LISTED = 50


class TableFile:
    """A file's rows, with every column of the table and `row`, which `locate` turns into a line.

    `notes` gathers what the user should know of the reading, and is complete after `batches`.
    """

    def __init__(
        self,
        path: Path,
        table: InputTable,
        options: ReadOptions,
        layouts: Mapping[str, Layout] | None = None,
        habits: Sequence[Habit] = (),
    ) -> None:
        self.path, self.table, self.habits = path, table, habits
        self.notes: list[str] = []
        with self._naming_the_file():
            finder = self._open(HeaderFinder(table, options, layouts or {}, habits))
            self.options = finder.options
            self.found = found = finder.match(self._source.header)
            settle_shape(found, finder, self._source)
            usual = {"date_order": found.layout.date_order} if found.layout.date_order else {}
            usual |= self.habit.told if self.habit else {}
            customs = Customs(self.options, usual, self._source.delimiter, self._tell)
            self.filter = Filter(found, table.name, self.options.where, self._cells, self._tell)
            self._sifter = Sifter(found, table, self.filter)
            self._values = Values(found, finder.kinds, customs, self._cells)
            self._implied = Implied(table.name, found, self.filter, self._tell)
            self.completer = Completer(found, table, self.options, self._cells, self._tell)
        self.schema = pa.schema(map(self.completer.schema.field, [*table.columns, "row"]))
        if found.layout_name:
            self._tell(f"Recognised as {found.layout_name}.")
        for key, things in (("sku", "products"), ("name", "drivers")):
            if names := [each.value for each in found.spreads if each.key == key]:
                more = f" and {len(names) - _LISTED:,} more" * (len(names) > _LISTED)
                self._tell(f"Took these columns as {things}: {', '.join(names[:_LISTED])}{more}.")
        if self._source.note:
            self._tell(self._source.note)

    @property
    def used(self) -> dict[str, str]:
        """The header from which each column was read."""
        found = self.found
        places = sorted(found.columns.items(), key=lambda pair: pair[1])
        used = {name: found.header[at] for name, at in places}
        if found.variants:
            used["variant"] = ", ".join(found.header[at] for at in found.variants)
        for spread in found.spreads:
            many = f"{len(found.spreads)} {spread.key} columns"
            lone = len(found.spreads) == 1 and spread.key == "store"
            used |= {
                name: found.header[at] if lone else many for name, at in spread.columns.items()
            }
        return used

    @property
    def ignored(self) -> list[str]:
        read = {*self._sifter.positions, *self.completer.parts}
        return [self.found.header[at] for at in self.found.free if at not in read]

    @property
    def date_order(self) -> str | None:
        """Once the file is read: which part comes first, unless its dates leave no doubt."""
        return self._values.date_order

    def locate(self, row: int) -> str:
        return self._source.locate(row)

    def batches(self) -> Iterator[pa.Table]:
        for rows in self.lines():
            yield rows.filter(pc.invert(rows["void"])).select(self.schema.names)

    def lines(self) -> Iterator[pa.Table]:
        """The batches with `completer.schema`, which adds what tells lines apart."""
        found, start, example = self.found, 0, _foreign_word(self.found.header)
        spread = (at for each in found.spreads for at in each.columns.values())
        wanted = {*found.columns.values(), *found.variants, *spread, *self._sifter.positions}
        with self._naming_the_file():
            self._rehearse(sorted(wanted))
            for batch in self._source.batches(sorted(wanted | self.completer.positions)):
                lines = self._sifter.sift(batch, start)
                start += len(next(iter(batch.values())))
                if start > MAX_ROWS:
                    raise ShelfwiseError(f"it has over {MAX_ROWS:,} rows. Split it by date.")
                parts = (self._implied.add(part, lines) for part in self._values.read(lines))
                rows = pa.concat_tables(self.completer.complete(part, lines) for part in parts)
                if self._source.guessed_encoding and not example:
                    texts = [
                        n for n in ("name", "sku", "store", "supplier") if n in rows.schema.names
                    ]
                    example = _foreign_word(v for n in texts for v in rows[n].unique().to_pylist())
                yield rows.combine_chunks()
            account = list(self._sifter.account(self._source))
            if account and not self._sifter.kept:
                raise ShelfwiseError(f"all of its rows were skipped. {' '.join(account)}")
        self.notes += account
        if encoding := self._source.guessed_encoding:
            # The example is never from an ignored column, which may hold a customer's name.
            check = f' If "{example[:40]}" is misspelt, pass --encoding.' if example else ""
            self._tell(f"The file is not Unicode, and was read as {encoding}.{check}")

    def _rehearse(self, positions: list[int]) -> None:
        with self.filter.rehearsal() as needed:
            sifter, start = Sifter(self.found, self.table, self.filter), 0
            for batch in self._source.batches(positions) if needed else ():
                sifter.sift(batch, start)
                start += len(next(iter(batch.values())))

    def _open(self, finder: HeaderFinder) -> HeaderFinder:
        """Open the source, and take in what was said before of files with its headers."""
        self._source = open_source(self.path, finder)
        if not any(map(tidy, self._source.header)):
            raise ShelfwiseError("it is empty. Export it again, with a header row.")
        self.habit = None if finder.options.forget else recall(self._source.header, finder.habits)
        if self.habit is None:
            return finder
        if flags := self.habit.flags():
            self._tell(f"Remembered for these headers: {flags}. --forget drops that.")
        options = self.habit.under(finder.options, self.table.name)
        if self._source.guessed_encoding and "encoding" in self.habit.told:
            options = replace(options, encoding=self.habit.told["encoding"])
            self._source = open_source(self.path, replace(finder, options=options))
        return replace(finder, options=options)

    def _cells(self, positions: Sequence[int]) -> Iterator[Any]:
        for batch in self._source.batches(positions) if positions else ():
            for at in positions:
                yield from Distinct.of(batch[at], at == self.found.columns.get("date")).values

    def _tell(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except BadRow as bad:
            column = "" if bad.at is None else f", column {self.found.header[bad.at]!r}"
            raise ShelfwiseError(f"{self.path}, {self.locate(bad.row)}{column}: {bad}") from None
        except ShelfwiseError as error:
            raise ShelfwiseError(f"{self.path}: {error}") from None
        except UnicodeError as error:
            raise ShelfwiseError(
                f"{self.path}: its text cannot be decoded ({error}). Save it as UTF-8, or name its "
                "encoding with --encoding."
            ) from Question("encoding")
        except (OSError, EOFError, zlib.error, CalamineError, pa.ArrowException) as error:
            raise ShelfwiseError(
                f"{self.path}: it cannot be read ({error}). Check that it is whole, has no "
                "password and is yours to read, or export it again."
            ) from None


def _foreign_word(texts: Iterable[str | None]) -> str:
    return next((word for text in texts for word in (text or "").split() if not word.isascii()), "")
