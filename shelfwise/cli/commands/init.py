"""Write a commented settings file."""

import argparse
from pathlib import Path

from shelfwise.errors import ShelfwiseError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        metavar="FILE",
        type=Path,
        default=Path("shelfwise.toml"),
        help="where to write it (default: shelfwise.toml)",
    )
    parser.add_argument("--db", metavar="FILE", type=Path, help="the DuckDB file that it names")


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.settings.template import template

    file, db = arguments.config, arguments.db
    # A relative path in the file counts from the file's own folder.
    text = template(db and (db if file.parent == Path() else db.resolve()))
    try:
        with file.open("x", encoding="utf-8") as new:
            new.write(text)
    except FileExistsError:
        raise ShelfwiseError(f"{file} already exists. Edit it, or move it away first.") from None
    except OSError as error:
        raise ShelfwiseError(f"Cannot write {file}: {error.strerror}. Choose another.") from None
    print(f"Wrote {file}. Remove the # before a setting to change it.")
