"""On PYTHONPATH, logs each address that any Python process looks up or sends to."""

import os
import sys


def observe(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host, port = arguments[1][:2]
    elif event == "socket.getaddrinfo":
        host, port = arguments[:2]
    elif event == "socket.gethostbyname":
        host, port = arguments[0], None
    else:
        return
    host = os.fsdecode(host or "")
    with open(os.environ["OBSERVED_ADDRESSES"], "a") as log:  # noqa: PTH123
        print(host, port, sep=",", file=log)
    if host != "127.0.0.1":
        raise OSError(f"The tests stay on loopback, and {host} is not on it.")


sys.addaudithook(observe)
