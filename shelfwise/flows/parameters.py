"""The parameters that flows share, described for the form in Prefect's UI."""

import datetime as dt
from typing import Annotated, Any

from prefect.runtime import flow_run
from prefect.states import Cancelled
from pydantic import Field, SecretStr

from shelfwise.settings import Settings
from shelfwise.settings.sources import load_settings

Database = Annotated[
    str | None, Field(description="Path of the DuckDB file. Empty: the one in the settings.")
]
PlanDate = Annotated[
    dt.date | None, Field(description="The day to plan. Empty: the day the run was scheduled for.")
]
Stores = Annotated[list[str] | None, Field(description="Only these stores. Empty: all.")]
Skus = Annotated[list[str] | None, Field(description="Only these skus. Empty: all.")]
Overrides = Annotated[
    dict[str, Any] | None,
    Field(description='Settings that replace those of shelfwise.toml, as in {"policy": "scarf"}.'),
]


def resolve(db: str | None, overrides: dict[str, Any] | None) -> Settings:
    return load_settings({**(overrides or {}), **({"db": db} if db else {})})


def parameters_for(settings: Settings) -> dict[str, Any]:
    """The `db` and `settings` that give a flow exactly these settings, wherever it runs."""
    others = settings.model_dump(mode="json", exclude={"db"})
    for source in others["inputs"].values():
        # Prefect stores and shows a run's parameters, and masks these.
        source["query"] = source["query"] and SecretStr(source["query"])
    return {"db": str(settings.db.resolve()), "settings": others}


def scheduled_date(settings: Settings) -> dt.date:
    """The shop's date at the time this flow run was due, however late it started."""
    due: Any = flow_run.scheduled_start_time
    return due.astimezone(settings.zone).date()


def skipped(why: str) -> Any:
    """What a flow returns to end as neither a success nor a failure."""
    return Cancelled(name="Skipped", message=why)
