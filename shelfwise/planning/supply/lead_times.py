"""How late each supplier delivers, and how much never comes, learnt from lines and receipts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from shelfwise.models.batch import Array, Batch, Index, divide
from shelfwise.planning.inputs.directory import Directory
from shelfwise.planning.supply.supplier_days import SupplierDays
from shelfwise.settings import Settings

# A delay is described by this many equally likely values, in days.
ATOMS = 50
_EARLIEST, _LATEST = -14, 90
# The promise counts as this many orders that came whole and on time.
_PRIOR_ORDERS = 2
_HALF_LIFE_DAYS = 180
# A series' last lines replace its item's lead time, if this many all gave and took longer.
_STATED_LINES = 3
# A supplier who sends less than this is more likely being counted in other units.
_LEAST_FILL = 0.5
# Shortfalls under this share are not worth a changed order.
_NEGLIGIBLE = 0.02
_DELAYS = [f"delay_{atom}" for atom in range(ATOMS)]
_KEPT_PROMISE = {**dict.fromkeys(_DELAYS, 0), "lost": 0, "fill": 1, "rest_comes": 1, "orders": 0}
_COMPARED = ["source", "store", "order_id", "ordered", "due", "soonest", "latest", "cancelled"]
_COMPARED += ["first_receipt", "last_receipt", "filled"]


@dataclass(frozen=True)
class Reliability(Batch):
    """What each series' supplier can be expected to do."""

    # Series x `ATOMS`, ascending: days after the promise, for an order that comes.
    delays: Index
    # The chance that a line never comes; the share of it that does, if any; and the chance that
    # the rest of a part delivery follows.
    lost: Array
    fill: Array
    rest_comes: Array
    # The orders that this was learnt from. 0 where the promise has always been kept.
    orders: Index

    @property
    def usual_delay(self) -> Index:
        return self.delays[:, ATOMS // 2 - 1]

    @classmethod
    def of(cls, series: pd.DataFrame, learnt: pd.DataFrame) -> Self:
        table = np.vstack([learnt.to_numpy(float), [*_KEPT_PROMISE.values()]])
        row = learnt.index.get_indexer(sources(series)) if len(learnt) else np.full(len(series), -1)
        lost, fill, rest_comes, orders = table[row, ATOMS:].T
        lost = lost * series.may_be_lost.to_numpy()
        delays = table[row, :ATOMS].clip(None, _LATEST * series.may_be_late.to_numpy()[:, None])
        return cls(delays.astype(int), lost, fill, rest_comes, orders.astype(int))


def sources(rows: pd.DataFrame) -> pd.Series:
    """Products with no supplier need not share one, so each is a source of its own."""
    return ("supplier " + rows.supplier.astype("str")).fillna("sku " + rows.sku.astype("str"))


def compare_with_promises(
    series: pd.DataFrame,
    lines: pd.DataFrame,
    days_of: Callable[[pd.DataFrame], SupplierDays],
    settings: Settings,
) -> tuple[Array, pd.DataFrame]:
    """Each series' promised lead time, and the lines that tell how promises are kept."""
    promise = np.ceil(series.lead_time.to_numpy(float))
    lines = lines[lines.awaits_receipt & (lines.ordered < 0)]
    row = Directory(series, pd.Index(series.store.unique())).positions(lines)
    usual = pd.Series(series.supplier.array.take(row, allow_fill=True), lines.index)
    lines = lines.assign(supplier=lines.supplier.fillna(usual)).reset_index(drop=True)
    lines = _in_open_days(lines, days_of(lines).for_delays(settings.period_days))
    is_current = np.asarray(usual.isna()) | np.asarray(lines.supplier.array == usual.array)
    stated_lead = _stated_lead(lines, np.where(is_current, row, -1), len(series))
    promise = np.fmax(promise, stated_lead // settings.period_days)

    # Between its own due date and what the item promises now, a line is on time.
    stated = (lines.due - lines.ordered).to_numpy(float)
    promised = np.where(row >= 0, promise[row] * settings.period_days, stated)
    lines["soonest"] = lines.ordered + np.fmin(stated, promised)
    lines["latest"] = lines.ordered + np.fmax(stated, promised)
    lines["source"] = sources(lines)
    lines["filled"] = np.minimum(lines.received / lines.units, 1)
    return promise, lines[_COMPARED].assign(copies=1)


class Deliveries:
    """Gathers the lines of `compare_with_promises`, for some whole products at a time."""

    def __init__(self, settings: Settings) -> None:
        self._patience = settings.late_order_days
        self._lines: list[pd.DataFrame] = []
        self._learnt: list[pd.DataFrame] = []

    def add(self, lines: pd.DataFrame, is_one_of_many: bool) -> None:
        """To save memory, what can be learnt already is, and an order's like lines become one."""
        if not is_one_of_many:
            self._lines.append(lines)
            return
        is_product = lines.source.str.startswith("sku ")
        self._learn_from(lines[is_product])
        self._lines.append(_counted(lines[~is_product]))
        if sum(map(len, self._lines[1:])) > len(self._lines[0]):
            self._lines = [_counted(pd.concat(self._lines))]

    def learn(self) -> pd.DataFrame:
        """A row for each source that departs from its promise."""
        if self._lines:
            self._learn_from(pd.concat(self._lines, ignore_index=True))
        return pd.concat(self._learnt or [pd.DataFrame(columns=list(_KEPT_PROMISE))])

    def _learn_from(self, lines: pd.DataFrame) -> None:
        if (lines.filled > 0).any():
            self._learnt.append(_learn(lines, self._patience))


def _counted(lines: pd.DataFrame) -> pd.DataFrame:
    alike = pa.Table.from_pandas(lines, preserve_index=False).group_by(_COMPARED, use_threads=False)
    return alike.aggregate([("copies", "sum")]).rename_columns({"copies_sum": "copies"}).to_pandas()


def _in_open_days(lines: pd.DataFrame, days: SupplierDays) -> pd.DataFrame:
    """The lines on their supplier's own clock, which stops on its days off and in its closures."""
    if not days.has_breaks.any():
        return lines

    def clock(day: pd.Series) -> pd.Series:
        return 0 * day + days.open_days_to(day.fillna(0).to_numpy(int))

    dates = {name: clock(lines[name]) for name in ("due", "first_receipt", "last_receipt")}
    # The wait starts on the first open day after the order, even one sent on a day off.
    ordered = clock(lines.ordered + 1) - 1
    return lines.assign(**dates, ordered=ordered, cancelled=clock(lines.cancelled))


def _stated_lead(lines: pd.DataFrame, row: Index, series: int) -> Array:
    """The least wait, both stated and taken, of each series' last lines. `row` may be -1."""
    came = np.flatnonzero((lines.received > 0).to_numpy() & (row >= 0))
    came = came[np.lexsort((lines.ordered.to_numpy()[came], row[came]))]
    days = (np.minimum(lines.due, lines.first_receipt) - lines.ordered).to_numpy(float)[came]
    counts, lead = np.bincount(row[came], minlength=series), np.full(series, np.nan)
    enough = counts >= _STATED_LINES
    lead[enough] = days[counts.cumsum()[enough, None] - 1 - np.arange(_STATED_LINES)].min(axis=1)
    return lead


def _learn(lines: pd.DataFrame, patience: int) -> pd.DataFrame:
    # An open line is known to be late only up to its supplier's last receipt: after that, the shop
    # may have stopped recording them. One cancelled before it was late says nothing.
    lines["watched_until"] = lines.groupby("source").last_receipt.transform("max")
    withdrawn = (lines.filled == 0) & (lines.cancelled <= lines.due)
    lines = lines[lines.watched_until.notna() & ~withdrawn]
    came = (lines.filled > 0).to_numpy()
    on_time = lines.first_receipt.clip(lines.soonest, lines.latest)
    waited = (lines.watched_until - lines.latest).mask(lines.cancelled.notna(), _LATEST)
    delay = np.where(came, lines.first_receipt - on_time, waited)
    delay = np.where(
        came, np.minimum(delay, _second_longest(lines[came], delay[came], lines)), delay
    )
    is_short = came & (lines.filled < 1).to_numpy()

    departs = np.where(came, delay != 0, delay >= 0) | is_short
    chosen = lines.source.isin(lines.source[departs].unique()).to_numpy() & (came | (delay >= 0))
    lines, came, delay, is_short = lines[chosen], came[chosen], delay[chosen], is_short[chosen]
    source, names = pd.factorize(lines.source, sort=True)
    # An order's lines come on one lorry, so together they count once.
    on_order = lines.groupby(["source", "store", "order_id"]).copies.transform("sum")
    share = (lines.copies / on_order).to_numpy()
    weight = share * 0.5 ** (-lines.ordered.to_numpy() / _HALF_LIFE_DAYS)

    def total(values: np.ndarray) -> Array:
        return np.bincount(source, values, len(names)).astype(float)

    delays, lost = _delays(source, len(names), delay, came, weight, patience)
    is_closed = is_short & (lines.cancelled.notna() | (lines.last_receipt < -patience)).to_numpy()
    is_settled = came & (is_closed | ~is_short)
    filled = lines.filled.to_numpy()
    fill = (total(weight * is_settled * filled) + _PRIOR_ORDERS) / (
        total(weight * is_settled) + _PRIOR_ORDERS
    )
    followed = total(weight * ~is_short * (lines.last_receipt > lines.first_receipt).to_numpy()) + 1
    return pd.DataFrame(delays, index=names, columns=_DELAYS).assign(
        lost=np.where(lost < _NEGLIGIBLE, 0, lost),
        fill=np.where(fill > 1 - _NEGLIGIBLE, 1, np.maximum(fill, _LEAST_FILL)),
        rest_comes=followed / (followed + total(weight * is_closed)),
        orders=np.rint(total(share)),
    )


def _second_longest(came: pd.DataFrame, delay: Array, lines: pd.DataFrame) -> Array:
    """For each of `lines`, the longest delay that two of its source's orders have reached.

    One order that is later than any other is as likely a slip of the keyboard.
    """
    late = came[["source", "store", "order_id"]].assign(delay=delay)[delay > 0]
    orders = late.groupby(["source", "store", "order_id"]).delay.max().sort_values(ascending=False)
    second = orders.groupby("source").nth(1).droplevel(["store", "order_id"])
    return second.reindex(lines.source).fillna(0).to_numpy()


def _delays(
    source: Index, count: int, delay: Array, came: np.ndarray, weight: Array, patience: int
) -> tuple[Index, Array]:
    """Kaplan-Meier on the delays, where an open line is censored. What is left never comes."""
    # Until a line has been given up, the one that has waited longest is taken to come next.
    longest, given_up = np.full(count, -np.inf), np.zeros(count, bool)
    np.maximum.at(longest, source[came], delay[came])
    given_up[source[~came & (delay > np.maximum(patience, longest[source]))]] = True
    is_next = ~came & ~given_up[source] & (delay >= longest[source])
    days = np.arange(_EARLIEST, _LATEST + 1)
    column = np.clip(delay + is_next, _EARLIEST, _LATEST).astype(int) - _EARLIEST

    def tally(values: Array) -> Array:
        table = np.bincount(source * len(days) + column, values, count * len(days)).astype(float)
        return table.reshape(count, len(days)) + _PRIOR_ORDERS * (days == 0)

    waiting = np.cumsum(tally(weight)[:, ::-1], axis=1)[:, ::-1]
    come = 1 - np.cumprod(1 - divide(tally(weight * (came | is_next)), waiting), axis=1)
    levels = (np.arange(ATOMS) + 0.5) / ATOMS
    atoms = [np.count_nonzero(come < level * come[:, -1:], axis=1) for level in levels]
    return days[np.stack(atoms, axis=1)], 1 - come[:, -1]
