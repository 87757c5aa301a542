"""What really happened in the tested periods, the items' terms, and when orders fall due."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shelfwise.backtest.request import Request
from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.costs import Costs
from shelfwise.planning.history.panel import build_panel
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.supply.timing import read_timing


@dataclass(frozen=True)
class Terms(Batch):
    """`holding` is for a unit and a period. `life` is infinite unless goods keep, then perish."""

    costs: Costs
    holding: Array
    keeps: Mask
    life: Array
    lead: Index
    freshest_first: Array


@dataclass(frozen=True)
class Record(Batch):
    """Series x periods. The tested periods start at column `first`."""

    first: int
    terms: Terms
    # The store was open and the item listed.
    trading: Mask
    # Zero where the store was shut, and NaN where nothing is known.
    sales: Array
    sold_out: Mask
    # The sell-out is the stock book's conclusion, and no record says so.
    presumed: Mask
    # Demand may have been more than the sales: it sold out, or no record says that it did not.
    uncertain: Mask
    # Units on offer, left at the end, and delivered at the start. NaN where unknown.
    offered: Array
    left: Array
    received: Array
    # What tells of sell-outs: "stock", "flags" or "unknown".
    censoring: np.ndarray
    whole: Mask
    # Why the series cannot be planned, or "".
    hold: np.ndarray


@dataclass(frozen=True)
class Schedule(Batch):
    """One entry for each order: its series, its period as a column, and the periods it covers."""

    row: Index
    placed: Index
    arrives: Index
    cover: Index

    def look_up(self, table: np.ndarray, steps: Index, outside: object) -> np.ndarray:
        """Orders x steps: the entries of a record's `table`, counted from each arrival."""
        columns = self.arrives[:, None] + steps
        inside = (columns >= 0) & (columns < table.shape[1])
        found = table[self.row[:, None], columns.clip(0, table.shape[1] - 1)]
        return np.where(inside, found, np.asarray(outside))

    def covered(self, table: np.ndarray) -> np.ndarray:
        """Each order's total of `table` over the periods that it covers."""
        steps = np.arange(self.cover.max(initial=1))
        return np.where(steps < self.cover[:, None], self.look_up(table, steps, 0), 0).sum(axis=1)


def read_record(shard: Shard, history: History, request: Request, earlier: int | None) -> Record:
    """`shard` is dated `request.until`. Keep `earlier` periods before the tested ones, or all."""
    panel, terms = build_panel(shard, history, as_sold=True), _terms(shard)
    periods, tested = len(panel.dates), len(request.dates)
    shut = panel.exposure[:, :periods] == 0
    sales = np.where(panel.empty | shut, 0, panel.sample.sales)
    sold_out = panel.sample.sold_out | panel.empty
    offered = np.where(panel.empty, 0, panel.sample.stock)

    # A log of flags may list the sell-outs alone, so there a missing row means in stock.
    flagged = shard.locate(history.inventory[~np.isnan(numbers(history.inventory, "in_stock"))])
    has_flags = np.isin(np.arange(len(sales)), flagged)
    unrecorded = panel.trading & np.isnan(offered) & ~has_flags[:, None]

    left = panel.on_hand.copy()
    for period in range(1, periods):
        untouched = shut[:, period] & np.isnan(left[:, period])
        left[untouched, period] = left[untouched, period - 1]
    first = periods - tested if earlier is None else min(earlier, periods - tested)
    tables = {
        "trading": panel.trading,
        "sales": sales,
        "sold_out": sold_out,
        "presumed": panel.presumed,
        "uncertain": sold_out | unrecorded,
        "offered": offered,
        "left": left,
        "received": panel.received,
    }
    unreadable = np.where(panel.unreadable, "A sales row has no usable units. Correct it.", "")
    return Record(
        first=first,
        terms=terms,
        censoring=panel.censoring,
        whole=panel.whole,
        hold=np.where(shard.series.hold == "", unreadable, shard.series.hold.to_numpy(object)),
        **{name: table[:, -first - tested :].copy() for name, table in tables.items()},
    )


def _terms(shard: Shard) -> Terms:
    terms = shard.terms
    life = np.where(terms.keeps, terms.life(terms.longest_cover), np.inf)
    return Terms(
        terms.costs, terms.holding, terms.keeps, life, read_timing(shard).lead, terms.freshest_first
    )


def schedule_orders(shard: Shard, record: Record, dates: list[dt.date]) -> Schedule:
    """Each series orders on its first order day, and again when that order's cover has passed."""
    due, parts = np.zeros(len(shard.series), int), []
    for period, date in enumerate(dates, record.first):
        timing = read_timing(replace(shard, plan_date=date))
        row = np.flatnonzero(timing.is_order_day & (due <= period) & (record.hold == ""))
        due[row] = period + timing.cover[row]
        parts.append((row, np.full(len(row), period), period + timing.lead[row], timing.cover[row]))
    schedule = Schedule(*map(np.concatenate, zip(*parts, strict=True)))
    return schedule.take(schedule.arrives + schedule.cover <= record.sales.shape[1])


def on_the_way(series: pd.DataFrame, arrivals: Array, period_days: int) -> pd.DataFrame:
    """A shard's open orders, from the units due in each period from its plan date on."""
    row, wait = np.nonzero(arrivals > 0)
    keys = series[["store", "sku"]].take(row)
    return keys.assign(day=wait * period_days, units=arrivals[row, wait])
