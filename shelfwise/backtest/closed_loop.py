"""Let each policy run the shop, on history whose sales are known to be its demand.

A policy sees only the sales that its own stock allowed, so it lives with its mistakes.
"""

import datetime as dt
import logging
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shelfwise.backtest.record import Record, Schedule, on_the_way, read_record, schedule_orders
from shelfwise.backtest.request import PLANNED, Inputs, Request, under_test, without_overrules
from shelfwise.backtest.rules import RULES, Rule
from shelfwise.backtest.shelf import Shelf, naive_stock
from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.planning.api import plan_chain
from shelfwise.planning.inputs.chain import Chain
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.inputs.survey import prepare

log = logging.getLogger(__name__)

_FORESEEN = ["sellout_chance", *PLANNED]


@dataclass(frozen=True)
class _Contender:
    """A policy or rule with its own shelf. The arrays have one entry for each order."""

    name: str
    shelf: Shelf
    placed: Mask
    # A row for each of the plan's `_FORESEEN` figures.
    foreseen: Array


def closed_loop(inputs: Inputs, request: Request, shard: Shard, warm_up: bool) -> pd.DataFrame:
    """The rows of the table `closed_loop_backtests`. `shard` is from the chain in hindsight."""
    shard = shard.untied()
    record = read_record(shard, inputs.history(shard.series, request.until), request, None)
    _refuse_sell_outs(shard, record)
    orders, naive = schedule_orders(shard, record, request.dates), naive_stock(record)
    size = len(orders.row)
    contenders = [
        _Contender(name, Shelf(record, orders, naive, warm_up), np.zeros(size, bool), figures)
        for name in (*request.policies, *RULES)
        for figures in [np.full((len(_FORESEEN), size), np.nan)]
    ]
    books = _Books(shard, record, request)
    # Which stores traded when, at the grain of the simulated rows. No plan reads past its date.
    survey, _, _ = prepare(sales=books.history(contenders[0].shelf, len(books.dates)).sales)
    context = without_overrules(inputs.context(request.until))
    # The real shop's deliveries are not the simulated one's, though they tell its lead times.
    context = replace(context, order_lines=context.order_lines[:0], movements=context.movements[:0])

    for period, date in enumerate(request.dates, record.first):
        log.info("Simulating %s", date, extra={"passing": True})
        due = orders.placed == period
        if due.any():
            today = Chain.build(survey, context, date, request.settings).whole.untied()
            today = today.with_series(shard.locate(today.series) >= 0)
            lead = record.terms.lead[shard.locate(today.series)]
            today = replace(today, series=today.series.assign(lead_time=lead))
            for contender in contenders:
                _order(contender, books, today, orders, period, naive)
        for contender in contenders:
            contender.shelf.trade(period)

    scored = np.all([each.placed for each in contenders], axis=0)
    scored &= orders.covered(record.trading) > 0
    rows = pd.concat([_add_up(each, shard, orders, scored) for each in contenders])
    dates = {"plan_date": pd.Timestamp(request.until), "start_date": pd.Timestamp(request.start)}
    return rows.reset_index(drop=True).assign(**dates, warm_up=warm_up)


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each policy: money for 100 units of demand, and sell-outs in percent."""
    totals = rows.groupby("policy", sort=False).sum(numeric_only=True, min_count=1)
    costs = totals[["waste_cost", "holding_cost", "lost_sales_cost"]]
    costs = costs.assign(cost=costs.sum(axis=1)).div(totals.demand, axis=0)
    shares = totals[["predicted_sellouts", "sellouts"]].div(totals.orders, axis=0)
    return (100 * costs.join(shares)).sort_values("cost").reset_index()


def _refuse_sell_outs(shard: Shard, record: Record) -> None:
    counts = (record.sold_out & ~record.presumed & record.trading).sum(axis=1) * (record.hold == "")
    if counts.any():
        worst = shard.series.iloc[counts.argmax()]
        raise ShelfwiseError(
            f"A closed loop takes sales for demand, but {np.count_nonzero(counts):,} series sold "
            f"out: store {worst.store!r}, sku {worst.sku!r} in {counts.max():,} periods. Run the "
            "backtest without the closed loop, or on the stores and skus that never sold out."
        )


class _Books:
    """Writes up a shelf as the rows of sales and inventory that a shop would load."""

    def __init__(self, shard: Shard, record: Record, request: Request) -> None:
        self.shard = shard
        step = dt.timedelta(request.settings.period_days)
        self.dates = pd.date_range(
            end=request.until - step, periods=record.sales.shape[1], freq=step, unit="s"
        )
        self.column, self.row = np.nonzero(record.trading.T)
        self.keys = {key: pd.Categorical(shard.series[key])[self.row] for key in ("store", "sku")}

    def history(self, shelf: Shelf, period: int) -> History:
        end = np.searchsorted(self.column, period)
        cells = self.row[:end], self.column[:end]
        rows = pd.DataFrame({key: labels[:end] for key, labels in self.keys.items()})
        rows["date"] = self.dates[cells[1]]
        inventory = rows.assign(
            stock=shelf.offered[cells],
            on_hand=shelf.left[cells],
            in_stock=1.0 - shelf.sold_out[cells],
        )
        return History(rows.assign(units=shelf.sold[cells]), inventory)


def _order(
    contender: _Contender, books: _Books, today: Shard, orders: Schedule, period: int, naive: Array
) -> None:
    shelf, is_due = contender.shelf, orders.placed == period
    due = orders.take(is_due)
    if contender.name in RULES:
        quantity = _by_rule(RULES[contender.name], shelf, books.shard, due, period)
    else:
        planned = _by_policy(contender.name, shelf, books, today, period)
        quantity, contender.foreseen[:, is_due] = planned[0, due.row], planned[1:, due.row]
    contender.placed[is_due] = ~np.isnan(quantity)
    # The naive buyer starts off a series that has no past, and that order is not scored.
    first_order = naive[due.row, due.arrives] * due.cover
    shelf.deliveries[due.row, due.arrives] += np.where(np.isnan(quantity), first_order, quantity)


def _by_policy(policy: str, shelf: Shelf, books: _Books, today: Shard, period: int) -> Array:
    """Each series' order and then its `_FORESEEN` figures, as rows."""
    series, settings = books.shard.series, today.settings
    planned = np.full((1 + len(_FORESEEN), len(series)), np.nan)
    if len(today.series):
        arrivals = shelf.deliveries[:, period:] * shelf.record.terms.keeps[:, None]
        today = replace(today, open_orders=on_the_way(series, arrivals, settings.period_days))
        orders = plan_chain(Chain(under_test(today, policy)), books.history(shelf, period)).orders
        planned[:, books.shard.locate(orders)] = orders[["order_qty", *_FORESEEN]].T
    return planned


