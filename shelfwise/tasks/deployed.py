"""What a flow run learns of itself from Prefect, and what it tells Prefect in return."""

import datetime as dt
from typing import Any

from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext
from prefect.runtime import flow_run

from shelfwise.settings import Settings
from shelfwise.warehouse.runs import Run

# The tag of a run that `serve` starts in place of a scheduled one that was missed.
MADE_UP = "made-up"


def is_scheduled(run: FlowRun) -> bool:
    return run.auto_scheduled or MADE_UP in run.tags


def name_flow_run(run: Run) -> None:
    """As in "shop daily 2026-03-02", in place of Prefect's two random words."""
    if (context := FlowRunContext.get()) and context.flow_run:
        client: Any = context.client
        client.set_flow_run_name(context.flow_run.id, f"{run.settings.db.stem} {run.title}")


def allow_retries(settings: Settings) -> None:
    """The UI's form posts zero retries unless told otherwise, which would cancel the settings'."""
    context: Any = FlowRunContext.get()
    mine = context and context.flow_run
    if mine and mine.deployment_id and not mine.empirical_policy.retries:
        mine.empirical_policy.retries = settings.retries
        mine.empirical_policy.retry_delay = settings.retry_delay_seconds
        context.client.update_flow_run(mine.id, empirical_policy=mine.empirical_policy)


def can_wait() -> bool:
    """Whether the schedule started this run, and Prefect would try it again if it failed."""
    mine = _scheduled_run()
    return mine is not None and mine.run_count <= (mine.empirical_policy.retries or 0)


def is_overtaken(settings: Settings) -> bool:
    """Whether the schedule meant this run for a whole period ago, or more."""
    due: Any = flow_run.scheduled_start_time
    late = dt.datetime.now(dt.UTC) - due
    return _scheduled_run() is not None and late >= dt.timedelta(settings.period_days)


def _scheduled_run() -> FlowRun | None:
    context = FlowRunContext.get()
    return (
        context.flow_run
        if context and context.flow_run and is_scheduled(context.flow_run)
        else None
    )
