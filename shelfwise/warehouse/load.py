"""Put files into the input tables: all of a command's files, or none of them.

Each file is first converted to temporary Parquet, so the database is locked only for the merge,
and an unreadable file does not even create it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from shelfwise.files.options import ReadOptions
from shelfwise.settings import Settings
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.inputs import connect_for_load
from shelfwise.warehouse.loading import arrangements, lists, record, staging
from shelfwise.warehouse.loading.inventory import merge_inventory
from shelfwise.warehouse.loading.journal import Journal
from shelfwise.warehouse.loading.memory import remember
from shelfwise.warehouse.loading.opening import open_files
from shelfwise.warehouse.loading.result import Loaded as Loaded
from shelfwise.warehouse.loading.sales import merge_sales
from shelfwise.warehouse.loading.slips import note_slips
from shelfwise.warehouse.loading.spellings import StoreNames
from shelfwise.warehouse.loading.statements import statement
from shelfwise.warehouse.loading.stores import refuse_phantom_store, stores
from shelfwise.warehouse.order_progress import refresh_orders
from shelfwise.warehouse.scratch import scratch_folder

# Lines merged by one statement, which bounds DuckDB's memory.
CHUNK_LINES = 1_000_000


def load_files(
    settings: Settings,
    files: Mapping[str, Path | Sequence[Path]],
    options: ReadOptions | None = None,
    *,
    add_stores: bool = False,
    progress: Callable[[str], None] = lambda message: None,
    before_commit: Callable[[Connection], None] | None = None,
) -> list[Loaded]:
    """Load each table's file, or its files in turn, into `settings.db` in one transaction.

    `add_stores` confirms that named stores are to join a single shop's unnamed one, and that
    stores which are spelt alike are different ones.
    `before_commit` may write more in the same transaction.
    """
    with merging(settings, files, options or ReadOptions(), add_stores, progress) as (db, results):
        if before_commit:
            before_commit(db)
    if {"order_lines", "movements"} & set(files):
        refresh_orders(settings)
    return results


@contextmanager
def merging(
    settings: Settings,
    files: Mapping[str, Path | Sequence[Path]],
    flags: ReadOptions,
    add_stores: bool,
    progress: Callable[[str], None] = lambda message: None,
) -> Iterator[tuple[Connection, list[Loaded]]]:
    """The block sees the files merged. They are committed at its end, unless it raises."""
    opened = open_files(settings, files, flags, add_stores)
    with scratch_folder() as folder:
        with explained(folder):
            staged = [
                staging.stage(file, folder / f"{number}.parquet", progress)
                for number, file in enumerate(opened)
            ]
        with connect_for_load(settings, files) as db:
            db.execute(statement("macros"))
            journal, before = Journal(db, record.next_load(db), folder), stores(db)
            names = None if add_stores else StoreNames(before)
            for each in staged:
                progress(f"Writing {each.file.table.name}")
                _merge(journal, each, staged, settings, names)
                remember(journal, each.file, flags)
                each.result.load_id = journal.load_id
            refuse_phantom_store(opened, before, stores(db), add_stores)
            if staged:
                named = [(s.file.table.name, s.file.path, s.digest, s.reading) for s in staged]
                record.record_load(db, journal.load_id, named, journal.added, journal.replaced)
                record.prune_undo(db, settings.undo_loads)
            yield db, [each.result for each in staged]


def _merge(
    journal: Journal,
    staged: staging.Staged,
    command: list[staging.Staged],
    settings: Settings,
    names: StoreNames | None,
) -> None:
    db, name = journal.db, staged.file.table.name
    alike = [each for each in command if each.file.table.name == name]
    adds = staged.file.options.mode == "add" and name not in (
        "sales",
        "items",
        "suppliers",
        "limits",
    )
    if adds and record.was_read(db, name, staged.reading):
        staged.result.notes.append("This file has been added before, and is not added twice.")
        return
    later = command[[each.parquet for each in command].index(staged.parquet) + 1 :]
    staging.show(db, staged, later, settings, names)
    note_slips(db, staged)
    if name in ("sales", "inventory"):
        staging.survey(db, staged, settings.today())
    if name == "sales":
        merge_sales(journal, staged, CHUNK_LINES, more_files=len(alike) > 1)
    elif name == "inventory":
        merge_inventory(journal, staged, CHUNK_LINES)
    elif name == "items":
        lists.merge_items(journal, staged)
    elif name == "order_lines":
        lists.merge_order_lines(journal, staged)
    elif name == "movements":
        lists.merge_movements(journal, staged)
    elif name in arrangements.MERGES:
        arrangements.MERGES[name](journal, staged, staged is alike[0])
    else:
        lists.merge_plainly(journal, staged, is_first=staged is alike[0])
