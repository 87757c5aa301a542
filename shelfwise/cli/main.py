"""Parse the command line, run the command, and turn a user's mistake into a message."""

import argparse
import os
import pkgutil
import select
import sys
from collections.abc import Sequence
from importlib import import_module

import shelfwise
from shelfwise.cli import commands
from shelfwise.errors import ShelfwiseError


def build_parser() -> argparse.ArgumentParser:
    """A command's module has a docstring, `add_arguments(parser)` and `execute(arguments)`."""
    parser = argparse.ArgumentParser(prog="shelfwise", description=shelfwise.__doc__)
    parser.add_argument("--version", action="version", version=shelfwise.__version__)
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{found.name}")
        command = choices.add_parser(found.name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        arguments.execute(arguments)
        sys.stdout.flush()
    except ShelfwiseError as error:
        print(f"shelfwise: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("shelfwise: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        if not _has_no_reader():
            raise
        # As after `| head`. Python would flush once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _has_no_reader() -> bool:
    """The pipe that broke is the output's, and not a worker's or a server's."""
    watch = select.poll()
    watch.register(sys.stdout, select.POLLERR)
    return bool(watch.poll(0))
