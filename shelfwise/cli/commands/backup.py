"""Copy the database, safely even while runs go on."""

import argparse
from pathlib import Path

from shelfwise.cli.options import add_settings, read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    parser.add_argument(
        "--out", metavar="FILE", type=Path, help="default: a dated file in NAME_backups"
    )


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.unattended.backups import back_up

    for copy in back_up(read_settings(arguments), arguments.out):
        print(f"Wrote {copy} ({copy.stat().st_size / 1e6:,.1f} MB), and read it back.")
