"""Book the delivery of a purchase order, whole or in part."""

import argparse

from shelfwise.cli.options import add_settings, read_settings
from shelfwise.cli.purchasing import add_file, add_order, file_options, print_change
from shelfwise.cli.text import printable
from shelfwise.errors import ShelfwiseError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    add_order(parser, date="the day on which it came")
    add = parser.add_argument
    add("--confirm", action="store_true", help="book it though it looks like a repeat or a typo")
    add("--replace", action="store_true", help="book it in place of the order's earlier receipts")
    add_file(parser, "what came, by sku (default: all that is outstanding)")


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.purchasing.receive import read_delivery, receive

    settings, file = read_settings(arguments), arguments.file
    try:
        change = receive(
            settings,
            arguments.order_id,
            arguments.date,
            read_delivery(file, file_options(arguments)) if file else None,
            confirm=arguments.confirm,
            replace=arguments.replace,
        )
    except ShelfwiseError as error:
        raise ShelfwiseError(f"{printable(str(error))} Nothing was booked.") from None
    print_change(change, "Received")
