"""Review, change and approve the orders in a browser."""

import argparse
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

from shelfwise.cli import options
from shelfwise.cli.commands.serve import port_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    add = parser.add_argument
    add("--port", metavar="N", type=port_number, help="default: 4300, or else any that is free")
    add(
        "--host",
        metavar="ADDRESS",
        default="127.0.0.1",
        help="where to listen (default: 127.0.0.1); any address but loopback gets a token",
    )
    add(
        "--token-file",
        metavar="FILE",
        type=Path,
        help="ask for the token in this file, which is made if need be",
    )


def execute(arguments: argparse.Namespace) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    from shelfwise.desk.server import kept_token, serving
    from shelfwise.settings.sources import settings_file

    settings = options.read_settings(arguments)
    token = arguments.token_file and kept_token(arguments.token_file.expanduser())
    file = settings_file(arguments.config)
    with serving(settings, arguments.port, arguments.host, token, file) as address:
        with suppress(KeyboardInterrupt):
            print(f"The desk is at {address}", flush=True)
            print(f"It works on {settings.output_file}. Ctrl-C stops it.", file=sys.stderr)
            while True:
                time.sleep(3600)
        print("Stopped.", file=sys.stderr)
