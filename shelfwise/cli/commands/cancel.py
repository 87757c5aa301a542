"""Cancel what has not come of a purchase order."""

import argparse

from shelfwise.cli.options import add_names, add_settings, read_settings
from shelfwise.cli.purchasing import add_order, print_change


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    add_order(parser, date="the day from which it is not expected")
    add_names(parser, "sku")


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.purchasing.cancel import cancel

    change = cancel(read_settings(arguments), arguments.order_id, arguments.date, arguments.skus)
    print_change(change, "Cancelled")
