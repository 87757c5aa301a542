"""The pricing flow: from priced sales to the price that earns most from one date's stock."""

from typing import Annotated

from prefect import flow
from pydantic import Field

from shelfwise.flows.parameters import (
    Database,
    Overrides,
    PlanDate,
    Skus,
    Stores,
    resolve,
    scheduled_date,
)
from shelfwise.tasks.pricing import check_histories, find_stock, list_chain, price_shards
from shelfwise.tasks.steps import read_inputs, start_run, write_outputs
from shelfwise.tasks.workers import start_workers

Stock = Annotated[
    float | None, Field(description="Units of each series to price. Empty: what is on the shelf.")
]


@flow(name="shelfwise-pricing")
def pricing_flow(
    db: Database = None,
    plan_date: PlanDate = None,
    settings: Overrides = None,
    stores: Stores = None,
    skus: Skus = None,
    stock: Stock = None,
) -> str:
    """Recommend one date's prices, in place of any earlier ones. Returns the run's id."""
    chosen = resolve(db, settings)
    plan_date = plan_date or scheduled_date(chosen)
    with start_run("pricing", plan_date, chosen, stores=stores, skus=skus, stock=stock) as run:
        snapshot = read_inputs(run, plan_date, plan_date)
        chain = list_chain(run, snapshot, plan_date)
        units = find_stock(run, snapshot, chain, stock)
        with start_workers(chosen, len(chain.series)) as workers:
            result = price_shards(run, snapshot, chain, units, workers)
        check_histories(run, result)
        write_outputs(run)
    return run.id
