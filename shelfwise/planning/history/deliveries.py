"""Match receipts to order lines, for the planner and for `purchase_orders` alike."""

import re
from dataclasses import dataclass
from datetime import date as Date

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.planning.inputs.directory import number_alike
from shelfwise.planning.inputs.frames import days_from, days_or, numbers
from shelfwise.planning.inputs.runs import factorize
from shelfwise.settings import Settings

LINE_KEY = ["order_id", "store", "sku"]
# A receipt of exactly a line's units is taken for it until it is this many days overdue.
_LONGEST_MATCH_DAYS = 28
_SLACK = 1e-6


def settle_lines(
    order_lines: pd.DataFrame,
    movements: pd.DataFrame,
    until: Date,
    settings: Settings,
    first: pd.Series | None = None,
) -> pd.DataFrame:
    """One row for each order, store and sku, with what was recorded for it before `until`.

    Besides the columns of `order_lines` it has `received`, `first_received_on`,
    `last_received_on` and `awaits_receipt`. A line that awaits none comes whole on its due date.
    Where the movements are of only some products, `first` is the `first_receipts` of them all.
    """
    receipts, units, day = _receipts(movements, until)
    lines, line = _named_lines(order_lines[np.isfinite(numbers(order_lines, "units"))], receipts)
    named = line >= 0
    received = np.bincount(line[named], units[named], len(lines)).astype(float)
    loose = ~named & (units > 0)
    shares = [(line[named], day[named], units[named])]
    if loose.any() and len(lines):
        shares.append(_match_loose(lines, receipts[loose], received, until, settings))
    line, when, units = map(np.concatenate, zip(*shares, strict=True))

    received = np.bincount(line, units, len(lines)).round(9).clip(0).astype(float)
    came = (units > 0) & (received[line] > 0)
    earliest, latest = np.full((2, len(lines)), np.nan)
    np.fmin.at(earliest, line[came], when[came].astype(float))
    np.fmax.at(latest, line[came], when[came].astype(float))
    first = _first_days(receipts, day) if first is None else first
    awaits = _awaits_receipt(lines, first, until, settings)
    return lines.assign(
        received=received,
        first_received_on=np.datetime64(until, "s") + earliest.astype("timedelta64[D]"),
        last_received_on=np.datetime64(until, "s") + latest.astype("timedelta64[D]"),
        awaits_receipt=awaits | (received > 0),
    )


def first_receipts(movements: pd.DataFrame, until: Date) -> pd.Series:
    """Each store's first day with a receipt, counted from `until`."""
    receipts, _, day = _receipts(movements, until)
    return _first_days(receipts, day)


def movement_kinds(movements: pd.DataFrame) -> pd.Series:
    """The kinds in lower case, with "Transfer in" read as transfer_in."""
    kinds = movements.kind.astype("str")
    spelt = {kind: re.sub(r"[\s-]+", "_", kind.strip().lower()) for kind in kinds.dropna().unique()}
    return kinds if all(kind == plain for kind, plain in spelt.items()) else kinds.map(spelt)


def _receipts(movements: pd.DataFrame, until: Date) -> tuple[pd.DataFrame, Array, Index]:
    units, day = numbers(movements, "units"), days_from(until, movements.date)
    usable = np.isfinite(units) & (units != 0) & (day < 0)
    usable &= (movement_kinds(movements) == "receipt").to_numpy()
    return movements[usable], units[usable], day[usable]


def _first_days(receipts: pd.DataFrame, day: Index) -> pd.Series:
    store, names = factorize(receipts.store.astype("str"))
    first = np.zeros(len(names), np.intp)
    np.minimum.at(first, store, day)
    return pd.Series(first, names)


def _named_lines(lines: pd.DataFrame, receipts: pd.DataFrame) -> tuple[pd.DataFrame, Index]:
    """One row for each line, and the position of the line that each receipt names, or -1."""
    keys = pd.concat([rows[LINE_KEY].astype("str") for rows in (lines, receipts)])
    own, named = np.split(number_alike(keys), [len(lines)])
    if own.max(initial=-1) + 1 < len(lines):
        return _named_lines(_one_row_each(lines), receipts)
    return lines.reset_index(drop=True), np.where(named < len(lines), named, -1)


def _one_row_each(lines: pd.DataFrame) -> pd.DataFrame:
    """A row that is repeated counts once. Rows of one line that differ are its parts.

    The result does not depend on the order of the rows.
    """
    lines = lines.astype(dict.fromkeys([*LINE_KEY, "supplier"], "str")).reset_index(drop=True)
    is_several = pd.Series(number_alike(lines[LINE_KEY])).duplicated(keep=False)
    rows = lines[is_several].sort_values(["due_date", *lines.columns.drop("due_date")])
    # A copy that leaves something blank is still a copy, and one that is cancelled cancels.
    copies = rows.groupby([*LINE_KEY, "ordered_on", "due_date", "units"], dropna=False)
    rows = rows.fillna(copies[["supplier", "unit_cost"]].transform("first"))
    parts = rows.assign(cancelled_on=copies.cancelled_on.transform("min")).drop_duplicates()
    return pd.concat([lines[~is_several], _summed(parts)])


