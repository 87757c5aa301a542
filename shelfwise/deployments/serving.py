"""Run the deployments' runs on this machine, each in a process of its own, until told to stop."""

import asyncio
import datetime as dt
import logging
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import cast
from uuid import UUID

from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.settings import get_current_settings

from shelfwise.deployments.catalogue import daily_schedule, deployments, run_environment
from shelfwise.deployments.catching_up import catch_up
from shelfwise.deployments.server import own_server
from shelfwise.errors import ShelfwiseError
from shelfwise.flows.server import prefect_server
from shelfwise.settings import Settings
from shelfwise.tasks.liveness import watched
from shelfwise.warehouse.runs import clear_up

log = logging.getLogger(__name__)

DEFAULT_PORT = 4200
_POLL_SECONDS = 3

Announce = Callable[[str, list[RunnerDeployment]], None]


@contextmanager
def given_server() -> Iterator[str]:
    """The server in PREFECT_API_URL, once it has answered. Yields its UI's URL."""
    current = get_current_settings()
    if not current.api.url:
        raise ShelfwiseError(
            "PREFECT_API_URL names no server. Set it, or use `shelfwise serve`, which starts one."
        )
    with prefect_server():
        yield current.ui_url or current.api.url


def serve(
    settings: Settings,
    port: int | None,
    announce: Announce,
    beside: AbstractContextManager[object] | None = None,
) -> None:
    """`announce` is given the UI's address and the deployments, once they can be run.

    `beside` is entered while runs are served, when nothing else here opens the database.
    """
    daily_schedule(settings)  # a mistake in it need not wait for the server
    given = get_current_settings().api.url
    if given and port:
        raise ShelfwiseError(
            f"--port starts a server, but PREFECT_API_URL already names {given}. Drop one of them."
        )
    os.environ.update(run_environment(settings))
    with given_server() if given else own_server(port or DEFAULT_PORT) as address:
        with watched():  # runs may have died with an earlier `serve`
            clear_up(settings)
        # A pause is the operator's to make, and outlasts a restart.
        runner = Runner("shelfwise", query_seconds=_POLL_SECONDS, pause_on_shutdown=False)
        served = deployments(settings)
        daily, *_ = (cast(UUID, runner.add_deployment(deployment)) for deployment in served)
        if date := catch_up(settings, daily, dt.datetime.now(dt.UTC)):
            log.warning("The plan for %s is due and missing, so it starts now.", date)
        with beside or nullcontext():
            announce(address, served)
            _poll(runner)
        clear_up(settings)  # a run that does not stop when asked is killed


def _poll(runner: Runner) -> None:
    # As on SIGTERM, runs in progress are cancelled and recorded.
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    try:
        asyncio.run(runner.start())
    except* RuntimeError as errors:
        raise ShelfwiseError(
            f"The Prefect server at {get_current_settings().api.url} stopped answering. Start "
            "`shelfwise serve` again: it makes up today's run."
        ) from errors
