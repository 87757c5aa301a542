"""Is it working? The shelves, the forecasts and the buyer's own changes, week by week."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import pandas as pd
from starlette.responses import Response

from shelfwise.desk.planned import has_tables
from shelfwise.desk.rendering import render
from shelfwise.desk.routing import page
from shelfwise.desk.screens.results import cards, charts
from shelfwise.desk.screens.results.changes import judge_changes
from shelfwise.desk.screens.results.weeks import Weeks, figures, read_weeks
from shelfwise.desk.state import Desk, NotFoundError

T = TypeVar("T")
_CHANGES_LISTED = 10


class Kept:
    """What has been worked out, for as long as the database and the settings stay as they are."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._stamp: object = None
        self._values: dict[object, Any] = {}

    def get(self, key: object, work_out: Callable[[], T]) -> T:
        settings = self._desk.settings
        if any(source.parquet or source.is_fetched for source in settings.inputs.values()):
            return work_out()  # those change without a sign
        files = [settings.db, settings.output_file]
        files += [file.with_name(f"{file.name}.wal") for file in files]
        times = [file.stat().st_mtime_ns for file in files if file.exists()]
        if (stamp := (times, settings, settings.today())) != self._stamp:
            self._stamp, self._values = stamp, {}
        values = self._values
        if key not in values:
            values[key] = work_out()
        return values[key]


def show(desk: Desk, asked: Mapping[str, str]) -> Response:
    kept, store = desk.part(Kept), asked.get("store", "")
    with desk.turn():
        is_started = has_tables(desk.settings)
    read = kept.get("weeks", lambda: read_weeks(desk)) if is_started else None
    if read is None:
        return render("results.html", cards=[])
    if store and store not in read.stores.index:
        raise NotFoundError(f"There is no store {store!r}.")
    changes = kept.get(
        ("changes", store), lambda: judge_changes(desk, store, read.mondays[0], read.last_sale)
    )
    weeks = _weeks(read, store, changes)
    shop = (read.stores.loc[[store]] if store else read.stores).astype(float).sum()
    judged = changes.dropna(subset="low")
    largest = (judged.low + judged.high).abs().nlargest(_CHANGES_LISTED).index
    return render(
        "results.html",
        cards=[*cards.cards(weeks, shop), cards.changes_card(weeks, changes)],
        weeks=list(weeks.is_part[::-1].items()),
        columns=cards.columns(weeks[::-1]),
        largest=judged.loc[largest].to_dict("records"),
        last_sale=read.last_sale,
        stores=list(read.stores.index),
        store=store,
        charts=charts,
        between=cards.between,
    )


def _weeks(read: Weeks, store: str, changes: pd.DataFrame) -> pd.DataFrame:
    """A change belongs to the week in which its order came."""
    came = changes.arrival_date - pd.to_timedelta(changes.arrival_date.dt.day_of_week, "D")
    gained = changes[["low", "high"]].groupby(came.dt.date).sum(min_count=1).reindex(read.mondays)
    return figures(read, store).join(gained).assign(is_part=read.parts)


routes = [page("/results", show, database=False)]
