"""The backtest flow: how each policy would have done on past dates, from one read of the inputs."""

import datetime as dt
from typing import Annotated

from prefect import flow
from pydantic import Field

from shelfwise.backtest.request import Request, check_mode
from shelfwise.flows.parameters import Database, Overrides, Skus, Stores, resolve
from shelfwise.tasks.backtest import list_chain, record_choices, replay_dates, simulate
from shelfwise.tasks.planning import check_inputs
from shelfwise.tasks.steps import read_inputs, start_run, write_outputs
from shelfwise.warehouse.backtests import read_feed

Until = Annotated[
    dt.date | None, Field(description="Test the days before this one. Empty: to the latest sales.")
]
Start = Annotated[
    dt.date | None, Field(description="The first day to test. Empty: 28 days, or 13 weeks, back.")
]
Policies = Annotated[
    list[str] | None,
    Field(description="Policies to compare with the one in the settings. Empty: a quick set."),
]
Record = Annotated[
    bool, Field(description="Have later plans use a policy that is significantly better.")
]
ClosedLoop = Annotated[
    bool, Field(description="Let each policy run the shop. Only for sales that never sold out.")
]
WarmUp = Annotated[
    bool, Field(description="In a closed loop, a naive buyer stocks the days before the start.")
]
Cautions = Annotated[
    list[float] | None,
    Field(description="Cautions from 0 to 1, at which to test the policy in the settings."),
]


@flow(name="shelfwise-backtest")
def backtest_flow(
    db: Database = None,
    plan_date: Until = None,
    settings: Overrides = None,
    stores: Stores = None,
    skus: Skus = None,
    start: Start = None,
    policies: Policies = None,
    record: Record = False,
    closed_loop: ClosedLoop = False,
    warm_up: WarmUp = False,
    cautions: Cautions = None,
) -> str:
    """Compare policies on past dates, with no look-ahead. Returns the run's id."""
    chosen, mode = resolve(db, settings), {"record": record, "closed_loop": closed_loop}
    check_mode(chosen, warm_up=warm_up, **mode)
    request = Request.of(read_feed(chosen), chosen, start, plan_date, policies, cautions)
    asked = {"stores": stores, "skus": skus, "start": request.start, "policies": request.policies}
    plans = len(request.dates) * len(request.policies)
    with start_run(
        "backtest", request.until, chosen, None, plans, warm_up=warm_up, **asked, **mode
    ) as run:
        snapshot = read_inputs(run, request.start, request.until)
        held = check_inputs(run, snapshot, request.until)
        chain = list_chain(run, snapshot, request, held)
        if closed_loop:
            simulate(run, snapshot, request, chain, warm_up)
        else:
            verdicts = replay_dates(run, snapshot, request, chain)
        write_outputs(run)
        if record:
            record_choices(run, verdicts)
    return run.id
