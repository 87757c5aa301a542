"""Put a backup in the database's place. The file that it replaces is kept."""

import argparse
from pathlib import Path

from shelfwise.cli.options import add_settings, read_settings
from shelfwise.cli.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    parser.add_argument(
        "backup", metavar="FILE", type=Path, nargs="?", help="default: the newest in NAME_backups"
    )


def execute(arguments: argparse.Namespace) -> None:
    from shelfwise.unattended.backups import newest_backup, restore

    settings = read_settings(arguments)
    backup = arguments.backup or newest_backup(settings)
    restored = restore(settings, backup)
    print(f"Restored {settings.output_file} from {backup}.")
    for path in restored.replaced:
        print(f"The file that it replaced is now {path}.")
    if orders := restored.lost.orders:
        print(
            f"Orders approved since the backup, which it lacks: {len(orders):,}, from {orders[0]} "
            f"to {orders[-1]}. If they were sent, load their exports with `shelfwise load "
            "--order-lines FILE --column ordered_on=plan_date`, or plans will not count on them."
        )
    if files := restored.lost.files:
        print("Files loaded since the backup. Load any that are no longer in the inbox again:")
        print(*(f"  {printable(file)}" for file in files), sep="\n")
    print("Receipts and cancellations since the backup are kept only for what the outbox sent.")
