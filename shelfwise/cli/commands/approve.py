"""Turn a plan into purchase orders, and remember them."""

import argparse

from shelfwise.cli.options import add_date, add_names, add_settings, read_settings
from shelfwise.cli.purchasing import add_file, file_options, print_approval
from shelfwise.cli.text import printable
from shelfwise.errors import ShelfwiseError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    add_date(parser, default="the file's, else the newest")
    add_names(parser, "supplier", "store", "sku")
    add = parser.add_argument
    add("--confirm", metavar="SKU", nargs="*", help="order these, or all, though out of scale")
    add("--again", action="store_true", help="order the plan's quantity though cancelled or cut")
    add("--force", action="store_true", help="approve a plan that other approvals have outdated")
    add_file(parser, "an export with edited quantities")


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.purchasing.approve import approve
    from shelfwise.purchasing.edits import read_edits
    from shelfwise.unattended.outbox import fill_outbox, open_outbox
    from shelfwise.warehouse.latest import refuse_outdated

    settings = read_settings(arguments)
    try:
        if not (arguments.date or arguments.file):
            refuse_outdated(settings)
        if settings.outbox:
            open_outbox(settings, arguments.date or settings.today())
        approval = approve(
            settings,
            arguments.date,
            arguments.stores,
            arguments.skus,
            suppliers=arguments.suppliers,
            edits=arguments.file and read_edits(arguments.file, file_options(arguments)),
            confirm=arguments.confirm or arguments.confirm is not None,
            again=arguments.again,
            force=arguments.force,
        )
    except ShelfwiseError as error:
        raise ShelfwiseError(f"{printable(str(error))} Nothing was ordered.") from None
    print_approval(approval)
    if settings.outbox:
        dispatch = fill_outbox(settings)
        print(f"Purchase orders written to {settings.outbox}: {len(dispatch.written):,}.")
        for number in dispatch.in_doubt:
            print(f"The draft of {number} was removed. Ask its supplier whether it came.")
