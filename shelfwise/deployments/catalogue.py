"""The four deployments of one database, and how its settings reach their runs."""

import hashlib
import json
import os
import re
from typing import Any

from prefect import get_client
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.types.entrypoint import EntrypointType
from pydantic import ValidationError

import shelfwise
from shelfwise.errors import ShelfwiseError
from shelfwise.flows.backfill import backfill_flow
from shelfwise.flows.backtest import backtest_flow
from shelfwise.flows.daily import daily_flow
from shelfwise.flows.pricing import pricing_flow
from shelfwise.settings import Settings
from shelfwise.settings.sources import FILE_VARIABLE, PREFIX

_DEFAULT_CRON = {"day": "0 5 * * *", "week": "0 5 * * 1"}


def daily_schedule(settings: Settings) -> CronSchedule | None:
    cron = settings.schedule or _DEFAULT_CRON[settings.period]
    if cron == "off":
        return None
    try:
        return CronSchedule(cron=cron, timezone=str(settings.zone))
    except ValidationError as error:
        if error.errors()[0]["loc"] == ("timezone",):
            raise ShelfwiseError(
                f"A schedule cannot use the time zone {str(settings.zone)!r}. Set time_zone to "
                "an IANA name, such as Europe/Berlin."
            ) from None
        raise ShelfwiseError(
            f"Setting schedule cannot be {cron!r}. Write a cron line (minute, hour, day, month, "
            'weekday), as in "30 4 * * *" for 04:30 each day, or "off".'
        ) from None


def run_environment(settings: Settings) -> dict[str, str]:
    """Variables that give a run exactly these settings, whatever its working directory.

    They are not the `settings` parameter's default, because one override typed into the form
    would replace them all, the mapping of the inputs included.
    """
    variables = {FILE_VARIABLE: os.devnull, "PYTHONSAFEPATH": "1"}
    for key, value in settings.model_dump(mode="json").items():
        if key in settings.model_fields_set:
            plain = isinstance(value, str | None)
            variables[PREFIX + key.upper()] = (value or "") if plain else json.dumps(value)
    return variables


def deployments(settings: Settings, work_pool: str | None = None) -> list[RunnerDeployment]:
    """Daily on its schedule, then the three on demand. With no pool, a runner must serve them."""
    shared: dict[str, Any] = {
        "name": _free_name(settings),
        "parameters": {"db": str(settings.db.resolve())},
        "version": shelfwise.__version__,
        "tags": ["shelfwise"],
        "entrypoint_type": EntrypointType.MODULE_PATH,
        "job_variables": {"env": run_environment(settings)} if work_pool else {},
    }
    flows: list[Any] = [daily_flow, backfill_flow, pricing_flow, backtest_flow]
    made = [RunnerDeployment.from_flow(flow, **shared) for flow in flows]
    for deployment in made:
        deployment.work_pool_name = work_pool  # even None, which leaves an earlier pool
        deployment.paused = bool((earlier := _registered(deployment.full_name)) and earlier.paused)
    made[0].entrypoint = "shelfwise.deployments.retrying.daily_flow"
    if schedule := daily_schedule(settings):
        # The UI can pause a deployment, or only its schedule. A restart undoes neither.
        earlier = _registered(made[0].full_name)
        active = all(entry.active for entry in earlier.schedules) if earlier else True
        made[0].schedules = [DeploymentScheduleCreate(schedule=schedule, active=active)]
    return made


def register_on_pool(settings: Settings, work_pool: str) -> list[RunnerDeployment]:
    with get_client(sync_client=True) as client:
        try:
            client.read_work_pool(work_pool)
        except ObjectNotFound:
            raise ShelfwiseError(
                f"The server has no work pool {work_pool!r}. Check the name, or make the pool "
                "with `prefect worker start --type process --pool NAME`."
            ) from None
    made = deployments(settings, work_pool)
    for deployment in made:
        deployment.apply()
    return made


def _free_name(settings: Settings) -> str:
    """The file's name, with a suffix if another database of that name is on the server."""
    path = str(settings.db.resolve())
    name = re.sub(r"[^\w-]+", "-", settings.db.stem)

    def owner(name: str) -> str | None:
        found = _registered(f"{daily_flow.name}/{name}")
        return found.parameters.get("db") if found else None

    longer = f"{name}-{hashlib.sha256(os.fsencode(path)).hexdigest()[:6]}"
    return name if owner(name) in (None, path) and owner(longer) is None else longer


def _registered(full_name: str) -> DeploymentResponse | None:
    with get_client(sync_client=True) as client:
        try:
            return client.read_deployment_by_name(full_name)
        except ObjectNotFound:
            return None
