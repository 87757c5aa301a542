"""Number the texts of a long column by its runs. Arrow's own encoder is five times as slow."""

import numpy as np
import pandas as pd
import pyarrow as pa

from shelfwise.models.batch import Index
from shelfwise.models.loops import Bytes, compiled

_BLOCK = 32
_SAMPLED_ROWS = 10_000


def one_of_each_run(column: pd.Series) -> tuple[pd.Series, Index | None]:
    """Rows mostly come in runs of one store or product. Gives the first of each, and its length.

    A column that is short, or has no runs, comes back as it is, with no lengths.
    """
    start = column.array[:_SAMPLED_ROWS]
    is_long_text = isinstance(start, pd.arrays.ArrowStringArray) and len(column) > len(start)
    if not is_long_text or (start[1:] == start[:-1]).sum() <= 0.9 * len(start):
        return column, None
    text = pa.chunked_array(pa.array(column, pa.large_string()))
    if text.null_count:
        return column, None
    parts = [(part, run_starts(part)) for part in text.chunks if len(part)]
    firsts = pa.chunked_array([part.take(rows) for part, rows in parts]).to_pandas()
    return firsts, np.concatenate([np.diff(rows, append=len(part)) for part, rows in parts])


def factorize(column: pd.Series) -> tuple[Index, pd.Index]:
    """As `pd.factorize`."""
    firsts, lengths = one_of_each_run(column)
    codes, distinct = pd.factorize(firsts)
    return codes if lengths is None else np.repeat(codes, lengths), distinct


def run_starts(texts: pa.LargeStringArray) -> Index:
    """The rows whose text differs from the one before. There must be rows, and no null."""
    _, offsets, letters = texts.buffers()
    edges = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    return np.flatnonzero(_changes(edges, np.frombuffer(letters or b"", np.uint8)))


@compiled
def _changes(edges: Index, letters: Bytes) -> np.ndarray:
    rows, row = len(edges) - 1, 1
    changes = np.zeros(rows, np.bool_)
    changes[0] = True
    while row < rows:
        # Within a run the letters repeat at one width, so a block of rows is compared at once.
        width, last = edges[row] - edges[row - 1], min(row + _BLOCK, rows)
        uneven = 0
        for each in range(np.uintp(row), np.uintp(last)):
            uneven |= (edges[each + np.uintp(1)] - edges[each]) ^ width
        these, before = letters[edges[row] : edges[last]], letters[edges[row - 1] :]
        differing = np.uint8(0)
        for letter in range(len(these)):
            differing |= np.uint8(these[letter] ^ before[letter])
        for each in range(row, last if uneven or differing else row):
            start, end = edges[each], edges[each + 1]
            changes[each] = end - start != start - edges[each - 1]
            for letter in range(start, start if changes[each] else end):
                changes[each] |= letters[letter] != letters[letter - (end - start)]
        row = last
    return changes
