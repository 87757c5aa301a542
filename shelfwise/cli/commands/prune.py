"""Delete old plans and the records of old runs. Facts are never deleted."""

import argparse

from shelfwise.cli.options import add_settings, read_settings
from shelfwise.errors import ShelfwiseError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    parser.add_argument("--keep-days", metavar="N", help="default: the setting keep_days")
    parser.add_argument("--dry-run", action="store_true", help="only count the rows that would go")


def execute(arguments: argparse.Namespace) -> None:
    if arguments.keep_days is not None:
        arguments.set = [*arguments.set, f"keep_days={arguments.keep_days}"]
    settings = read_settings(arguments)
    if settings.keep_days is None:
        raise ShelfwiseError(
            "Nothing was pruned, since keep_days is not set. Set it, or pass --keep-days N."
        )

    from shelfwise.cli.progress import progress
    from shelfwise.cli.starting import quieten_prefect
    from shelfwise.unattended.pruning import first_kept, prune

    pruned = prune(settings, first_kept(settings), dry_run=arguments.dry_run)
    counts = ", ".join(f"{count:,} of {name}" for name, count in pruned.rows.most_common() if count)
    verb = "Would delete" if arguments.dry_run else "Deleted"
    print(f"{verb} these rows from before {pruned.before}: {counts or 'none'}.")
    if not arguments.dry_run:
        quieten_prefect()
        from shelfwise.flows.server import prefect_server
        from shelfwise.tasks.history import forget_flow_runs

        with progress(), prefect_server():
            runs = forget_flow_runs(settings, pruned.prefect_run_ids)
        print(f"Files deleted: {len(pruned.files):,}. Runs deleted from Prefect: {runs:,}.")
