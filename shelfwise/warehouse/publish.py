"""Copy the outputs to Parquet, which anyone can read at any time with no lock."""

import os
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from shelfwise.sql import FOLDER, identifier, literal, query
from shelfwise.warehouse import schema
from shelfwise.warehouse.errors import explained

# Earlier releases recorded the text of each query, which may hold a password.
_RUNS = {
    Path("runs.parquet"): r"""(SELECT * REPLACE (
        regexp_replace(settings, '"query":"(\\.|[^"\\])*"', '"query":"(hidden)"', 'g')::JSON
        AS settings
    ) FROM runs)"""
}


def publish(db: Connection, folder: Path) -> None:
    """Write TABLE/DATE.parquet for each date with unpublished rows, then the views and `runs`.

    Every file is complete before any takes its place, by a rename. The caller holds the write
    lock, so runs publish in the order in which they committed.
    """
    dates = {row[0] for row in db.execute(query("mark_published")).fetchall()} - {None}
    sources = {
        Path(table, f"{date}.parquet"): f"{identifier(table)} WHERE plan_date = {literal(date)}"
        for table in dated_tables(db)
        for date in dates
    }
    for name in (file.stem for file in (FOLDER / "views").glob("*.sql")):
        sources[Path(f"{name}.parquet")] = identifier(name)
    _write(db, folder, sources | _RUNS)


def publish_runs(db: Connection, folder: Path) -> None:
    """Write `runs` alone, after a run that left the outputs as they were."""
    _write(db, folder, _RUNS)


def publish_afresh(db: Connection, folder: Path) -> None:
    """Make the folder agree with a database that has been put back to an earlier state."""
    db.execute("UPDATE runs SET published = false WHERE status = 'succeeded'")
    for file in stale_files(db, folder):
        file.unlink()
    publish(db, folder)


def stale_files(db: Connection, folder: Path) -> list[Path]:
    """The files of dates for which their table has no rows."""
    files = []
    for table in dated_tables(db):
        dates = db.sql(f"SELECT DISTINCT plan_date::VARCHAR FROM {identifier(table)}").fetchall()
        found = (folder / table).glob("????-??-??.parquet")
        files += [file for file in sorted(found) if (file.stem,) not in dates]
    return files


def _write(db: Connection, folder: Path, sources: dict[Path, str]) -> None:
    drafts = {folder / name: (folder / name).with_suffix(".draft") for name in sources}
    with explained(folder):
        try:
            for draft, source in zip(drafts.values(), sources.values(), strict=True):
                draft.parent.mkdir(parents=True, exist_ok=True)
                db.execute(
                    f"COPY (FROM {source}) TO {literal(draft)} (FORMAT parquet, USE_TMP_FILE false)"
                )
                with draft.open("rb+") as file:
                    os.fsync(file)
            for target, draft in drafts.items():
                draft.replace(target)
        finally:
            for draft in filter(Path.exists, drafts.values()):
                draft.unlink()


def dated_tables(db: Connection) -> list[str]:
    """Shelfwise's tables whose rows belong to a plan date and a run."""
    ours = [file.stem for file in schema.MIGRATIONS.glob("*/*.sql") if file.stem != "runs"]
    return [row[0] for row in db.execute(query("dated_tables"), {"names": ours}).fetchall()]
