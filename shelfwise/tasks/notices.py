"""Tell whoever looks after the shop of something that did not stop the run."""

import logging
from contextlib import suppress

import pandas as pd
from prefect import get_run_logger
from prefect.events import emit_event
from prefect.exceptions import MissingContextError

from shelfwise.expectations.rules import as_findings
from shelfwise.warehouse.outputs import record_checks
from shelfwise.warehouse.runs import Run

log = logging.getLogger(__name__)

_MOST_TOLD = 5


def notify(run: Run, kind: str, texts: list[str], action: str) -> None:
    """In `checks`, and so in the summaries; in the logs; and as an event for automations."""
    if not texts:
        return
    rows = pd.DataFrame({"example": texts, "expectation": kind, "action": action})
    record_checks(run, as_findings("operations", rows.assign(severity="warn", rows_affected=1)))
    announce(run, kind, texts, action)


def announce(run: Run, kind: str, texts: list[str], action: str) -> None:
    """In the logs and as an event, for what `checks` has already."""
    if not texts:
        return
    more = [f"And {len(texts) - _MOST_TOLD:,} more."] if len(texts) > _MOST_TOLD else []
    told = " ".join([f"{kind}:", *texts[:_MOST_TOLD], *more, action])
    told = "".join(letter if letter.isprintable() else " " for letter in told)
    log.warning("%s", told)
    with suppress(MissingContextError):
        get_run_logger().warning("%s", told)
    if not run.parent_id:  # a backfill has someone watching, and would raise one for each date
        resource = {"prefect.resource.id": f"shelfwise.run.{run.id}"}
        emit_event("shelfwise.attention", resource, payload={"kind": kind, "text": told})
