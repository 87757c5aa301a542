"""The steps from a snapshot to prices. The pricing itself is in `shelfwise.pricing`."""

import datetime as dt

import numpy as np
import pandas as pd

from shelfwise.expectations import daily, pricing
from shelfwise.models.batch import Array
from shelfwise.planning.engine import learn_patterns, plan_shard
from shelfwise.planning.inputs.chain import Chain
from shelfwise.planning.inputs.shard import Shard
from shelfwise.pricing import engine
from shelfwise.pricing.borrowed import learn_elasticities
from shelfwise.pricing.result import Pricing
from shelfwise.pricing.stock import given_stock, shelf_stock
from shelfwise.sql import query
from shelfwise.tasks.steps import apply_checks, as_task, say, step, timed
from shelfwise.tasks.workers import Workers
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.outputs import check_scope, in_scope, spool
from shelfwise.warehouse.runs import Run
from shelfwise.warehouse.snapshot import Snapshot

# Pricing takes milliseconds a series, so small shards keep the workers even and progress visible.
_SHARD_SIZE = 500


@step("check", "Checking the inputs")
def list_chain(run: Run, snapshot: Snapshot, plan_date: dt.date) -> Chain:
    apply_checks(run, daily.check_tables(snapshot))
    survey, context = snapshot.survey(plan_date), snapshot.context(plan_date)
    chain = Chain.build(survey, context, plan_date, run.settings)
    check_scope(run, chain.series)
    return chain


@step("stock", "Finding the stock to price")
def find_stock(run: Run, snapshot: Snapshot, chain: Chain, stock: float | None) -> Array:
    """The given stock, or the shelf under the date's orders, for every series of the chain."""
    if stock is not None:
        return given_stock(chain.whole, stock)
    with connect(run.settings) as db:
        saved = db.execute(query("orders_for_pricing"), {"plan_date": run.plan_date}).df()
    unplanned = chain.series.drop(np.unique(chain.whole.locate(saved)), errors="ignore")
    drafts = _draft_orders(snapshot, chain, set(in_scope(unplanned, run).sku))
    orders = pd.concat([saved, *drafts]).drop_duplicates(["store", "sku"])
    return shelf_stock(chain.whole, orders)


price_shard = as_task(engine.price_shard)


def price_shards(
    run: Run, snapshot: Snapshot, chain: Chain, stock: Array, workers: Workers
) -> Pricing:
    wanted = in_scope(chain.series, run)
    shards = _shards(chain, set(wanted.sku), min(run.settings.shard_size, _SHARD_SIZE))
    reference = chain.reference()
    with timed(run, "solve", "Pooling the response to price"):
        rows = snapshot.history(reference.series, reference.plan_date)
        patterns = learn_elasticities(reference, rows)
    jobs = (
        {
            "shard": shard,
            "history": snapshot.extract(shard.series, shard.plan_date),
            "stock": stock[chain.whole.locate(shard.series)],
            "patterns": patterns,
        }
        for shard in shards
    )
    parts = []
    with timed(run, "solve", f"Pricing {len(wanted):,} series"):
        for part, result in enumerate(workers.map(price_shard, jobs)):
            spool(run, part, {"prices": result.prices})
            parts.append(result)
            say(f"Priced shard {part + 1} of {len(shards)}", passing=True)
    return Pricing.combine(parts)


@step("check", "Checking the price histories")
def check_histories(run: Run, result: Pricing) -> None:
    apply_checks(run, pricing.check(result))


def _shards(chain: Chain, skus: set[str], size: int) -> list[Shard]:
    return [chain.shard(some) for group in chain.sku_groups(size) if (some := skus & set(group))]


def _draft_orders(snapshot: Snapshot, chain: Chain, skus: set[str]) -> list[pd.DataFrame]:
    """What the daily flow would order for these products. Nothing is saved."""
    if not skus:
        return []
    reference, date = chain.reference(), chain.whole.plan_date
    patterns = learn_patterns(reference, snapshot.history(reference.series, date))
    joint = set(chain.series.sku[chain.series.joint_group.notna()])
    return [
        plan_shard(shard, snapshot.history(shard.series, date), patterns).orders
        for shard in _shards(chain, skus | joint, chain.whole.settings.shard_size)
    ]
