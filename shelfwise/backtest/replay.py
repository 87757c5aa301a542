"""Plan each past date from the real history before it, under every policy."""

import datetime as dt
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from shelfwise.backtest.bounds import Trial
from shelfwise.backtest.record import Record, Schedule, on_the_way, read_record, schedule_orders
from shelfwise.backtest.request import PLANNED, Inputs, Request, under_test, without_overrules
from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array
from shelfwise.planning.engine import Patterns, gather_evidence, learn_patterns, work_out
from shelfwise.planning.inputs.chain import Chain
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.ordering.holds import find_holds
from shelfwise.planning.ordering.orders import place_orders

log = logging.getLogger(__name__)

Solve = Callable[[Iterable[dict[str, Any]]], Iterator[Array]]


@dataclass(frozen=True)
class Ledger:
    """One shard's record and scorable orders. `quantities` is policies x orders, NaN until set."""

    shard: Shard
    record: Record
    orders: Schedule
    quantities: Array
    # The series whose shelf life is too long for the range, and is scored as if endless.
    outlasts: np.ndarray
    # The `PLANNED` figures, each as `quantities`.
    planned: Array


def order_by_each(
    shard: Shard, history: History, patterns: Patterns, policies: Sequence[str]
) -> Array:
    """What the daily flow would order, and then the `PLANNED` figures, each as policies x series.

    They are NaN for a held series. One forecast serves all the policies.
    """
    evidence = gather_evidence(shard, history, patterns)
    planned = find_holds(evidence) == ""
    figures = np.full((1 + len(PLANNED), len(policies), len(shard.series)), np.nan)
    if planned.any():
        evidence = evidence.of_series(planned)
        # A set `external_weight` is blended into the forecast, but for `auto` alone.
        shared = work_out(evidence) if shard.settings.external_weight is None else None
        for row, policy in enumerate(policies):
            tried = under_test(evidence.shard, policy)
            workings = (
                replace(shared, shard=tried) if shared else work_out(replace(evidence, shard=tried))
            )
            figures[:, row, planned] = place_orders(workings).orders[["order_qty", *PLANNED]].T
    return figures


def _in_turn(jobs: Iterable[dict[str, Any]]) -> Iterator[Array]:
    return (order_by_each(**job) for job in jobs)


def replay(
    inputs: Inputs, request: Request, shards: Iterable[Shard], solve: Solve = _in_turn
) -> list[Ledger]:
    """`shards` come from the chain in hindsight. `solve` maps `order_by_each` over its jobs."""
    ledgers = [open_ledger(s, inputs.history(s.series, request.until), request) for s in shards]
    failures = []
    for period, date in enumerate(request.dates):
        log.info("Replaying %s", date, extra={"passing": True})
        due = [each for each in ledgers if (each.orders.placed == each.record.first + period).any()]
        try:
            _plan_date(inputs, request, date, period, due, solve)
        except _UnplannableError as error:
            failures.append(f"{date}: {error}")
    if failures:
        log.warning("%d dates are left out. The first is %s", len(failures), failures[0])
    return ledgers


class _UnplannableError(ShelfwiseError):
    """The daily flow would have failed on this date, as it does after a gap in the feed."""


def open_ledger(shard: Shard, history: History, request: Request) -> Ledger:
    """List the orders that the records can score, before any is planned."""
    periods = len(request.dates)
    record = read_record(shard, history, request, earlier=periods + 1)
    # Waste is known only once a shelf life has passed, which must leave some orders to score.
    life = record.terms.life
    outlasts = np.isfinite(life) & (life > periods / 2)
    record = replace(record, terms=replace(record.terms, life=np.where(outlasts, np.inf, life)))

    orders = schedule_orders(shard, record, request.dates)
    waiting = Schedule(orders.row, orders.placed, orders.placed, orders.arrives - orders.placed)
    counted = (record.terms.keeps & (record.censoring == "stock"))[orders.row]
    known = ~counted | ~np.isnan(waiting.covered(record.received))
    known &= Trial.of(record, orders, request.settings.ceiling_multiple).is_known
    orders = orders.take(known & (orders.covered(record.trading) > 0))
    quantities = np.full((len(request.policies), len(orders.row)), np.nan)
    return Ledger(
        shard, record, orders, quantities, outlasts, np.array([quantities] * len(PLANNED))
    )


def _plan_date(
    inputs: Inputs, request: Request, date: dt.date, period: int, due: list[Ledger], solve: Solve
) -> None:
    if not due:
        return
    try:
        context = without_overrules(inputs.context(date))
        chain = Chain.build(inputs.survey(date), context, date, request.settings)
    except ShelfwiseError as error:
        raise _UnplannableError(str(error)) from error
    dated = [(each, chain.shard(each.shard.series.sku.unique())) for each in due]
    dated = [(each, shard) for each, shard in dated if len(shard.series)]
    reference = chain.reference()
    # A shard that is the whole reference learns the patterns as it goes.
    alone = reference is chain.whole and [len(s.series) for _, s in dated] == [len(chain.series)]
    patterns = (
        Patterns() if alone else learn_patterns(reference, inputs.history(reference.series, date))
    )
    jobs = (
        {
            "shard": replace(shard, open_orders=_open_orders(ledger, shard, period)),
            "history": inputs.history(shard.series, date),
            "patterns": patterns,
            "policies": request.policies,
        }
        for ledger, shard in dated
    )
    for (ledger, shard), figures in zip(dated, solve(jobs), strict=True):
        row = shard.locate(ledger.shard.series)[ledger.orders.row]
        placed = (ledger.orders.placed == ledger.record.first + period) & (row >= 0)
        ledger.quantities[:, placed] = figures[0][:, row[placed]]
        ledger.planned[:, :, placed] = figures[1:, :, row[placed]]


def _open_orders(ledger: Ledger, today: Shard, period: int) -> pd.DataFrame:
    """With no order lines to go by, what arrived within the lead time had been ordered by then."""
    record, terms = ledger.record, ledger.record.terms
    arrivals = record.received[:, record.first + period :]
    ordered = np.arange(arrivals.shape[1]) < terms.lead[:, None]
    has_lines = np.isin(np.arange(len(arrivals)), ledger.shard.locate(today.lines))
    ordered &= (terms.keeps & (record.censoring == "stock") & ~has_lines)[:, None]
    return on_the_way(ledger.shard.series, arrivals * ordered, ledger.shard.settings.period_days)
