"""Put a backup in the database's place. The file that it replaces is kept."""

import argparse
from pathlib import Path

from shelfwise.cli.options import add_settings, read_settings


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
    if lost := restored.lost_orders:
        print(
            f"Orders approved since the backup, which it lacks: {len(lost):,}, from {lost[0]} to "
            f"{lost[-1]}. Load them with `shelfwise load --order-lines`, or plans will not count "
            "on them."
        )
