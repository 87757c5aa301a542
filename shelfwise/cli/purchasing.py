"""What `approve`, `receive` and `cancel` share: their flags for a file, and what they print."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from shelfwise.cli.options import iso_date
from shelfwise.cli.text import printable
from shelfwise.errors import ShelfwiseError
from shelfwise.files.options import ReadOptions

if TYPE_CHECKING:
    from shelfwise.purchasing.approve import Approval
    from shelfwise.purchasing.standing import Change

_MOST_SHOWN = 30


def add_order(parser: argparse.ArgumentParser, date: str) -> None:
    parser.add_argument("order_id", metavar="ORDER_ID", help="its number, as in purchase_orders")
    parser.add_argument("--date", type=iso_date, help=f"{date} (default: today in the shop)")


def add_file(parser: argparse.ArgumentParser, what: str) -> None:
    add = parser.add_argument_group("a file").add_argument
    add("--from", dest="file", metavar="FILE", type=Path, help=what)
    add("--column", metavar="COLUMN=HEADER", action="append", default=[], help="as for load")
    add("--sheet", metavar="NAME", help="a workbook's sheet")
    add("--decimal", choices=["point", "comma"], help="the decimal mark")
    add("--encoding", help="the code page of text that is not Unicode, as cp1250")


def file_options(arguments: argparse.Namespace) -> ReadOptions:
    for pair in arguments.column:
        if "=" not in pair:
            raise ShelfwiseError(f"--column {pair} must be COLUMN=HEADER.")
    try:
        "".encode(arguments.encoding or "utf-8")
    except LookupError:
        raise ShelfwiseError(f"{arguments.encoding!r} is not an encoding. Try cp1252.") from None
    return ReadOptions(
        columns=dict(pair.split("=", 1) for pair in arguments.column),
        sheets={"": arguments.sheet} if arguments.sheet else {},
        decimal=arguments.decimal,
        encoding=arguments.encoding,
    )


def print_approval(approval: "Approval", most: int | None = None) -> None:
    """`most` bounds the orders that are listed."""
    from shelfwise.purchasing.decision import WAITING
    from shelfwise.report.wording import counted, money

    placed, day = approval.placed, approval.plan_date
    placed = placed.assign(value=placed.units * placed.unit_cost)
    if len(placed):
        orders, cost = counted(len(approval.order_ids), "order"), money(placed.value.sum())
        print(f"Approved {orders} for {day}: {counted(len(placed), 'line')}, costing {cost}.")
        width = placed.order_id.str.len().max()
        listed = [
            f"{number:{width}}  {counted(len(lines), 'line')}, {money(lines.value.sum())}, "
            f"due {lines.due_date.max():%Y-%m-%d}"
            for number, lines in placed.groupby("order_id")
        ]
        _print_list(listed, most)
    else:
        print(f"Nothing new was ordered for {day}.")
    if approval.already:
        print(f"Already on an order: {counted(approval.already, 'line')}.")
    waits = approval.left.cause.isin(WAITING)
    # Every line that --confirm would order is shown, since the buyer answers for each.
    left = approval.left.sort_values("cause", key=lambda cause: cause == "held", kind="stable")
    asked = int(left.cause.isin(["out_of_scale", "below_minimum"]).sum())
    for title, rows in (("Waiting for a buyer", waits), ("Not as planned", ~waits)):
        if len(lines := left.loc[rows]):
            print(f"{title}: {counted(len(lines), 'line')}.")
            told = [f"{line.store} {line.sku}: {line.detail}" for line in lines.itertuples()]
            _print_list(told, _MOST_SHOWN + asked)
    _print_notes(approval.notes)


def print_change(change: "Change", verb: str) -> None:
    from shelfwise.report.wording import counted, quantity

    what = f"Nothing was {'' if change.outstanding else 'left to be '}{verb.lower()}."
    if len(change.lines):
        units, lines = quantity(change.lines.units.sum()), counted(len(change.lines), "line")
        what = f"{verb} {units} units, in {lines}, on {change.date}."
    rest = f", with {quantity(change.outstanding)} to come" if change.outstanding else ""
    _print_notes([f"{what} {change.order_id} is {change.status}{rest}.", *change.notes])


def _print_list(lines: list[str], most: int | None) -> None:
    _print_notes(f"  {line}" for line in lines[:most])
    if most is not None and len(lines) > most:
        print(f"  and {len(lines) - most:,} more")


def _print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(printable(note))
