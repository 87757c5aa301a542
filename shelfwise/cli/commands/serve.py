"""Run the daily flow on its schedule, and the others on demand from the Prefect UI."""

import argparse
import signal
import sys
from functools import partial

from shelfwise.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    parser.add_argument(
        "--port",
        metavar="N",
        type=port_number,
        help="the server's port on 127.0.0.1 (default: 4200)",
    )


def execute(arguments: argparse.Namespace) -> None:
    # An orderly exit, which stops a server that is still starting.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))

    from shelfwise.warehouse.inputs import look_at_inputs

    settings = options.read_settings(arguments)
    look_at_inputs(settings)  # a wrong path or mapping is reported now, not at five o'clock

    from shelfwise.cli.deployed import print_deployed
    from shelfwise.deployments.serving import serve

    print("Starting. A new Prefect server takes about half a minute.", file=sys.stderr)
    serve(settings, arguments.port, partial(print_deployed, settings))
    print("Stopped.", file=sys.stderr)


def port_number(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 65536):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port. Give a number from 1 to 65535.")
    return int(text)
