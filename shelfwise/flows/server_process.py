"""A Prefect server on loopback, in a process that lives no longer than its parent.

Nothing slow is imported until the child runs, so a parent can start it first of all.
"""

import gc
import os
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import closing, suppress

HOST = "127.0.0.1"
_LONGEST_START = 600
_LONGEST_STOP = 20


class ServerProcess:
    """It starts at once. Port 0 is any free one."""

    def __init__(self, variables: Mapping[str, str], port: int = 0) -> None:
        # In a session of its own, so that after Ctrl-C it can still record how runs ended.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=variables,
            start_new_session=True,
        )
        self.port: int | None = None

    def wait_for_port(self, seconds: float = _LONGEST_START) -> int | None:
        """The port, once it answers there. None if it failed, or took too long."""
        if self.port is None and self._process.stdout:
            impatience = threading.Timer(seconds, self._process.kill)
            impatience.start()
            try:
                self.port = int(self._process.stdout.readline() or 0) or None
            finally:
                impatience.cancel()
        return self.port

    def stop(self) -> None:
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.communicate(timeout=_LONGEST_STOP)
        finally:
            self._process.kill()
            self._process.wait()


def _serve(port: int) -> None:
    """Write the port to standard output when ready, and serve until standard input closes."""
    gc.disable()  # what start-up allocates is kept, so collecting it is time lost
    to_parent = os.dup(1)
    os.dup2(2, 1)
    has_database, is_orphan = threading.Event(), threading.Event()
    threading.Thread(target=_follow_parent, args=(has_database, is_orphan), daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app, home = create_app(), get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    # Two servers that build Prefect's database at once would both fail.
    turn = sqlite3.connect(home / "shelfwise-start.lock", _LONGEST_START, check_same_thread=False)
    turn.execute("BEGIN EXCLUSIVE")
    has_database.set()
    listener = socket.create_server((HOST, port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)

    def attend() -> None:
        with closing(turn):
            while not server.started:
                time.sleep(0.01)
        gc.freeze()
        gc.enable()
        with suppress(BrokenPipeError):
            os.write(to_parent, b"%d\n" % listener.getsockname()[1])
        is_orphan.wait()
        server.should_exit = True

    threading.Thread(target=attend, daemon=True).start()
    server.run([listener])
    # Its services have saved everything, and to tear the interpreter down takes seconds.
    os._exit(0 if server.started else 1)


def _follow_parent(has_database: threading.Event, is_orphan: threading.Event) -> None:
    """Standard input closes when the parent dies, even by SIGKILL."""
    os.read(sys.stdin.fileno(), 1)
    is_orphan.set()
    if has_database.is_set():
        time.sleep(_LONGEST_STOP)
    os._exit(1)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
