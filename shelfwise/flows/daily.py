"""The daily flow: from the inbox, through one date's plan, to the outbox."""

import datetime as dt

from prefect import flow

from shelfwise.flows.parameters import (
    Database,
    Overrides,
    PlanDate,
    Skus,
    Stores,
    resolve,
    scheduled_date,
    skipped,
)
from shelfwise.planning.inputs.chain import Chain
from shelfwise.tasks.baskets import settle_baskets
from shelfwise.tasks.deployed import allow_retries, is_overtaken
from shelfwise.tasks.planning import check_inputs, learn_chain, plan_shards
from shelfwise.tasks.steps import read_inputs, start_run, write_outputs
from shelfwise.tasks.unattended import (
    check_feed,
    load_inbox,
    place_orders,
    prune_history,
    then_send_orders,
)
from shelfwise.tasks.workers import Workers, start_workers
from shelfwise.warehouse.runs import Run
from shelfwise.warehouse.snapshot import Snapshot


@flow(name="shelfwise-daily")
def daily_flow(
    db: Database = None,
    plan_date: PlanDate = None,
    settings: Overrides = None,
    stores: Stores = None,
    skus: Skus = None,
) -> str:
    """Plan one date's orders, in place of any earlier plan for that date. Returns the run's id."""
    chosen = resolve(db, settings)
    if is_overtaken(chosen):
        return skipped("It is too late for this run's orders. Backfill its date for the record.")
    allow_retries(chosen)
    plan_date = plan_date or scheduled_date(chosen)
    with start_run("daily", plan_date, chosen, stores=stores, skus=skus) as run:
        with then_send_orders(run):
            load_inbox(run)
            snapshot = read_inputs(run, plan_date, plan_date)
            with start_workers(chosen, len(snapshot.series)) as workers:
                chain = plan_one_date(run, plan_date, snapshot, workers)
            place_orders(run, chain)
        prune_history(run)
    return run.id


def plan_one_date(run: Run, plan_date: dt.date, snapshot: Snapshot, workers: Workers) -> Chain:
    held = check_inputs(run, snapshot, plan_date)
    chain, patterns = learn_chain(run, snapshot, plan_date, held)
    check_feed(run, chain)
    drafts = plan_shards(run, snapshot, chain, patterns, workers)
    settle_baskets(run, drafts)
    write_outputs(run)
    return chain
