"""A full Prefect server, with its scheduler and UI, that lives no longer than its parent."""

import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from shelfwise.errors import ShelfwiseError
from shelfwise.flows.server import HOST, bypass_proxy

_LONGEST_START = 600
_LONGEST_STOP = 20


@contextmanager
def own_server(port: int) -> Iterator[str]:
    """Start a server on loopback, and make it the one that Prefect uses. Yields the UI's URL."""
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    from shelfwise.warehouse.lease import lease

    address, current = f"http://{HOST}:{port}", get_current_settings()
    bypass_proxy()
    variables = {
        # Prefect's default would let any web page that the user opens start runs here.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{address},http://localhost:{port}",
        # Its default is inside the installed package, which may be read-only.
        "PREFECT_UI_STATIC_DIRECTORY": str(current.home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # Relative, so that the UI also works through a tunnel to another port.
        "PREFECT_UI_API_URL": "/api",
        **os.environ,
    }
    with ExitStack() as stack:
        stack.enter_context(temporary_settings({PREFECT_API_URL: f"{address}/api"}))
        # Two servers that build Prefect's database at once would both fail.
        with lease(current.home / "shelfwise-start.duckdb", _LONGEST_START):
            _check_free(port)
            # In a session of its own, so that after Ctrl-C it can still record how runs ended.
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(port)],
                stdin=subprocess.PIPE,
                env=variables,
                start_new_session=True,
            )
            stack.callback(_stop, process)
            _wait_until_ready(process)
        yield address


def _check_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise ShelfwiseError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. Choose another with "
            "--port. If a Prefect server is already there, use it: set "
            f"PREFECT_API_URL=http://{HOST}:{port}/api."
        ) from None


def _wait_until_ready(process: subprocess.Popen[bytes]) -> None:
    from prefect import get_client

    deadline = time.monotonic() + _LONGEST_START
    with get_client(sync_client=True) as client:
        while client.api_healthcheck():
            if process.poll() is not None or time.monotonic() > deadline:
                raise ShelfwiseError(
                    "The Prefect server did not start; its own message is above. Point "
                    "PREFECT_HOME at an empty folder, or PREFECT_API_URL at a running server."
                )
            time.sleep(0.25)


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=_LONGEST_STOP)
    finally:
        process.kill()
        process.wait()


def _run(port: int) -> None:
    """Serve until standard input closes, as it does when the parent dies, even by SIGKILL."""
    import uvicorn

    app = "prefect.server.api.server:create_app"
    server = uvicorn.Server(
        uvicorn.Config(app, HOST, port, factory=True, log_level="error", lifespan="on")
    )

    def follow_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True
        time.sleep(_LONGEST_STOP)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    _run(int(sys.argv[1]))
