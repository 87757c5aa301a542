"""Have a Prefect server ready before a flow is called from the command line.

It is the one in PREFECT_API_URL, or else that of a `serve` with the same Prefect home, or else a
temporary one that ends with this process.
"""

import atexit
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from shelfwise.errors import ShelfwiseError
from shelfwise.flows.server_process import HOST, ServerProcess

log = logging.getLogger(__name__)

# The folder of the Prefect home in which each `serve` holds a lease that is named for its port.
_SERVED = "shelfwise-servers"
_LONGEST_GREETING = 10
# As Prefect sets them for a temporary server of its own: no UI and no scheduler.
_TEMPORARY = {
    "PREFECT_UI_ENABLED": "0",
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT__SERVER_FINAL": "1",
}


def start_early() -> None:
    """Start the temporary server now if it seems needed, so that it starts during our imports.

    It is a guess, since to be sure takes Prefect's settings, which are one of those imports.
    """
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    is_served = any((home / _SERVED).glob("*.lease"))
    if not (is_served or os.environ.get("PREFECT_API_URL") or "prefect" in sys.modules):
        _temporary_server()


@contextmanager
def prefect_server(meanwhile: Callable[[], object] = lambda: None) -> Iterator[str]:
    """Yields the server's URL. `meanwhile` is called while a temporary one starts."""
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    current = get_current_settings()
    if url := current.api.url:
        _stop_unused_server()
        _check_reachable(url)
    else:
        bypass_proxy()
        url = None if _temporary_server.cache_info().currsize else _served_url(current.home)
    if not url:
        _temporary_server()
        log.info("Starting a temporary Prefect server (the first start takes about half a minute)")
    meanwhile()
    url = url or _temporary_url(current.server.ephemeral.startup_timeout_seconds)
    with temporary_settings({PREFECT_API_URL: url}):
        yield url


@contextmanager
def offered(port: int) -> Iterator[None]:
    """While the block runs, commands with this Prefect home use the server on this port."""
    from prefect.settings import get_current_settings

    from shelfwise.warehouse.lease import lease

    mark = get_current_settings().home / _SERVED / f"{port}.lease"
    with ExitStack() as stack:
        stack.callback(mark.unlink, missing_ok=True)
        stack.enter_context(lease(mark, _LONGEST_GREETING))
        yield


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


def _served_url(home: Path) -> str | None:
    """A mark with no lease is a killed `serve`'s, and its port may be anyone's by now."""
    from shelfwise.warehouse.lease import is_leased

    for mark in sorted((home / _SERVED).glob("*.lease")):
        if not is_leased(mark):
            with suppress(OSError):
                mark.unlink()
        elif _lets_us_in(url := f"http://{HOST}:{mark.stem}/api"):
            log.info("Using the Prefect server of `shelfwise serve`, on port %s", mark.stem)
            return url
    return None


def _lets_us_in(url: str) -> bool:
    import httpx
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_URL, PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    with (
        temporary_settings({PREFECT_API_URL: url, PREFECT_CLIENT_MAX_RETRIES: 0}),
        get_client({"timeout": _LONGEST_GREETING}, sync_client=True) as client,
        suppress(httpx.HTTPError),
    ):
        return client.hello().is_success
    return False


@cache
def _temporary_server() -> ServerProcess:
    variables = {**os.environ, **_TEMPORARY}
    if "prefect" in sys.modules:  # its settings may have been changed in this process
        from prefect.settings import get_current_settings

        variables |= get_current_settings().to_environment_variables(exclude_unset=True)
    server = ServerProcess(variables)
    # Not sooner: Prefect sends its last logs and events as the process ends.
    atexit.register(server.stop)
    return server


def _stop_unused_server() -> None:
    """A Prefect profile can name a server, which `start_early` does not see."""
    if _temporary_server.cache_info().currsize and not (server := _temporary_server()).port:
        atexit.unregister(server.stop)
        server.stop()
        _temporary_server.cache_clear()


def _temporary_url(patience: float) -> str:
    if not (port := _temporary_server().wait_for_port(patience)):
        _stop_unused_server()
        raise ShelfwiseError(
            f"Prefect's temporary server failed, or did not start within {patience:g} s. Point "
            "PREFECT_HOME at an empty folder, or PREFECT_API_URL at a running server."
        )
    return f"http://{HOST}:{port}/api"
