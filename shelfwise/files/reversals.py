"""Pair the lines that undo a sale with the sale, so that it is taken back once and only once."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.files.block import Block, Mask, as_mask
from shelfwise.files.cells import Unreadable, is_negative, number_readings
from shelfwise.files.headers import HeaderMap

Role = Literal["voided", "reversal", "refunded", "refund"]


@dataclass(frozen=True)
class _Line:
    """`beside_sale` says that its ticket has an ordinary sale of the same product."""

    row: int
    product: str
    ticket: str
    size: float
    beside_sale: bool


class Reversals:
    """It is shown the whole file, and then says which cancelled and refunded lines count."""

    def __init__(self, found: HeaderMap) -> None:
        columns = found.columns
        self._units = columns["units"]
        named = [
            columns[name] for name in ("store", "sku", "name", "coded_name") if name in columns
        ]
        self._product = [*named, *found.variants]
        self._ticket = [columns[name] for name in ("ticket", "date") if name in columns][:1]
        self._has_tickets = "ticket" in columns
        self._lines: dict[Role, list[_Line]] = {
            role: [] for role in ("voided", "reversal", "refunded", "refund")
        }

    def see(self, block: Block, plain: Mask, cancelled: Mask, refunded: Mask, back: Mask) -> None:
        """`back` marks the lines that are named as returns. A cancelled one reverses no sale."""
        units = block.distinct(self._units)
        minus = units.where(is_negative)
        products = _joined(block, self._product)
        tickets = _joined(block, [*self._product, *self._ticket])
        sold = tickets.filter(plain & ~minus & ~back & self._has_tickets)
        beside = as_mask(pc.is_in(tickets, sold))
        roles: dict[Role, Mask] = {
            "voided": cancelled & ~minus & ~back,
            "reversal": cancelled & minus & ~back,
            "refunded": refunded & ~minus & ~back,
            "refund": (plain | refunded) & (minus | back),
        }
        for role, lines in roles.items():
            self._lines[role] += [
                _Line(
                    int(block.rows[at]),
                    *(products[at].as_py(), tickets[at].as_py()),
                    _size(units.values[units.codes[at]]),
                    bool(beside[at]),
                )
                for at in np.flatnonzero(lines).tolist()
            ]

    def counting(self) -> list[int]:
        """A reversal counts unless its sale is void too, and a refunded sale beside its refund."""
        lines = self._lines
        void_too = _paired(lines["reversal"], lines["voided"])
        reversals = [line.row for line in lines["reversal"] if line.row not in void_too]
        partly = self._has_tickets
        refunds = [line.row for line in lines["refund"]]
        return [*reversals, *refunds, *_paired(lines["refunded"], lines["refund"], partly)]


def _paired(lines: list[_Line], others: list[_Line], partly: bool = False) -> set[int]:
    """The rows that `others` make up for: on the same ticket first, and then for the product.

    With `partly`, any of them on the same ticket will do.
    """
    on_ticket: dict[str, float] = defaultdict(float)
    in_all: dict[str, float] = defaultdict(float)
    for other in others:
        on_ticket[other.ticket] += other.size
        in_all[other.product] += other.size
    rows = set()
    for line in lines:
        left = on_ticket[line.ticket]
        if left > line.size - 1e-9 or (partly and left > 0):
            rows.add(line.row)
            on_ticket[line.ticket] -= min(left, line.size)
            in_all[line.product] -= min(left, line.size)
    for line in lines:
        if line.row in rows or line.beside_sale or in_all[line.product] < line.size - 1e-9:
            continue
        rows.add(line.row)
        in_all[line.product] -= line.size
    return rows


def _joined(block: Block, places: list[int]) -> pa.Array:
    return pc.binary_join_element_wise(pa.repeat("", len(block)), *map(block.texts, places), "\x1f")


def _size(cell: Any) -> float:
    """Only sizes of one column are compared, so either decimal mark will do."""
    try:
        return min(abs(value or 0) for value in number_readings(cell, money=False).values())
    except Unreadable:
        return 0
