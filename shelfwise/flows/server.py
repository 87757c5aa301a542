"""Have a Prefect server ready before a flow is called from the command line."""

import atexit
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from shelfwise.errors import ShelfwiseError

log = logging.getLogger(__name__)

HOST = "127.0.0.1"
_LONGEST_START = 600
# Its input closes when its parent dies, even by SIGKILL, and it then stops the server.
_WATCHDOG = """
import psutil, sys
server = psutil.Process(int(sys.argv[1]))
sys.stdin.read()
server.terminate()
"""


@contextmanager
def prefect_server() -> Iterator[str]:
    """The URL in PREFECT_API_URL, or that of a temporary server that ends with this process."""
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    url = get_current_settings().api.url
    if url:
        _check_reachable(url)
    else:
        url = _start_temporary_server()
    with temporary_settings({PREFECT_API_URL: url}):
        yield url


def bypass_proxy() -> None:
    """A proxy from the environment could not reach a server on this machine."""
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if exempt != "*":
        os.environ["no_proxy"] = f"{exempt},{HOST}" if exempt else HOST


def _check_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise ShelfwiseError(
                f"The Prefect server at {url} does not answer ({error}). Start it, or unset "
                "PREFECT_API_URL to use a temporary one."
            )


def _start_temporary_server() -> str:
    from prefect.server.api.server import SubprocessASGIServer
    from prefect.settings import get_current_settings

    from shelfwise.warehouse.lease import lease

    bypass_proxy()
    server = SubprocessASGIServer()
    if server.running:
        return server.api_url
    log.info("Starting a temporary Prefect server (the first start takes about half a minute)")
    # The slowest import fits into the wait.
    importing = threading.Thread(target=import_module, args=["great_expectations"], daemon=True)
    importing.start()
    # Two servers that build Prefect's database at once would both fail.
    with lease(get_current_settings().home / "shelfwise-start.duckdb", _LONGEST_START):
        try:
            server.start()
        except RuntimeError as error:
            raise ShelfwiseError(
                f"Prefect's temporary server did not start. {error} Point PREFECT_HOME at an "
                "empty folder, or PREFECT_API_URL at a running server."
            ) from error
    assert server.server_process is not None
    command = [sys.executable, "-c", _WATCHDOG, str(server.server_process.pid)]
    watchdog = subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
    )
    atexit.register(watchdog.kill)
    importing.join()
    return server.api_url
