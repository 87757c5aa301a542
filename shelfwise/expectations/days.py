"""One row for each series: how many days show each thing that the checks ask about."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.warehouse.copies.piles import Names, as_dates, between
from shelfwise.warehouse.snapshot import Snapshot

_PRECISION = 1e-9
# As in planning, returns cancel the day's sales unless they are well above them.
_MOST_RETURNED = 1.25
_FAULTS = ("unreadable", "return", "repeated", "impossible", "oversold", "contradicted")
_COUNTS = ("counted", "sold_out", "recorded")


def summarise_days(snapshot: Snapshot, plan_date: dt.date) -> pd.DataFrame:
    """Store, sku and `is_timed`, with KIND_days for each kind, and KIND_date for the last fault."""
    names, window = snapshot.names, (snapshot.window_start(plan_date), plan_date)
    parts = []
    for skus in snapshot.groups or [np.zeros(0, np.intp)]:
        sales, inventory = (
            between(snapshot.piles[name].read(skus, _READ), "date", *window)
            for name in ("sales", "inventory")
        )
        timed = snapshot.piles["sale_times"].read(skus, ["sku", "store", "date"])
        grid = _Grid.of(names, skus, sales, inventory)
        part = {"cell": grid.series, "is_timed": grid.has_rows(between(timed, "date", *window))}
        kinds = _kinds_of_day(grid, sales, inventory)
        for kind in (*_FAULTS, *_COUNTS):
            count, last = np.zeros((2, len(grid.series)), np.int32)
            if kind in kinds and kinds[kind].any():
                days = kinds[kind].reshape(-1, grid.days)
                count = days.view(np.uint8).sum(axis=1, dtype=np.int32)
                if kind in _FAULTS:
                    last = grid.first_day + grid.days - 1 - days[:, ::-1].argmax(axis=1)
            part[f"{kind}_days"] = count.astype(np.int64)  # on other types, a rule is a loop
            if kind in _FAULTS:
                part[f"{kind}_date"] = as_dates(last)
        parts.append(part)
    rows = pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})
    return names.pairs(rows.pop("cell").to_numpy()).join(rows)


_READ = ("sku", "store", "date", "units", "stock", "on_hand", "in_stock", "sold_out_at")


@dataclass(frozen=True)
class _Grid:
    """Series x days, laid flat, for the `series` that have rows. `places` is for each table."""

    names: Names
    series: Index
    first_day: int
    days: int
    places: list[Index]

    @classmethod
    def of(cls, names: Names, skus: Index, *tables: pa.Table) -> "_Grid":
        first_sku = int(skus[0]) if len(skus) else 0
        cells = [names.cells(rows, first_sku) for rows in tables]
        dates = [rows["date"].to_numpy() for rows in tables]
        seen = np.zeros(len(skus) * len(names.stores), bool)
        for each in cells:
            seen[each] = True
        first = min((int(day.min()) for day in dates if len(day)), default=0)
        days = max((int(day.max()) for day in dates if len(day)), default=0) - first + 1
        start = (seen.cumsum() - 1) * days - first
        places = [start.take(each) + day for each, day in zip(cells, dates, strict=True)]
        return cls(names, np.flatnonzero(seen) + first_sku * len(names.stores), first, days, places)

    @property
    def size(self) -> int:
        return len(self.series) * self.days

    def has_rows(self, rows: pa.Table) -> Mask:
        return np.isin(self.series, self.names.cells(rows))

    def any(self, places: Index) -> Mask:
        found = np.zeros(self.size, bool)
        found[places] = True
        return found

    def total(self, places: Index, values: Array) -> Array:
        return np.bincount(places, values, self.size).astype(float, copy=False)


def _kinds_of_day(grid: _Grid, sales: pa.Table, inventory: pa.Table) -> dict[str, Mask]:
    """Kinds that the columns at hand cannot show are left out."""
    places, units = grid.places[0], sales["units"].to_numpy()
    kinds = {"recorded": grid.any(places)}
    if not (is_finite := np.isfinite(units)).all():
        kinds["unreadable"], units = grid.any(places[~is_finite]), np.where(is_finite, units, 0)
    if units.min(initial=0) < 0:
        sold, returned = (grid.total(places, each.clip(0)) for each in (units, -units))
        kinds["return"] = returned > 0
        sold = (sold - np.where(returned <= _MOST_RETURNED * sold, returned, 0)).clip(0)
    else:
        sold = grid.total(places, units)
    if len(inventory):
        counted = grid.any(grid.places[1])
        kinds["recorded"] |= counted
        if repeats := int(np.count_nonzero(counted)) < len(inventory):
            kinds["repeated"] = np.bincount(grid.places[1], minlength=grid.size) > 1
        kinds |= _kinds_of_stock(grid, inventory, sold, repeats)
    return kinds


def _kinds_of_stock(grid: _Grid, rows: pa.Table, sold: Array, repeats: bool) -> dict[str, Mask]:
    """planning/history/inventory.py has the same sell-outs, and a test holds the two together."""
    places, nothing = grid.places[1], np.zeros(grid.size, bool)

    def column(name: str) -> Array | None:
        return rows[name].cast(pa.float64()).to_numpy() if name in rows.column_names else None

    def by_day(values: Array) -> Array:
        days = np.full(grid.size, np.nan)
        if repeats:
            mine = places[known := ~np.isnan(values)]
            return np.where(grid.any(mine), grid.total(mine, values[known]), days)
        days[places] = values
        return days

    ran_out = in_stock = nothing
    if (time := column("sold_out_at")) is not None:
        ran_out = grid.any(places[~np.isnan(time)])
    if (flag := column("in_stock")) is not None:
        ran_out = ran_out | grid.any(places[flag == 0])
        in_stock = grid.any(places[flag == 1]) & ~ran_out
    flagged = ran_out | in_stock
    kinds = {"counted": flagged, "sold_out": ran_out, "impossible": nothing}
    kinds["contradicted"], has_stock, by_on_hand = nothing, nothing, ~flagged

    if (given := column("stock")) is not None:
        stock = by_day(given)
        has_stock, reached = np.isfinite(stock), sold >= stock - _PRECISION
        is_telling = (stock > 0) | (sold == 0)
        kinds["counted"] = flagged | has_stock
        kinds["impossible"] = (stock < 0) | (stock == np.inf)
        kinds["oversold"] = sold > stock + _PRECISION
        kinds["contradicted"] = has_stock & ((in_stock & reached) | (ran_out & ~reached))
        kinds["sold_out"] = ran_out | (reached & is_telling & kinds["counted"])
        by_on_hand &= ~(has_stock & is_telling)
    if (given := column("on_hand")) is not None:
        left = by_day(given)
        is_finite, is_negative = np.isfinite(left), left < 0
        after_a_negative = np.roll(grid.any(places[given < 0]), 1)
        after_a_negative[:: grid.days] = False
        is_empty = (left <= 0) & ~(is_negative & after_a_negative & (sold > 0))
        kinds["counted"] = kinds["counted"] | is_finite
        kinds["impossible"] = kinds["impossible"] | is_negative | (left == np.inf)
        is_stocked = ~has_stock & is_finite & (left > 0)
        kinds["contradicted"] = kinds["contradicted"] | (ran_out & is_stocked)
        kinds["sold_out"] = kinds["sold_out"] | (by_on_hand & is_empty)
    return kinds
