"""Load CSV, TSV, Excel or Parquet files into the database."""

import argparse
import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from shelfwise.cli.options import add_settings, iso_date, read_settings
from shelfwise.cli.text import printable
from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.files.options import ReadOptions
from shelfwise.tables import FILE_COLUMNS, INPUT_TABLES

if TYPE_CHECKING:
    from shelfwise.warehouse.load import Loaded

_MODES = {
    "add": "it has further sales, stock or movements",
    "replace": "it replaces its series on its days, or its items' whole rows",
    "patch": "it changes only the products and days that it has a line for",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    files = parser.add_argument_group("files (all are loaded, or none)")
    for name, table in INPUT_TABLES.items():
        files.add_argument(
            f"--{name.replace('_', '-')}",
            metavar="FILE",
            type=Path,
            action="extend",
            nargs="+",
            help=f"needs {'sku' if name == 'items' else ', '.join(table.required)}",
        )
    add = parser.add_argument_group("what a file does not say itself").add_argument
    add(
        "--column",
        metavar="[TABLE.]COLUMN=HEADER",
        action="append",
        default=[],
        help="read a column from this header, or with no header leave it out; may repeat",
    )
    add("--sheet", metavar="[TABLE=]NAME", action="append", default=[], help="a workbook's sheet")
    for order, example in (("day", "31/01/26"), ("month", "01/31/26"), ("year", "26/01/31")):
        add(
            f"--{order}-first",
            dest="date_order",
            action="store_const",
            const=order,
            help=f"dates are like {example}",
        )
    add("--decimal", choices=["point", "comma"], help="the decimal mark")
    add("--encoding", type=_encoding, help="the code page of text that is not Unicode, as cp1250")
    add("--store", metavar="NAME", help="the store of rows that name none")
    add("--sku", metavar="NAME", help="the product of a file with no sku column")
    add(
        "--inventory-values",
        choices=["stock", "on_hand", "in_stock"],
        help="what an inventory file with a column for each date holds",
    )
    add(
        "--add-stores",
        action="store_true",
        help="new store names are other stores, however like the known ones",
    )
    add("--date", type=iso_date, help="the day of a file with no date column")
    add(
        "--where",
        metavar="HEADER=VALUE",
        action="append",
        default=[],
        help="read only these rows, or with != only the others; may repeat",
    )
    add("--product-columns", action="store_true", help="each product has a column of its own")
    add("--forget", action="store_true", help="drop the flags remembered for these files' headers")
    group = parser.add_argument_group("where a file meets what is already loaded")
    modes = group.add_mutually_exclusive_group()
    for mode, meaning in _MODES.items():
        modes.add_argument(f"--{mode}", dest="mode", action="store_const", const=mode, help=meaning)


def execute(arguments: argparse.Namespace) -> None:
    files = {name: paths for name in INPUT_TABLES if (paths := getattr(arguments, name))}
    if not files:
        raise ShelfwiseError("There is nothing to load. Name a file, as in --sales sales.csv.")
    options, settings = _read_options(arguments), read_settings(arguments)

    from rich.console import Console
    from rich.text import Text

    from shelfwise.warehouse.load import load_files

    with Console(stderr=True).status("Reading") as status:
        try:
            results = load_files(
                settings,
                files,
                options,
                add_stores=arguments.add_stores,
                progress=lambda message: status.update(Text(message)),
            )
        except ShelfwiseError as error:
            raise ShelfwiseError(f"{printable(str(error))} Nothing was loaded.") from None
    for result in results:
        print("\n".join(map(printable, _describe(result))))
    print(f"This was load {results[0].load_id}. `shelfwise unload` undoes it.")


def _read_options(arguments: argparse.Namespace) -> ReadOptions:
    known = [key for t, names in FILE_COLUMNS.items() for c in names for key in (c, f"{t}.{c}")]
    columns = {}
    for pair in arguments.column:
        key, equals, header = pair.partition("=")
        if not equals or key not in known:
            raise ShelfwiseError(
                f"--column {pair} must be COLUMN=HEADER, with Shelfwise's name on the left and the "
                f"file's on the right. {did_you_mean(key, known)}"
            )
        columns[key] = header
    sheets = {}
    for pair in arguments.sheet:
        table, _, name = pair.partition("=")
        sheets.update({table: name} if name and table in INPUT_TABLES else {"": pair})
    flags = ["date_order", "decimal", "encoding", "store", "sku", "inventory_values"]
    flags += ["date", "where", "product_columns", "mode", "forget"]
    return ReadOptions(columns, sheets, **{flag: getattr(arguments, flag) for flag in flags})


def _encoding(name: str) -> str:
    try:
        "".encode(name)
        return codecs.lookup(name).name
    except LookupError:
        raise argparse.ArgumentTypeError(f"{name!r} is not an encoding. Try cp1252.") from None


def _describe(result: "Loaded") -> Iterator[str]:
    facts = [f"{result.written:,} row{'s' * (result.written != 1)} from {result.path}"]
    if result.span:
        facts += [f"{result.series:,} series", f"{result.span[0]} to {result.span[1]}"]
    if result.replaced:
        facts.append(f"in place of {result.replaced:,}")
    yield f"{result.table}: {', '.join(facts)}"
    used = (
        name if name == header else f"{name} ({header})" for name, header in result.used.items()
    )
    yield f"  used:    {', '.join(used)}"
    if result.ignored:
        yield f"  ignored: {', '.join(result.ignored)}"
    if 0 < result.written < result.read:
        verb = "summed by day" if result.table == "sales" else "read, and those of one key merged"
        yield f"  note:    {result.read:,} lines were {verb}."
    yield from (f"  note:    {note}" for note in result.notes)
