"""Print what was registered with a Prefect server."""

from typing import TYPE_CHECKING

from shelfwise.cli.text import printable
from shelfwise.deployments.catalogue import daily_schedule
from shelfwise.settings import Settings

if TYPE_CHECKING:  # Prefect must not be imported before its telemetry is turned off
    from prefect.deployments.runner import RunnerDeployment


def print_deployed(settings: Settings, address: str, deployments: "list[RunnerDeployment]") -> None:
    schedule = daily_schedule(settings)
    width = max(len(deployment.full_name) for deployment in deployments)
    print(f"Deployments for {printable(str(settings.db))}:")
    for deployment in deployments:
        when = "on demand"
        if schedule and deployment.schedules:
            when = f'at "{schedule.cron}" in {schedule.timezone}'
        if deployment.paused or not all(
            getattr(s, "active", True) for s in deployment.schedules or ()
        ):
            when += ", PAUSED: resume it in the UI"
        print(f"  {printable(deployment.full_name):{width}}  {when}")
    print(f"Prefect UI: {address}", flush=True)
