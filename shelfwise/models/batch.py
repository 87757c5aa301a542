"""Records whose arrays all have one row for each series."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]


@dataclass(frozen=True)
class Batch:
    def take(self, rows: Mask | Index | slice) -> Self:
        """The same record for some of the series. Fields that are not arrays are shared."""
        parts: dict[str, Any] = {}
        # Two fields that hold one thing go on sharing it.
        taken: dict[int, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Batch) and id(value) not in taken:
                taken[id(value)] = value.take(rows)
            if isinstance(value, Batch):
                parts[field.name] = taken[id(value)]
            elif isinstance(value, np.ndarray):
                parts[field.name] = value[rows]
        return replace(self, **parts)

    def put(self, rows: Mask | Index, other: Self) -> None:
        """Overwrite the arrays of some series."""
        for field in fields(self):
            if isinstance(values := getattr(self, field.name), np.ndarray):
                values[rows] = getattr(other, field.name)


def part(rows: Mask) -> Mask | slice:
    """The same rows for `take`, which then copies nothing if they are all."""
    return slice(None) if rows.all() else rows


def pick(table: NDArray[Any], columns: NDArray[Any]) -> NDArray[Any]:
    """One entry from each row."""
    return table[np.arange(len(table)), columns]


def anywhere(table: NDArray[Any], axis: int = -1) -> Mask:
    """`table.any(axis)`, typed as the array that it is."""
    return np.asarray(table.any(axis=axis))


def in_runs(starts: Index, lengths: Index) -> Index:
    """The positions of some runs of rows, one run after another."""
    return np.arange(lengths.sum()) + np.repeat(starts - lengths.cumsum() + lengths, lengths)


def divide(top: Any, bottom: Any, otherwise: Any = 0.0) -> Array:
    """`top / bottom`, or `otherwise` where `bottom` is not positive."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.greater(bottom, 0), np.divide(top, bottom), otherwise)
