"""One row for each series: how many days show each thing that the checks ask about."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index
from shelfwise.models.loops import Codes, allocating, compiled, inlined
from shelfwise.warehouse.copies.piles import as_dates, day_number, for_each_group
from shelfwise.warehouse.snapshot import Snapshot

_PRECISION = 1e-9
# As in planning, returns cancel the day's sales unless they are well above them.
_MOST_RETURNED = 1.25
_FAULTS = ("unreadable", "return", "repeated", "impossible", "oversold", "contradicted")
_KINDS = (*_FAULTS, "counted", "sold_out", "recorded")
_KIND_COUNT, _FAULT_COUNT = len(_KINDS), len(_FAULTS)
# What a day's rows have said, as bits.
_HAS_SALES, _UNREADABLE, _HAS_COUNT, _REPEATED, _IN_STOCK, _RAN_OUT, _NEGATIVE = (
    2**bit for bit in range(7)
)


class _Sales(NamedTuple):
    cell: Codes
    date: Codes
    units: Array


class _Inventory(NamedTuple):
    """A column that is always null has no length."""

    cell: Codes
    date: Codes
    stock: Array
    on_hand: Array
    in_stock: Array
    sold_out_at: Array


def summarise_days(snapshot: Snapshot, plan_date: dt.date) -> pd.DataFrame:
    """Store, sku and `is_timed`, with KIND_days for each kind, and KIND_date for the last fault."""
    since, until = day_number(snapshot.window_start(plan_date)), day_number(plan_date)
    stores, piles = len(snapshot.names.stores), snapshot.piles

    def summarise(skus: Index) -> Index:
        sales = _Sales(*piles["sales"].arrays(skus, stores, _Sales._fields[2:]))
        counts = _Inventory(*piles["inventory"].arrays(skus, stores, _Inventory._fields[2:]))
        tally = _tally(sales, counts, len(skus) * stores, since, until - since)
        cell, date = piles["sale_times"].arrays(skus, stores, ())
        seen = np.flatnonzero(tally[:, _KINDS.index("recorded")])
        is_timed = np.isin(seen, cell[(date >= since) & (date < until)])
        return np.column_stack([seen + skus[0] * stores, is_timed, tally[seen]])

    none = np.zeros((0, 2 + _KIND_COUNT + _FAULT_COUNT), np.intp)
    cell, is_timed, *figures = np.concatenate([none, *for_each_group(summarise, snapshot.groups)]).T
    days = {f"{kind}_days": count for kind, count in zip(_KINDS, figures, strict=False)}
    lasts = zip(_FAULTS, figures[_KIND_COUNT:], strict=True)
    dates = {f"{kind}_date": as_dates(last) for kind, last in lasts}
    return snapshot.names.pairs(cell).assign(is_timed=is_timed > 0, **days, **dates)


@allocating
def _runs_by_series(cell: Codes, cells: int) -> tuple[Index, Index, Index]:
    """Rows mostly come in runs of one series, so runs are linked and nothing is sorted.

    Gives each series' first run, each run's next or -1, and the row at which each run starts.
    """
    starts, runs = np.empty(len(cell) + 1, np.intp), 0
    for row in range(len(cell)):
        if row == 0 or cell[row] != cell[row - 1]:
            starts[runs] = row
            runs += 1
    starts[runs] = len(cell)
    first, following = np.full(cells, -1), np.empty(runs, np.intp)
    for run in range(runs - 1, -1, -1):
        following[run], first[cell[starts[run]]] = first[cell[starts[run]]], run
    return first, following, starts


@inlined
def _plus(total: float, value: float) -> float:
    """A sum in which NaN is no value."""
    return value if np.isnan(total) else total if np.isnan(value) else total + value


@inlined
def _note_sale(said: Index, sold: Array, returned: Array, day: np.uintp, units: float) -> None:
    said[day] |= _HAS_SALES if np.isfinite(units) else _UNREADABLE
    if np.isfinite(units):
        sold[day] += max(units, 0.0)
        returned[day] -= min(units, 0.0)


@inlined
def _note_count(
    said: Index, stock: Array, left: Array, day: np.uintp, counts: _Inventory, row: int
) -> None:
    _, _, stocks, on_hand, in_stock, sold_out_at = counts
    said[day] |= _REPEATED if said[day] & _HAS_COUNT else _HAS_COUNT
    if len(stocks):
        stock[day] = _plus(stock[day], stocks[row])
    if len(on_hand):
        left[day] = _plus(left[day], on_hand[row])
        said[day] |= _NEGATIVE * (on_hand[row] < 0)
    if len(in_stock) and not np.isnan(in_stock[row]):
        said[day] |= _IN_STOCK if in_stock[row] else _RAN_OUT
    if len(sold_out_at) and not np.isnan(sold_out_at[row]):
        said[day] |= _RAN_OUT


@inlined
def _stock_signs(
    said: int, eve: int, sold: float, stock: float, left: float
) -> tuple[bool, bool, bool]:
    """Whether a day was counted, sold out, and has a flag that its stock contradicts.

    `eve` is what was said of the day before. planning/history/inventory.py has the same sell-outs,
    and a test holds the two together.
    """
    ran_out, is_flagged = said & _RAN_OUT > 0, said & (_RAN_OUT | _IN_STOCK) > 0
    has_stock, has_left = np.isfinite(stock), np.isfinite(left)
    reached, is_telling = sold >= stock - _PRECISION, (stock > 0) | (sold == 0)
    if (has_stock & is_telling) | is_flagged:
        sold_out = (reached & is_telling) | ran_out
    else:
        sold_out = left == 0 or (left < 0 and not (sold > 0 and eve & _NEGATIVE > 0))
    disagrees = ran_out != reached if has_stock else ran_out & has_left & (left > 0)
    return has_stock | has_left | is_flagged, sold_out, is_flagged & disagrees


@compiled
def _tally(sales: _Sales, counts: _Inventory, cells: int, since: int, days: int) -> Index:
    """Cells x the days of each of `_KINDS`, and then the last date of each of `_FAULTS`."""
    tally = np.zeros((cells, _KIND_COUNT + _FAULT_COUNT), np.intp)
    first_sales, next_sales, sale_starts = _runs_by_series(sales.cell, cells)
    first_counts, next_counts, count_starts = _runs_by_series(counts.cell, cells)
    said, sold, returned = np.zeros(days, np.intp), np.zeros(days), np.zeros(days)
    stock, left = np.full(days, np.nan), np.full(days, np.nan)
    # Unsigned positions spare each look-up its test for a negative one.
    for cell in range(cells):
        first, last, run = days, -1, first_sales[cell]
        while run >= 0:
            for row in range(np.uintp(sale_starts[run]), np.uintp(sale_starts[run + 1])):
                day = sales.date[row] - since
                if 0 <= day < days:
                    first, last = min(first, day), max(last, day)
                    _note_sale(said, sold, returned, np.uintp(day), sales.units[row])
            run = next_sales[run]
        run = first_counts[cell]
        while run >= 0:
            for row in range(np.uintp(count_starts[run]), np.uintp(count_starts[run + 1])):
                day = counts.date[row] - since
                if 0 <= day < days:
                    first, last = min(first, day), max(last, day)
                    _note_count(said, stock, left, np.uintp(day), counts, row)
            run = next_counts[run]
        eve = counted = sold_out = recorded = 0
        for day in range(first, last + 1):
            if said[day]:
                back, offered, rest = returned[day], stock[day], left[day]
                net = max(sold[day] - back * (back <= _MOST_RETURNED * sold[day]), 0.0)
                is_counted, is_out, contradicted = _stock_signs(said[day], eve, net, offered, rest)
                counted, sold_out, recorded = counted + is_counted, sold_out + is_out, recorded + 1
                unreadable, repeated = said[day] & _UNREADABLE > 0, said[day] & _REPEATED > 0
                impossible = (offered < 0) | (rest < 0) | (offered == np.inf) | (rest == np.inf)
                oversold = net > offered + _PRECISION
                if unreadable | (back > 0) | repeated | impossible | oversold | contradicted:
                    faults = (unreadable, back > 0, repeated, impossible, oversold, contradicted)
                    for fault in range(_FAULT_COUNT):
                        if faults[fault]:
                            tally[cell, fault] += 1
                            tally[cell, _KIND_COUNT + fault] = since + day
            eve = said[day]
            said[day], sold[day], returned[day], stock[day], left[day] = 0, 0, 0, np.nan, np.nan
        for kind, count in enumerate((counted, sold_out, recorded)):
            tally[cell, _FAULT_COUNT + kind] = count
    return tally
