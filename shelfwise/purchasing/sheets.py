"""Read a buyer's file, and undo what a spreadsheet does to the codes in it."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pyarrow as pa

from shelfwise.errors import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.files.reader import TableFile
from shelfwise.tables import InputTable

log = logging.getLogger(__name__)


def read_sheet(path: Path, table: InputTable, options: ReadOptions) -> pd.DataFrame:
    """The columns that the file has, and `place`, which says where each row is."""
    file = TableFile(path.expanduser(), table, options)
    rows = pa.concat_tables([file.schema.empty_table(), *file.batches()])
    for note in file.notes:
        log.warning("%s: %s", path, note)
    frame = rows.select(list(file.used)).to_pandas(date_as_object=False)
    places = [f"{path}, {file.locate(row)}" for row in rows["row"].to_pylist()]
    return frame.assign(place=pd.Series(places, dtype="str"))


def refuse_first(rows: pd.DataFrame, faulty: pd.Series, cause: str) -> None:
    """Stop at the first faulty row. `cause` may name its cells, as in {sku}."""
    if faulty.any():
        row = rows[faulty].iloc[0]
        raise ShelfwiseError(f"{row.place}: {cause.format(**row)}")


class Codes:
    """The skus or stores that a cell may stand for."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = set(known)
        self._by_look: defaultdict[str, list[str]] = defaultdict(list)
        for code in sorted(self._known):
            self._by_look[_as_number(code.strip())].append(code)

    def candidates(self, cell: str) -> list[str]:
        """Several where, say, both 7 and 007 exist, and a spreadsheet would show either as 7."""
        # `export` puts an apostrophe before what looks like a formula. It also marks exact text.
        if cell.startswith("'") and cell not in self._known:
            cell = cell[1:]
            if cell in self._known:
                return [cell]
        if cell in self._known and cell != _as_number(cell):
            return [cell]
        return self._by_look.get(_as_number(cell.strip()), [])

    def are_intact(self, cells: Iterable[str]) -> bool:
        """Whether some code still has the zeros that a spreadsheet would have dropped."""
        return any(cell in self._known and cell != _as_number(cell) for cell in cells)


def _as_number(code: str) -> str:
    return f"{Decimal(code).normalize():f}" if re.fullmatch(r"[-+]?\d+(\.\d+)?", code) else code
