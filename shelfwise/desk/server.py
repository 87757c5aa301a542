"""Listen on an address, and serve the desk there from a thread."""

import os
import re
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn

from shelfwise.desk.app import build_app
from shelfwise.desk.guards import is_loopback
from shelfwise.desk.lookout import Lookout
from shelfwise.desk.state import Desk
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 4300
_LONGEST_STOP = 10


@contextmanager
def serving(
    settings: Settings,
    port: int | None = None,
    host: str = LOOPBACK,
    token: str | None = None,
    settings_file: Path | None = None,
) -> Iterator[str]:
    """Yields the address to open, with its token. With no `port`, a taken one is no obstacle."""
    token = token_for(host, token)
    desk = Desk(settings, settings_file)
    config = uvicorn.Config(
        build_app(desk, token),
        log_config=None,
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_LONGEST_STOP,
    )
    server = uvicorn.Server(config)
    with _listen(host, port) as listener:
        thread = threading.Thread(target=server.run, args=([listener],), name="desk", daemon=True)
        thread.start()
        try:
            while not server.started:
                if not thread.is_alive():
                    raise ShelfwiseError("The desk did not start; its own message is above.")
                time.sleep(0.01)
            desk.part(Lookout)
            yield _address(host, listener.getsockname()[1], token)
        finally:
            server.should_exit = True
            thread.join(2 * _LONGEST_STOP)
            desk.close()


def token_for(host: str, given: str | None) -> str | None:
    """Only loopback goes without one."""
    return given or (None if is_loopback(host) else secrets.token_urlsafe(24))


def kept_token(path: Path) -> str:
    """The token in a file, which is made if need be, so that it outlasts a restart."""
    try:
        if not path.exists():
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                print(secrets.token_urlsafe(24), file=file)
        token = path.read_text(encoding="utf-8", errors="replace").strip()
    except OSError as error:
        raise ShelfwiseError(f"Cannot use the token file {path}: {error.strerror}.") from None
    if not re.fullmatch(r"[A-Za-z0-9_-]{16,}", token):
        raise ShelfwiseError(
            f"{path} must hold one token of at least 16 letters, digits, - or _. Name a file that "
            "does not exist yet, and one is made."
        )
    return token


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, DEFAULT_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None:
            return _listen(host, 0)
        where = f"port {port} of {host}" if port else host
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise ShelfwiseError(
            f"The desk cannot listen on {where}: {cause}. Choose another port or address."
        ) from None


def _address(host: str, port: int, token: str | None) -> str:
    name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
    name = f"[{name}]" if ":" in name else name
    return f"http://{name}:{port}/" + (f"?token={token}" if token else "")
