"""Undo a load."""

import argparse

from shelfwise.cli.options import add_settings, read_settings
from shelfwise.cli.text import printable
from shelfwise.errors import ShelfwiseError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    parser.add_argument(
        "load",
        metavar="LOAD",
        type=int,
        nargs="?",
        help="its number in the table loads (default: the last that changed anything)",
    )


def execute(arguments: argparse.Namespace) -> None:
    settings = read_settings(arguments)

    from shelfwise.warehouse.unload import unload

    try:
        done = unload(settings, arguments.load)
    except ShelfwiseError as error:
        raise ShelfwiseError(f"{printable(str(error))} Nothing was changed.") from None
    print(printable(f"Undid load {done.load_id}: {', '.join(done.files)}"))
    print(f"Rows taken out: {done.removed:,}. Earlier rows put back: {done.restored:,}.")
