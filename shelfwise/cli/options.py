"""The options that commands share. Nothing heavy is imported until a command runs."""

import argparse
import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING

from shelfwise.errors import ShelfwiseError

if TYPE_CHECKING:
    from shelfwise.settings import Settings


def add_settings(parser: argparse.ArgumentParser) -> None:
    """--db, --config and --set."""
    parser.add_argument("--db", metavar="FILE", help="the DuckDB file (default: shelfwise.duckdb)")
    parser.add_argument(
        "--config", metavar="FILE", type=Path, help="the settings file (default: shelfwise.toml)"
    )
    parser.add_argument(
        "--set", metavar="KEY=VALUE", action="append", default=[], help="any setting; may repeat"
    )


def add_date(parser: argparse.ArgumentParser, default: str = "today in the shop") -> None:
    parser.add_argument("--date", type=iso_date, help=f"the plan date (default: {default})")


def add_planning(parser: argparse.ArgumentParser) -> None:
    """--policy, --period, --workers, --store and --sku."""
    parser.add_argument("--policy", help="the policy for items that name none (default: auto)")
    parser.add_argument("--period", choices=["day", "week"], help="the unit of time")
    parser.add_argument("--workers", metavar="N", type=int, help="processes that plan shards")
    add_names(parser, "store", "sku")


def add_names(parser: argparse.ArgumentParser, *keys: str) -> None:
    """--store, --sku and the like, each with any number of names."""
    for key in keys:
        parser.add_argument(
            f"--{key}",
            dest=f"{key}s",
            metavar=key.upper(),
            action="extend",
            nargs="+",
            help=f"only these {key}s",
        )


def iso_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date. Write YYYY-MM-DD.") from None


def read_settings(arguments: argparse.Namespace) -> "Settings":
    """The file, then the variables, then --set, then the shared flags that name a setting."""
    from shelfwise.settings.sources import load_settings, parse_text

    flags = {}
    for pair in arguments.set:
        key, equals, text = pair.partition("=")
        if not equals:
            raise ShelfwiseError(f"--set {pair} has no value. Write --set {pair}=VALUE.")
        flags[key.strip()] = parse_text(text.strip())
    for key in ("db", "policy", "period", "workers"):
        if getattr(arguments, key, None) is not None:
            flags[key] = getattr(arguments, key)
    return load_settings(flags, arguments.config)
