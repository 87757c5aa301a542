"""Each supplier's order for a store, against its minimum and the limits that count it."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from shelfwise.desk.lines import Day, stamp_of
from shelfwise.desk.searching import natural
from shelfwise.planning.baskets.ties import Ties, describe, is_below


@dataclass(frozen=True)
class Limit:
    words: str
    measure: str
    used: float
    at_most: float
    is_over: bool


@dataclass(frozen=True)
class Basket:
    """`missing` lines, worth `missing_value`, are not on any of its `orders` yet."""

    store: str
    supplier: str
    stamp: str
    series: int
    lines: int
    value: float
    missing: int
    missing_value: float
    orders: list[str]
    minimum: float
    is_short: bool
    fee: float
    free_from: float
    limits: list[Limit]

    @property
    def anchor(self) -> str:
        return (
            "order-" + hashlib.sha256(repr((self.store, self.supplier)).encode()).hexdigest()[:12]
        )


class Baskets:
    """The planner's own sums, over the quantities as they now stand."""

    def __init__(self, day: Day) -> None:
        lines = day.lines
        self._lines = lines[["supplier", "stamp", "units", "missing", "unit_cost", "placed_on"]]
        named = lines.assign(
            supplier=lines.supplier.mask(lines.supplier == ""), cost=lines.unit_cost
        )
        self._ties = Ties.of(named, day.suppliers, day.limits)
        units = lines.units.to_numpy()
        self._values, self._used = self._ties.values(units), self._ties.used(units)
        self._fees = self._ties.fees(self._values)

    @property
    def of_line(self) -> np.ndarray:
        return self._ties.basket

    @cached_property
    def rank(self) -> np.ndarray:
        """Each basket's place: by supplier with the unnamed last, then by store as people count."""
        baskets = self._ties.baskets
        keys = baskets[["supplier", "store"]].map(natural, na_action="ignore")
        return np.argsort(keys.sort_values(["supplier", "store"], kind="stable").index.to_numpy())

    def totals(self, rows: pd.DataFrame) -> dict[str, float]:
        basket = self.of_line[rows.index]
        return {
            "value": rows.value.sum(),
            "lines": int((rows.units > 0).sum()),
            "orders": len(np.unique(basket[rows.units > 0])),
            "waiting": len(np.unique(basket[rows.missing > 0])),
            "missing_value": (rows.missing * rows.unit_cost).sum(),
            "changed": int(rows.is_changed.sum()),
            "flagged": int(rows.flagged.sum()),
            "series": len(rows),
        }

    def basket(self, number: int) -> Basket:
        terms, is_in = self._ties.baskets.iloc[number], self.of_line == number
        lines, value = self._lines[is_in], self._values[number]
        placed_on = lines.placed_on.dropna().unique()
        return Basket(
            store=terms.store,
            supplier=lines.supplier.iloc[0],
            stamp=stamp_of(lines.stamp),
            series=len(lines),
            lines=int((lines.units > 0).sum()),
            value=value,
            missing=int((lines.missing > 0).sum()),
            missing_value=(lines.missing * lines.unit_cost).sum(),
            orders=sorted({number for listed in placed_on for number in listed.split(", ")}),
            minimum=terms.min_value,
            is_short=bool(value > 0 and is_below(value, terms.min_value)),
            fee=self._fees[number],
            free_from=terms.free_from,
            limits=[self._limit(at) for at in np.unique(self._ties.limit[is_in]) if at >= 0],
        )

    def number(self, store: str, supplier: str) -> int:
        """-1 if there is no such basket."""
        baskets = self._ties.baskets
        found = baskets.index[(baskets.store == store) & (baskets.supplier.fillna("") == supplier)]
        return int(found[0]) if len(found) else -1

    def sharing_a_limit(self, number: int) -> np.ndarray:
        """This basket, and those whose limits count its lines too."""
        own = np.unique(self._ties.limit[self.of_line == number])
        shares = np.isin(self._ties.limit, own[own >= 0]).any(axis=1)
        return np.union1d(self.of_line[shares], [number])

    def _limit(self, number: int) -> Limit:
        limit, used = self._ties.limits.iloc[number], self._used[number]
        is_over = bool(is_below(limit.at_most, used))
        return Limit(describe(limit), limit.measure, used, limit.at_most, is_over)
