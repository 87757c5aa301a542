"""Plan from the desk: take the owner's answers, start the run, and tell how it is going."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import Field
from starlette.responses import JSONResponse, Response

from shelfwise.desk.rendering import long_day, markup
from shelfwise.desk.routing import Posted, change, page
from shelfwise.desk.screens.plan.keeping import keep_setting
from shelfwise.desk.screens.plan.readiness import read_readiness
from shelfwise.desk.screens.plan.running import Runner
from shelfwise.desk.state import Desk
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.warehouse.load import load_files
from shelfwise.warehouse.runs import is_busy
from shelfwise.warehouse.scratch import scratch_folder


class Answers(Posted):
    """`margin` is in per cent. `prices` are by sku."""

    date: dt.date | None = None
    margin: float | None = None
    prices: dict[str, Annotated[float, Field(gt=0, le=1e9)]] = Field(default_factory=dict)


def start(desk: Desk, posted: Answers) -> dict[str, Any]:
    runner, date = desk.part(Runner), posted.date or desk.settings.today()
    if (run := runner.progress()) and run.is_running:
        raise ShelfwiseError(
            f"The plan for {long_day(run.date)} is under way. Files shows how far."
        )
    if is_busy(desk.settings):
        raise ShelfwiseError("Another run, perhaps the scheduled one, is under way. Let it end.")
    if posted.margin is not None and not 1 <= posted.margin <= 99:
        raise ShelfwiseError("Give the margin in per cent, from 1 to 99, as in 40.")
    ready, notes = read_readiness(desk.settings), []
    if not ready.can_plan:
        raise ShelfwiseError("There are no sales to plan from yet. Add a file of sales first.")
    _save_prices(desk.settings, posted.prices, {sku for sku, _ in ready.unpriced})
    if posted.margin and (margin := round(posted.margin / 100, 6)) != ready.margin:
        notes.append(
            keep_setting(desk, "default_margin", margin, f"Your margin of {posted.margin:g}%")
        )
    if ready.is_weekly and desk.settings.period == "day":
        notes.append(keep_setting(desk, "period", "week", "Planning by the week"))
    runner.start(desk.given, date, notes)
    return {"next": "/files"}


def _save_prices(settings: Settings, prices: dict[str, float], unpriced: set[str]) -> None:
    """As a load, so that it can be undone. A price that has come since the page was shown stays."""
    if wanted := {sku: price for sku, price in prices.items() if sku in unpriced}:
        with scratch_folder() as folder:
            path = Path(folder, "Prices typed at the desk")
            pd.DataFrame(wanted.items(), columns=["sku", "price"]).to_parquet(path, index=False)
            load_files(settings.model_copy(update={"reading": {}}), {"items": path})


def progress(desk: Desk, query: Mapping[str, str]) -> Response:
    run = desk.part(Runner).progress()
    stages = markup("stages.html", run=run) if run else ""
    return JSONResponse({"outcome": run and run.outcome, "stages": stages})


def stop(desk: Desk, posted: Posted) -> dict[str, Any]:
    desk.part(Runner).close()
    return {}


routes = [
    change("/files/plan", start, Answers),
    page("/files/progress", progress, database=False),
    change("/files/stop", stop, Posted),
]
