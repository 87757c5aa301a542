"""A full Prefect server, with its scheduler and UI, that lives no longer than its parent."""

import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from shelfwise.errors import ShelfwiseError
from shelfwise.flows.server import bypass_proxy, offered
from shelfwise.flows.server_process import HOST, ServerProcess


@contextmanager
def own_server(port: int) -> Iterator[str]:
    """Start a server on loopback, and make it the one that Prefect uses. Yields the UI's URL."""
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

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
    _check_free(port)
    with ExitStack() as stack:
        stack.enter_context(temporary_settings({PREFECT_API_URL: f"{address}/api"}))
        server = ServerProcess(variables, port)
        stack.callback(server.stop)
        if not server.wait_for_port():
            raise ShelfwiseError(
                "The Prefect server did not start; its own message is above. Point "
                "PREFECT_HOME at an empty folder, or PREFECT_API_URL at a running server."
            )
        stack.enter_context(offered(port))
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
