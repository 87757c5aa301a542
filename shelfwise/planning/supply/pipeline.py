"""The stock that is already there or on its way, and the periods that an order must cover."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask, pick
from shelfwise.models.order_rules import Stakes
from shelfwise.models.replenishment import Pipeline
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.terms import Terms
from shelfwise.planning.supply.timing import Timing

# Deliveries are traced this far back to tell the age of the stock on hand.
_AGE_PERIODS = 60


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
    on_hand = np.maximum(np.nan_to_num(pick(counts, -1 - age)) - sold_since, 0) * shard.terms.keeps
    on_hand = np.where(panel.whole, np.rint(on_hand), on_hand)

    receipts = infer_receipts(counts, sales, timing.life)
    arrivals, overdue = _open_orders(shard, timing, receipts, sales + np.nan_to_num(counts))
    arrivals *= shard.terms.keeps[:, None] | (np.arange(horizon) >= timing.lead[:, None])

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
        keeps=shard.terms.keeps,
        is_open=panel.exposure[:, past:] > 0,
        arrivals=arrivals,
        perished=perished[:, 1:] - perished[:, :1],
        on_hand=on_hand - perished[:, 0],
    )
    return Supply(
        pipeline,
        timing.is_order_day,
        shard.terms.keeps & ~counted.any(axis=1),
        perished[:, 0],
        overdue,
    )


def read_stakes(terms: Terms, pipeline: Pipeline) -> Stakes:
    # Orders that follow are placed before a leftover is known, so it lingers for longer.
    lingering = 1 + pipeline.lead / (pipeline.lead + pipeline.cover)
    return Stakes(
        underage=terms.costs.underage,
        holding=terms.holding * pipeline.cover * lingering,
        waste=np.isfinite(pipeline.life) * terms.costs.overage,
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
        unclaimed = np.where(shard.terms.keeps[:, None], notable, offered)
    for order in late[np.argsort(day[late], kind="stable")]:
        since = unclaimed[row[order], period[order] :]
        claimed = np.diff(np.minimum(np.cumsum(since), units[order]), prepend=0)
        since -= claimed
        arrived = claimed.sum()
        # With no count of what was left, any sale shows that a fresh delivery came.
        arrived = units[order] if arrived > 0 and not shard.terms.keeps[row[order]] else arrived
        too_old = -day[order] > shard.settings.late_order_days
        overdue[row[order], [int(too_old), 2]] += np.round([units[order] - arrived, arrived], 6)
    arrivals[:, 0] += overdue[:, 0]
    return arrivals, overdue
