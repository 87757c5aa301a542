"""Parse the command line, run the command, and turn a user's mistake into a message."""

import argparse
import pkgutil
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
    except ShelfwiseError as error:
        print(f"shelfwise: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("shelfwise: interrupted", file=sys.stderr)
        return 130
    return 0
