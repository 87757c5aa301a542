"""Settings for the runs that `shelfwise serve` and `shelfwise deploy` schedule."""

from pydantic import BaseModel, Field


class ScheduleSettings(BaseModel):
    schedule: str | None = Field(
        default=None,
        description="When the daily flow runs: a cron line in the shop's time zone, or `off`. "
        "Unset: 05:00 each day, or each Monday for weekly periods.",
    )
    retries: int = Field(
        default=3, ge=0, description="How many more times a deployed daily run tries if it fails."
    )
    retry_delay_seconds: int = Field(default=300, ge=0, description="The wait before each retry.")
