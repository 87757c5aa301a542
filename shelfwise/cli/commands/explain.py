"""Tell how one product's order came about, from its history to the rounded quantity."""

import argparse

from shelfwise.cli.options import add_date, add_settings, read_settings
from shelfwise.tables import DEFAULT_STORE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    add_date(parser, default="the newest")
    parser.add_argument("store", metavar="STORE", help=f"{DEFAULT_STORE}, in a shop with no name")
    parser.add_argument("sku", metavar="SKU", help="the product's code")


def execute(arguments: argparse.Namespace) -> None:
    from rich import box
    from rich.padding import Padding
    from rich.table import Column, Table
    from rich.text import Text

    from shelfwise.cli.summary import console
    from shelfwise.cli.text import printable
    from shelfwise.report.saved import read_plan
    from shelfwise.report.story import Chart, tell_story

    plan, out = read_plan(read_settings(arguments), arguments.date), console()
    with out.status("Reading the history"):
        story = tell_story(plan, arguments.store, arguments.sku)
    out.width = min(out.width, 100)
    for title, blocks in story.items():
        out.print(f"\n{printable(title)}", style="bold")
        for block in blocks:
            if isinstance(block, str):
                out.print(Padding(Text(printable(block)), (0, 0, 0, 2), expand=False))
            elif isinstance(block, Chart):
                out.print(
                    *(f"  {printable(line)}" for line in block.lines), sep="\n", soft_wrap=True
                )
            else:
                first, *others = block.columns
                columns = [Column(first), *(Column(name, justify="right") for name in others)]
                table = Table(*columns, box=box.SIMPLE_HEAD)
                for row in block.itertuples(index=False):
                    table.add_row(*(Text(printable(cell)) for cell in row))
                out.print(table)
