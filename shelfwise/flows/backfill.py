"""The backfill flow: the daily plan for each date of a range, from one read of the inputs."""

import datetime as dt
from typing import Annotated

from prefect import flow
from pydantic import Field

from shelfwise.errors import ShelfwiseError
from shelfwise.flows.daily import plan_one_date
from shelfwise.flows.parameters import Database, Overrides, Skus, Stores, resolve
from shelfwise.tasks.backfill import dates_between, remaining_dates, report_failures
from shelfwise.tasks.steps import read_inputs, start_run
from shelfwise.tasks.workers import WorkerLostError, start_workers
from shelfwise.warehouse.errors import WarehouseError


@flow(name="shelfwise-backfill")
def backfill_flow(
    start: Annotated[dt.date, Field(description="The first day to plan.")],
    end: Annotated[dt.date, Field(description="The last day to plan.")],
    db: Database = None,
    settings: Overrides = None,
    stores: Stores = None,
    skus: Skus = None,
    resume: Annotated[bool, Field(description="Skip what an unfinished attempt planned.")] = True,
) -> str:
    """Plan each date of a range from the data before it. Returns the backfill's run id."""
    chosen, scope = resolve(db, settings), {"stores": stores, "skus": skus}
    dates, failures = dates_between(start, end, chosen), {}
    asked = {"start": start, "end": end, **scope}
    with start_run("backfill", None, chosen, None, len(dates), **asked) as backfill:
        snapshot = read_inputs(backfill, start, end)
        dates, fingerprint = remaining_dates(backfill, snapshot, dates, resume)
        with start_workers(chosen, len(snapshot.series), len(dates)) as workers:
            for date in dates:
                try:
                    with start_run(
                        "daily", date, chosen, backfill, fingerprint=fingerprint, **scope
                    ) as run:
                        plan_one_date(run, date, snapshot, workers)
                except (WarehouseError, WorkerLostError):
                    raise
                except ShelfwiseError as error:  # one date's data need not stop the others
                    failures[date] = error
        report_failures(failures, dates)
    return backfill.id
