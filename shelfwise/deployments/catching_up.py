"""What `serve` does as it starts: skip the scheduled runs it missed, and make up today's."""

import asyncio
import datetime as dt
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.states import Cancelled, Scheduled, State

from shelfwise.deployments.catalogue import daily_schedule
from shelfwise.settings import Settings
from shelfwise.tasks.deployed import MADE_UP, is_scheduled
from shelfwise.warehouse.runs import is_planned


def catch_up(settings: Settings, deployment_id: UUID, now: dt.datetime) -> dt.date | None:
    """Returns the date that a run was started for, if any."""
    with get_client(sync_client=True) as client:
        skipped: State = Cancelled(name="Skipped", message="It was due while `serve` was down.")
        while missed := _due_runs(client, deployment_id, "SCHEDULED", now):
            for run in missed:
                client.set_flow_run_state(run.id, skipped, force=True)
        deployment = client.read_deployment(deployment_id)
        if deployment.paused or not any(entry.active for entry in deployment.schedules):
            return None
        due = last_due(settings, now)
        if due is None or is_planned(settings, due.date()):
            return None
        # A run outlives a `serve` that was killed.
        for run in _due_runs(client, deployment_id, "RUNNING", now):
            if run.expected_start_time and run.expected_start_time >= due:
                return None
        client.create_flow_run_from_deployment(
            deployment_id,
            state=Scheduled(scheduled_time=now),
            parameters={"plan_date": str(due.date())},
            name=f"{settings.db.stem} daily {due.date()}",
            tags=[MADE_UP],
        )
    return due.date()


def last_due(settings: Settings, now: dt.datetime) -> dt.datetime | None:
    """When the schedule last fell due, if that was today or, for weeks, in the last seven days."""
    from prefect.server.schemas.schedules import CronSchedule

    if not (schedule := daily_schedule(settings)):
        return None
    first = now.astimezone(settings.zone).date() - dt.timedelta(settings.period_days - 1)
    start = dt.datetime.combine(first, dt.time(), settings.zone)
    cron = CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
    times = asyncio.run(cron.get_dates(start=start, end=now))
    return max(times).astimezone(settings.zone) if times else None


def _due_runs(
    client: SyncPrefectClient, deployment_id: UUID, state: str, now: dt.datetime
) -> list[FlowRun]:
    """Runs that a person started are left to them."""
    wanted = {
        "deployment_id": {"any_": [deployment_id]},
        "state": {"type": {"any_": [state]}},
        "expected_start_time": {"before_": now},
    }
    runs = client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(wanted))
    return list(filter(is_scheduled, runs))
