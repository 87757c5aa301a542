"""The stock that is already there or on its way, and the periods that an order must cover."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Index, Mask, pick
from shelfwise.models.order_rules import Stakes
from shelfwise.models.replenishment import Pipeline, last_period
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.catalogue import LONGEST_WAIT
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.frames import numbers

# Where an item that keeps has no holding cost, a year on the shelf costs this share of its cost.
_YEARLY_HOLDING = 0.25
# Deliveries are traced this far back to tell the age of the stock on hand.
_AGE_PERIODS = 60


@dataclass(frozen=True)
class Timing(Batch):
    """The items' terms in whole periods. See `Pipeline` for their meaning."""

    lead: Index
    cover: Index
    life: Array
    keeps: Mask
    is_order_day: Mask

    @property
    def horizon(self) -> int:
        return int(last_period(self.lead, self.cover, self.life).max(initial=1))


@dataclass(frozen=True)
class Supply(Batch):
    pipeline: Pipeline
    is_order_day: Mask
    # Goods that keep, with no count of their stock.
    stock_unknown: Mask
    # Units that were counted, but whose deliveries are older than their shelf life.
    expired: Array
    # Series x 3: units past their date that are still expected, given up, and seen to arrive.
    overdue: Array


def read_timing(shard: Shard) -> Timing:
    series = shard.series

    def periods(column: str, default: int) -> Index:
        given = np.nan_to_num(numbers(series, column), nan=default)
        return np.ceil(np.clip(given, default, LONGEST_WAIT)).astype(int)

    cover, life = periods("review_period", 1), np.floor(numbers(series, "shelf_life"))
    keeps = series.holding_cost.notna().to_numpy() | (life > 1)
    takes_orders = np.ones((len(series), 7), bool)
    if shard.settings.period == "day":
        weekdays = (shard.plan_date.weekday() + np.arange(7)) % 7
        takes_orders = (series.weekdays.to_numpy()[:, None] >> weekdays) & 1 == 1
    # The order must last until one placed on the next order day has arrived.
    waits = (cover[:, None] + np.arange(7)) % 7
    cover = cover + np.take_along_axis(takes_orders, waits, axis=1).argmax(axis=1)
    life = np.maximum(np.where(np.isnan(life), np.where(keeps, np.inf, cover), life), 1)
    cover = np.minimum(cover, life).astype(int)
    return Timing(periods("lead_time", 0), cover, life, keeps, takes_orders[:, 0])


def read_supply(shard: Shard, timing: Timing, panel: Panel, past_mean: Array) -> Supply:
    """`past_mean` is the demand expected lately, which stands in for unreported sales."""
    past, horizon = len(panel.dates), timing.horizon
    sales = np.nan_to_num(panel.sample.last(_AGE_PERIODS).sales)
    counts = panel.on_hand[:, -_AGE_PERIODS:]
    if missing := min(panel.missing_periods, sales.shape[1]):
        sales[:, -missing:] = past_mean[:, -missing:] * (
            panel.exposure[:, past - missing : past] > 0
        )

    counted = ~np.isnan(counts)
    age = counted[:, ::-1].argmax(axis=1)
    sold_since = (sales * (np.arange(sales.shape[1])[::-1] < age[:, None])).sum(axis=1)
    on_hand = np.maximum(np.nan_to_num(pick(counts, -1 - age)) - sold_since, 0) * timing.keeps
    on_hand = np.where(panel.whole, np.rint(on_hand), on_hand)

    receipts = infer_receipts(counts, sales, timing.life)
    arrivals, overdue = _open_orders(shard, timing, receipts, sales + np.nan_to_num(counts))
    arrivals *= timing.keeps[:, None] | (np.arange(horizon) >= timing.lead[:, None])

    # The newest deliveries are what is left, and stock with no delivery on record counts as new.
    newest = np.cumsum(np.where(np.isnan(receipts), np.inf, receipts)[:, ::-1], axis=1)
    newest = np.hstack([np.zeros((len(newest), 1)), newest, np.full((len(newest), 1), np.inf)])

    def perished_by(period: Index) -> Array:
        ages = np.clip(timing.life[:, None] - 2 - period, 0, newest.shape[1] - 1).astype(int)
        return np.maximum(on_hand[:, None] - np.take_along_axis(newest, ages, axis=1), 0)

    perished = perished_by(np.arange(-1, horizon))
    pipeline = Pipeline(
        lead=timing.lead,
        cover=timing.cover,
        life=timing.life,
        keeps=timing.keeps,
        is_open=panel.exposure[:, past:] > 0,
        arrivals=arrivals,
        perished=perished[:, 1:] - perished[:, :1],
        on_hand=on_hand - perished[:, 0],
    )
    return Supply(
        pipeline, timing.is_order_day, timing.keeps & ~counted.any(axis=1), perished[:, 0], overdue
    )


