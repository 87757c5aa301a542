"""Make sure that a run stops when it is told to.

A signal becomes an exception wherever the main thread happens to be. In a destructor Python drops
it, and DuckDB turns it into an error of its own, which a step that may fail then passes over.
"""

import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_STOPS = (signal.SIGTERM, signal.SIGINT)
_received: ContextVar[socket.socket | None] = ContextVar("received", default=None)


@contextmanager
def noting_signals() -> Iterator[None]:
    """It leaves the handlers alone, since Prefect cancels a run only while its own is in place."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = socket.socketpair()
    with reader, writer:
        reader.setblocking(False)
        writer.setblocking(False)
        earlier = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        if earlier != -1:  # an event loop is listening, and must go on hearing them
            signal.set_wakeup_fd(earlier)
        token = _received.set(reader)
        try:
            yield
        finally:
            _received.reset(token)
            signal.set_wakeup_fd(earlier)


def stop_if_asked() -> None:
    """A run that comes here after a signal to stop has lost it, so it is sent again."""
    if reader := _received.get():
        with suppress(BlockingIOError):
            for number in set(_STOPS).intersection(reader.recv(4096)):
                signal.raise_signal(number)