def _by_rule(rule: Rule, shelf: Shelf, shard: Shard, due: Schedule, period: int) -> Array:
    """Order up to the rule's level, in whole packs and within the item's limits."""
    terms, limits = shelf.record.terms.take(due.row), shard.terms.take(due.row)
    # A leftover that keeps is held until the next order, and is the likelier to perish the
    # larger the part of its life that this takes.
    kept = terms.holding * due.cover + terms.costs.overage * due.cover / terms.life
    overage = np.where(terms.keeps, kept, terms.costs.overage)
    ratio = terms.costs.underage / (terms.costs.underage + overage)
    start: Index = np.where(terms.keeps, 0, terms.lead)
    past, week = shelf.seen(period).take(due.row), 7 // shard.settings.period_days
    level = rule.level(past, ratio, start, terms.lead + due.cover, week)

    position = terms.keeps * (shelf.stock + shelf.deliveries[:, period:].sum(axis=1))[due.row]
    pack = limits.pack_size
    pack = np.where(pack > 0, pack, np.where(shelf.record.whole[due.row], 1, 1e-3))
    packs = np.rint(np.maximum(level - position, 0) / pack)
    fewest = np.ceil(limits.min_order / pack)
    most = np.fmin(np.floor((limits.max_stock - position) / pack), np.inf)
    packs = np.minimum(np.where(packs > 0, np.maximum(packs, fewest), packs), most)
    return np.where(packs < fewest, 0, packs) * pack


def _add_up(contender: _Contender, shard: Shard, orders: Schedule, scored: Mask) -> pd.DataFrame:
    shelf, terms, orders = contender.shelf, contender.shelf.record.terms, orders.take(scored)

    def total(values: np.ndarray) -> Array:
        return np.bincount(orders.row, values, len(shard.series)).astype(float)

    demand, sold = total(orders.covered(shelf.demand)), total(orders.covered(shelf.sold))
    costs = {
        "waste_cost": terms.costs.overage * total(orders.covered(shelf.wasted)),
        "holding_cost": terms.holding * total(orders.covered(shelf.left)),
        "lost_sales_cost": terms.costs.underage * (demand - sold),
    }
    sums = map(total, contender.foreseen[:, scored])
    foreseen = dict(zip(["predicted_sellouts", *PLANNED], sums, strict=True))
    count = np.bincount(orders.row, minlength=len(shard.series))
    rows = shard.series[["store", "sku"]].assign(
        policy=contender.name,
        orders=count,
        demand=demand,
        sales=sold,
        **costs,
        cost_per_100=divide(100 * sum(costs.values()), demand, np.nan),
        sellouts=total(orders.covered(shelf.sold_out) > 0).astype(int),
        **foreseen,
    )
    unscored = "Not scored. No order could be both planned and followed to its end."
    note = np.where(shelf.record.hold == "", unscored, "Not scored. " + shelf.record.hold)
    rows.loc[count == 0, [*costs, *foreseen]] = np.nan
    return rows.assign(note=pd.Series(note, dtype="str").where(count == 0))
