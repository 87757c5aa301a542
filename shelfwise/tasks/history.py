"""Bound Prefect's own history of one database. Other flows on its server are left alone."""

import datetime as dt
import itertools
from collections.abc import Collection
from contextlib import suppress

from prefect import get_client
from prefect.client.schemas.filters import FlowFilter, FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound

from shelfwise.settings import Settings

_PAGE = 200


def forget_flow_runs(settings: Settings, known: Collection[str] = ()) -> int:
    """Delete ended runs older than `keep_days`, with their tasks, logs and artifacts.

    A run is this database's if its parameters name it, or if its id is `known`.
    """
    assert settings.keep_days
    ended = {
        "state": {"type": {"any_": ["COMPLETED", "FAILED", "CANCELLED", "CRASHED"]}},
        "expected_start_time": {
            "before_": dt.datetime.now(dt.UTC) - dt.timedelta(settings.keep_days)
        },
    }
    old = []
    with get_client(sync_client=True) as client:
        for offset in itertools.count(0, _PAGE):
            page = client.read_flow_runs(
                flow_filter=FlowFilter.model_validate({"name": {"like_": "shelfwise-"}}),
                flow_run_filter=FlowRunFilter.model_validate(ended),
                sort=FlowRunSort.ID_DESC,
                limit=_PAGE,
                offset=offset,
            )
            old += [
                run.id
                for run in page
                if run.parameters.get("db") == str(settings.db.resolve()) or str(run.id) in known
            ]
            if len(page) < _PAGE:
                break
        for run_id in old:
            with suppress(ObjectNotFound):  # another run is pruning too
                its = FlowRunFilter.model_validate({"id": {"any_": [run_id]}})
                for artifact in client.read_artifacts(flow_run_filter=its):
                    client.delete_artifact(artifact.id)
                client.delete_flow_run(run_id)
    return len(old)
