"""The steps of a backtest. The replay and its scoring are in `shelfwise.backtest`."""

from dataclasses import replace
from functools import partial

import pandas as pd

from shelfwise.backtest import closed_loop, verdict
from shelfwise.backtest.replay import order_by_each, replay
from shelfwise.backtest.request import Request
from shelfwise.planning.inputs.chain import Chain
from shelfwise.tasks.planning import groups_for
from shelfwise.tasks.steps import as_task, step, timed
from shelfwise.tasks.workers import start_workers
from shelfwise.warehouse import backtests
from shelfwise.warehouse.outputs import check_scope, in_scope, spool
from shelfwise.warehouse.runs import Run
from shelfwise.warehouse.snapshot import Snapshot

order_shard = as_task(order_by_each)


@step("list", "Listing the series")
def list_chain(run: Run, snapshot: Snapshot, request: Request, held: pd.DataFrame) -> Chain:
    chain = request.chain_in_hindsight(_in_hindsight(snapshot, request), held)
    check_scope(run, chain.series)
    return chain


def replay_dates(run: Run, snapshot: Snapshot, request: Request, chain: Chain) -> pd.DataFrame:
    """One task for each date and shard. Returns the rows of `backtests`."""
    wanted = in_scope(chain.series, run)
    shards = map(chain.shard, groups_for(wanted, chain, run.settings.shard_size))
    doing = f"Replaying {len(request.dates)} dates of {len(wanted):,} series"
    with (
        timed(run, "solve", doing),
        start_workers(run.settings, len(wanted), len(request.dates)) as workers,
    ):
        solve = partial(workers.map, order_shard)
        ledgers = replay(_in_hindsight(snapshot, request), request, shards, solve)
    with timed(run, "score", "Scoring the orders"):
        verdicts = verdict.judge(ledgers, request, wanted)
        spool(run, 0, {"backtests": verdicts})
    return verdicts


@step("solve", "Simulating each policy's shop")
def simulate(run: Run, snapshot: Snapshot, request: Request, chain: Chain, warm_up: bool) -> None:
    shard = chain.whole.with_series(chain.series.index.isin(in_scope(chain.series, run).index))
    rows = closed_loop.closed_loop(_in_hindsight(snapshot, request), request, shard, warm_up)
    spool(run, 0, {"closed_loop_backtests": rows})


@step("record", "Recording the better policies")
def record_choices(run: Run, verdicts: pd.DataFrame) -> None:
    backtests.record_choices(run, verdict.choices(verdicts))


def _in_hindsight(snapshot: Snapshot, request: Request) -> Snapshot:
    """The same copy, read through a longer window. A plan still keeps to its own."""
    return replace(snapshot, settings=request.hindsight, holds_books=True)
