"""Carry down the cells that an export fills in only on an order's or a product's first line."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.files.block import Block, Mask, as_mask
from shelfwise.files.headers import HeaderMap
from shelfwise.files.sources import Batch
from shelfwise.files.synonyms import squash

_SHARED = {
    "ticket": ("date", "time", "store", "till"),
    "handle": ("name", "category", "supplier", "active"),
    "order_id": ("ordered_on", "store", "supplier"),
}


class Carrier:
    """Lines belong together while they have the same ticket, handle or order.

    A line with neither that nor a date continues the one above, and takes its `statuses` too. So
    does any later line in a file that fills some column on first lines only. Elsewhere a blank
    status is that of an ordinary line, unless the layout says to carry it.
    """

    def __init__(self, found: HeaderMap, table: str, statuses: Iterable[int]) -> None:
        columns = found.columns
        groups = [name for name in _SHARED if name in columns]
        group = next((g for g in groups if g != "order_id" or table == "order_lines"), None)
        self._group = columns[group] if group else None
        # With no handle, a variant that has no name is of the product above.
        self._variant = (
            found.variants[0] if found.variants and table == "items" and not group else None
        )
        if self._variant is not None:
            group, self._group = "handle", columns.get("name", columns.get("sku"))
        self._date = columns.get("date", columns.get("ordered_on"))
        declared = (found.find(header) for header in found.layout.carry)
        shared = [columns[name] for name in _SHARED.get(group or "", ()) if name in columns]
        self.positions = {*shared, *(at for at in declared if at is not None)}
        self._statuses = {*statuses, *(columns[n] for n in ("due_date",) if n in columns)}
        self._first_line: Batch | None = None
        self._by_handle, self._first_lines_only = group == "handle", False

    @property
    def carries(self) -> bool:
        return self._group is not None

    def with_first_line(self, batch: Batch) -> tuple[Batch, int]:
        """The batch, under the first line of the group that the last one ended in, if any."""
        if self._first_line is None:
            return batch, 0
        return {
            at: pa.concat_arrays([first, batch[at]])
            if isinstance(first, pa.Array)
            else [*first, *batch[at]]
            for at, first in self._first_line.items()
        }, 1

    def carry(self, block: Block, data: Mask) -> None:
        lines = np.flatnonzero(data)
        if self._group is None or not len(lines):
            return
        names = block.texts(self._group).take(lines)
        if self._by_handle:
            names = pa.array(map(squash, names.to_pylist()), pa.string())
        unnamed = as_mask(pc.equal(names, ""))
        undated = block.blank(self._date) if self._date is not None else np.zeros_like(data)
        last_named = np.maximum.accumulate(np.where(unnamed, 0, np.arange(len(lines))))
        same = np.r_[False, as_mask(pc.equal(names[1:], names.take(last_named[:-1])))]
        continues = undated if self._variant is None else ~block.blank(self._variant)
        follows = np.where(unnamed, continues[lines], same)
        own = np.arange(len(block))
        heads = own.copy()
        heads[lines] = np.maximum.accumulate(np.where(follows, lines[0], lines))
        last = heads[lines[-1]]
        self._first_line = {at: cells[last : last + 1] for at, cells in block.cells.items()}
        later, blanks = (
            heads != own,
            {at: block.blank(at) for at in self.positions | self._statuses},
        )
        if later.any() and (data & ~later).sum() > 1:
            self._first_lines_only |= any((b == later)[data].all() for b in blanks.values())
        for at, blank in blanks.items():
            whole = at in self.positions or (self._first_lines_only and blank[later].all())
            gaps = blank & later & (undated | whole)
            if gaps.any():
                block.copy_cells(at, np.where(gaps, heads, own))
        if unnamed.any():
            block.copy_cells(self._group, heads)
