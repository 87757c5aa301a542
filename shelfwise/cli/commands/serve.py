"""Run the daily flow on its schedule and the others on demand, with Prefect's UI and the desk."""

import argparse
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from shelfwise.cli import options
from shelfwise.errors import ShelfwiseError

if TYPE_CHECKING:
    from shelfwise.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    parser.add_argument(
        "--port",
        metavar="N",
        type=port_number,
        help="the server's port on 127.0.0.1 (default: 4200)",
    )
    desk = parser.add_mutually_exclusive_group()
    desk.add_argument(
        "--desk-port",
        metavar="N",
        type=port_number,
        help="the desk's port on 127.0.0.1 (default: 4300, or else any that is free)",
    )
    desk.add_argument("--no-desk", action="store_true", help="do not start the desk")


def execute(arguments: argparse.Namespace) -> None:
    # An orderly exit, which stops a server that is still starting.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))

    from shelfwise.settings.sources import settings_file
    from shelfwise.warehouse.inputs import look_at_inputs

    settings = options.read_settings(arguments)
    look_at_inputs(settings)  # a wrong path or mapping is reported now, not at five o'clock

    from shelfwise.cli.deployed import print_deployed
    from shelfwise.deployments.serving import serve

    print("Starting. A new Prefect server takes about half a minute.", file=sys.stderr)
    desk = _desk(settings, arguments.desk_port, settings_file(arguments.config))
    announce = partial(print_deployed, settings)
    serve(settings, arguments.port, announce, None if arguments.no_desk else desk)
    print("Stopped.", file=sys.stderr)


@contextmanager
def _desk(settings: "Settings", port: int | None, file: Path | None) -> Iterator[None]:
    """The schedule matters more than the desk, and goes on without it."""
    from shelfwise.desk.server import serving

    with ExitStack() as stack:
        try:
            print(f"Desk: {stack.enter_context(serving(settings, port, settings_file=file))}")
        except ShelfwiseError as error:
            print(f"{error} The runs go on without the desk.", file=sys.stderr)
        yield


def port_number(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 65536):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port. Give a number from 1 to 65535.")
    return int(text)