def read_stakes(series: pd.DataFrame, pipeline: Pipeline, period_days: int) -> Stakes:
    price, cost = numbers(series, "price"), numbers(series, "cost")
    holding = numbers(series, "holding_cost")
    holding = np.where(holding > 0, holding, cost * _YEARLY_HOLDING * period_days / 365)
    # Orders that follow are placed before a leftover is known, so it lingers for longer.
    lingering = 1 + pipeline.lead / (pipeline.lead + pipeline.cover)
    return Stakes(
        underage=price - cost + numbers(series, "shortage_cost"),
        holding=pipeline.keeps * np.maximum(holding, 1e-12) * pipeline.cover * lingering,
        waste=np.isfinite(pipeline.life) * (cost - numbers(series, "salvage")),
    )


def infer_receipts(counts: Array, sales: Array, life: Array) -> Array:
    """Deliveries, from how the stock moved; NaN where a count is missing on either side."""
    receipts = np.full(counts.shape, np.nan)
    receipts[:, 1:] = np.maximum(np.diff(counts, axis=1) + sales[:, 1:], 0)
    # Stock that was thrown out overnight hides as much of the next delivery.
    rows = np.flatnonzero((life > 1) & (life < counts.shape[1]))
    for period in range(1, counts.shape[1] if len(rows) else 0):
        still_good = np.arange(period)[::-1] < life[rows, None] - 1
        fresh = np.where(still_good, receipts[rows, :period], 0).sum(axis=1)
        kept = np.fmin(counts[rows, period - 1], fresh)
        moved = np.maximum(counts[rows, period] + sales[rows, period] - kept, 0)
        receipts[rows, period] = np.where(np.isnan(receipts[rows, period]), np.nan, moved)
    return receipts


def _open_orders(
    shard: Shard, timing: Timing, receipts: Array, offered: Array
) -> tuple[Array, Array]:
    """Arrivals for each period, and `Supply.overdue`.

    A list of open orders may be days old, so a delivery since an order's date is taken to be
    that order. For goods that do not keep, all that was `offered` was delivered. For the rest, a
    delivery must stand out from the routine ones.
    """
    orders, horizon = shard.open_orders, timing.horizon
    row, day = shard.locate(orders), orders.day.to_numpy()
    # An order that was over-received shows a negative balance, and brings nothing.
    units = np.nan_to_num(numbers(orders, "units"), posinf=0).clip(0) * (row >= 0)
    period = day // shard.settings.period_days
    arrivals, overdue = np.zeros((len(receipts), horizon)), np.zeros((len(receipts), 3))
    coming = (day >= 0) & (period < horizon)
    np.add.at(arrivals, (row[coming], period[coming]), units[coming])

    late = np.flatnonzero((day < 0) & (units > 0))
    if len(late):
        known = np.nan_to_num(receipts)
        notable = known * (known > 2 * np.median(known, axis=1, keepdims=True))
        unclaimed = np.where(timing.keeps[:, None], notable, offered)
    for order in late[np.argsort(day[late], kind="stable")]:
        since = unclaimed[row[order], period[order] :]
        claimed = np.diff(np.minimum(np.cumsum(since), units[order]), prepend=0)
        since -= claimed
        arrived = claimed.sum()
        # With no count of what was left, any sale shows that a fresh delivery came.
        arrived = units[order] if arrived > 0 and not timing.keeps[row[order]] else arrived
        too_old = -day[order] > shard.settings.late_order_days
        overdue[row[order], [int(too_old), 2]] += np.round([units[order] - arrived, arrived], 6)
    arrivals[:, 0] += overdue[:, 0]
    return arrivals, overdue
