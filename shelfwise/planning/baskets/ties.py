"""Which lines go in which supplier's basket, and which limits count them."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.suppliers import supplier_terms

SCOPE = ["store", "supplier", "category", "sku"]
# What is read of a line.
LINE = [*SCOPE, "cost", "volume", "weight"]


def limits_today(limits: pd.DataFrame) -> pd.DataFrame:
    """In an order that does not depend on how they were given."""
    today = limits[_in_force(limits)].astype(dict.fromkeys(SCOPE, "str"))
    today = today.sort_values(["measure", *SCOPE, "at_most"])
    return today.drop_duplicates(["measure", *SCOPE], ignore_index=True)


def _in_force(limits: pd.DataFrame) -> Mask:
    return (np.nan_to_num(numbers(limits, "day")) == 0) & np.isfinite(numbers(limits, "at_most"))


def has_charges(suppliers: pd.DataFrame) -> bool:
    return bool(((suppliers.min_value > 0) | (suppliers.delivery_fee > 0)).any())


def has_ties(suppliers: pd.DataFrame, limits: pd.DataFrame) -> bool:
    return has_charges(suppliers) or bool(len(limits) and _in_force(limits).any())


@dataclass(frozen=True)
class Ties:
    lines: pd.DataFrame
    # Each line's row of `baskets`, with store, supplier, min_value, delivery_fee and free_from.
    basket: Index
    baskets: pd.DataFrame
    limits: pd.DataFrame
    # Lines x slots: each limit on a line, or -1, and what a unit uses of it. NaN is not known.
    limit: Index
    use: Array

    @classmethod
    def of(cls, lines: pd.DataFrame, suppliers: pd.DataFrame, limits: pd.DataFrame) -> Self:
        lines, limits = lines[LINE].reset_index(drop=True), limits_today(limits)
        basket = lines.groupby(["store", "supplier"], dropna=False).ngroup().to_numpy()
        baskets = lines[["store", "supplier"]].take(np.unique(basket, return_index=True)[1])
        terms = supplier_terms(baskets, suppliers)
        fee = np.nan_to_num(numbers(terms, "delivery_fee"))
        baskets = baskets.reset_index(drop=True).assign(
            min_value=np.nan_to_num(numbers(terms, "min_value")),
            delivery_fee=fee,
            free_from=np.where(fee > 0, terms.free_from.fillna(np.inf), np.inf),
        )
        return cls(lines, basket, baskets, limits, *_match(lines, limits))

    @property
    def has_terms(self) -> Mask:
        return ((self.baskets.min_value > 0) | (self.baskets.delivery_fee > 0)).to_numpy()

    @property
    def is_tied(self) -> Mask:
        return self.has_terms[self.basket] | (self.limit >= 0).any(axis=1)

    def by_basket(self, values: Array | Mask) -> Array:
        return np.bincount(self.basket, np.nan_to_num(values), len(self.baskets)).astype(float)

    def values(self, units: Array) -> Array:
        return self.by_basket(units * numbers(self.lines, "cost"))

    def used(self, units: Array) -> Array:
        """Of each limit. What is not known counts for nothing."""
        taken = np.nan_to_num(self.use * units[:, None])
        return np.bincount(self.limit.ravel() + 1, taken.ravel(), len(self.limits) + 1)[1:].astype(
            float
        )

    def fees(self, values: Array) -> Array:
        charged = (values > 0) & is_below(values, self.baskets.free_from.to_numpy())
        return self.baskets.delivery_fee.to_numpy() * charged


def is_below(amount: Array, figure: Array) -> Mask:
    """By more than the rounding of a sum."""
    return amount < figure * (1 - 1e-9) - 1e-9


def describe(limit: Any) -> str:
    """A row of `limits` in words, as in "the limit of 60 on cost for store north"."""
    named = [f"{key} {getattr(limit, key)}" for key in SCOPE if pd.notna(getattr(limit, key))]
    scope = f" for {', '.join(named)}" if named else ""
    return f"the limit of {figure(limit.at_most)} on {limit.measure}{scope}"


def figure(amount: float) -> str:
    return f"{amount:,.3f}".rstrip("0").rstrip(".")


def _match(lines: pd.DataFrame, limits: pd.DataFrame) -> tuple[Index, Array]:
    """Limits that name the same columns and measure cannot overlap, so they share a slot."""
    found, uses = [np.full(len(lines), -1)], [np.zeros(len(lines))]
    named = limits[SCOPE].notna().assign(measure=limits.measure)
    for (*is_named, measure), rows in named.groupby([*SCOPE, "measure"]).indices.items():
        keys, position = [key for key, given in zip(SCOPE, is_named, strict=True) if given], 0
        if keys:
            known, wanted = (pd.MultiIndex.from_frame(f[keys]) for f in (limits.take(rows), lines))
            position = known.get_indexer(wanted)
        found.append(np.append(rows, -1)[position] + np.zeros(len(lines), int))
        each = 1.0 if measure == "units" else numbers(lines, measure)
        uses.append(np.where(found[-1] >= 0, np.where(np.isfinite(each), each, np.nan), 0).clip(0))
    first = int(len(found) > 1)
    return np.column_stack(found[first:]), np.column_stack(uses[first:])
