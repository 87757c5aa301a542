"""Tell Prefect of runs whose process was killed. It would show them as running for ever."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.settings import get_current_settings
from prefect.states import Crashed

from shelfwise.warehouse.errors import WarehouseError
from shelfwise.warehouse.lease import is_leased, lease

_LONGEST_WAIT = 120


@contextmanager
def watched() -> Iterator[None]:
    """Clear up after dead flow runs, and leave a mark by which this one's death would show.

    The mark is a leased file. A run that ends in any orderly way removes it, so a file with no
    lease stands for a run that died.
    """
    folder = get_current_settings().home / "shelfwise-runs"
    with ExitStack() as stack:
        # One process at a time, or a new mark could be seen before its lease. A home that cannot
        # be written to is no reason to give up the day's orders.
        with suppress(WarehouseError), lease(folder.with_suffix(".duckdb"), _LONGEST_WAIT):
            for mark in folder.glob("*.lease"):
                if not is_leased(mark) and mark.exists():
                    _report_crash(mark)
            mine = folder / f"{flow_run.id}.lease"
            if flow_run.id:
                stack.callback(_remove, mine)  # Windows removes only a closed file
                stack.enter_context(lease(mine))
                stack.callback(_remove, mine)  # elsewhere, it is never seen without its lease
        yield


def _report_crash(mark: Path) -> None:
    dead, message = UUID(mark.stem), "Its process ended before it did."
    # Not found: it is on another server, and a later run on that one will report it.
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        state = client.read_flow_run(dead).state
        if state and not state.is_final():
            client.set_flow_run_state(dead, Crashed(message=message), force=True)
        for task in client.read_task_runs(
            flow_run_filter=FlowRunFilter.model_validate({"id": {"any_": [dead]}}),
            task_run_filter=TaskRunFilter.model_validate(
                {"state": {"type": {"any_": ["PENDING", "RUNNING"]}}}
            ),
        ):
            client.set_task_run_state(task.id, Crashed(message=message), force=True)
        _remove(mark)


def _remove(mark: Path) -> None:
    with suppress(OSError):
        mark.unlink()