def _summed(parts: pd.DataFrame) -> pd.DataFrame:
    """Each line is due with its first part. A cancelled part drops out, unless all are."""
    is_live = parts.cancelled_on.isna()
    parts = parts[is_live | ~is_live.groupby(number_alike(parts[LINE_KEY])).transform("any")]
    costed = parts.units.where(parts.unit_cost.notna())
    how = dict.fromkeys(parts.columns.drop(LINE_KEY), "first")
    how |= {"ordered_on": "min", "cancelled_on": "max"}
    how |= dict.fromkeys(["units", "costed", "value"], "sum")
    whole = parts.assign(costed=costed, value=costed * parts.unit_cost)
    whole = whole.groupby(LINE_KEY, sort=False, as_index=False).agg(how)
    cost = (whole.value / whole.costed).round(9).fillna(whole.unit_cost)
    return whole.assign(unit_cost=cost)[parts.columns]


def _awaits_receipt(lines: pd.DataFrame, first: pd.Series, until: Date, settings: Settings) -> Mask:
    """To start recording receipts does not undo the deliveries of the months before."""
    if settings.receipts != "auto":
        return np.full(len(lines), settings.receipts == "recorded")
    store, names = factorize(lines.store.astype("str"))
    since = first.reindex(names).to_numpy(float)[store] - settings.late_order_days
    return days_from(until, lines.due_date) >= since


@dataclass
class _Line:
    position: int
    ordered: int
    due: int
    cancelled: float
    left: float
    is_started: bool


def _match_loose(
    lines: pd.DataFrame, receipts: pd.DataFrame, received: Array, until: Date, settings: Settings
) -> tuple[Index, Index, Array]:
    """The line, day and units of each share of the receipts that name no order that we know."""
    keys = pd.concat([lines[["store", "sku"]], receipts[["store", "sku"]]]).astype("str")
    series = keys.groupby(["store", "sku"]).ngroup().to_numpy()
    wanted = pd.DataFrame(
        {
            "series": series[: len(lines)],
            "position": lines.index,
            "ordered": days_from(until, lines.ordered_on),
            "day": days_from(until, lines.due_date),
            "cancelled": days_or(until, lines.cancelled_on, np.inf),
            "units": numbers(lines, "units") - received,
            "is_started": received > 0,
            "order_id": lines.order_id.astype("str"),
        }
    ).query(f"units > {_SLACK}")
    # Of lines that are otherwise as likely, the oldest comes first, however the rows were given.
    wanted = wanted.sort_values(["ordered", "order_id"]).drop(columns="order_id")
    came = pd.DataFrame(
        {
            "series": series[len(lines) :],
            "day": days_from(until, receipts.date),
            "units": numbers(receipts, "units"),
            "is_numbered": receipts.order_id.notna().to_numpy(),
        }
    ).reset_index(names="receipt")
    came = came.sort_values(["series", "day", "units", "is_numbered"])

    # Most come whole on the day, and need no search.
    same = ["series", "day", "units"]
    live = wanted[wanted.cancelled > wanted.day]
    exact = live.drop_duplicates(same).merge(came.drop_duplicates(same), on=same)
    shares = list(exact[["position", "day", "units"]].itertuples(index=False, name=None))
    came, wanted = came.drop(exact.receipt), wanted.drop(exact.position)

    waiting: dict[int, list[_Line]] = {}
    for owner, *fields in wanted[wanted.series.isin(came.series)].itertuples(index=False):
        waiting.setdefault(owner, []).append(_Line(*fields))
    for _, owner, day, units, numbered in came.itertuples(index=False):
        candidates = waiting.get(owner, [])
        shares += _share_out(candidates, day, units, numbered, settings.late_order_days)
    table = np.array(shares, float).reshape(-1, 3)
    return table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]


def _share_out(
    lines: list[_Line], day: int, units: float, is_numbered: bool, patience: int
) -> list[tuple[int, int, float]]:
    """Give one receipt to the likeliest line, and what is over to others that are due."""
    lines[:] = [
        line
        for line in lines
        if line.left > _SLACK and day - line.due <= max(patience, _LONGEST_MATCH_DAYS)
    ]

    def unlikeliness(line: _Line) -> tuple[int, ...]:
        differs = abs(line.left - units) > _SLACK
        written_off = differs and (line.is_started or day - line.due > patience)
        return written_off, line.due > day, differs, line.due != day, line.due

    # A receipt under another number may be an older order's, so it closes no line early.
    possible = [
        line
        for line in lines
        if line.cancelled > day and (line.due <= day or (line.ordered < day and not is_numbered))
    ]
    ranked = sorted(possible, key=unlikeliness)
    takers = ranked[:1] + [
        line for line in ranked[1:] if 0 <= day - line.due <= patience and not line.is_started
    ]
    shares = []
    for line in takers:
        share = units if line is takers[-1] else min(units, line.left)
        if share > _SLACK:
            shares.append((line.position, day, share))
            line.left, line.is_started, units = line.left - share, True, units - share
    return shares
