"""Gather a run's results on disk, then put them in place of the earlier ones, all or nothing."""

from collections.abc import Mapping

import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.sql import identifier, parquet_files, query
from shelfwise.warehouse import scores
from shelfwise.warehouse.baskets import replace_baskets
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.runs import Run


def in_scope(rows: pd.DataFrame, run: Run) -> pd.DataFrame:
    """The rows for the stores and skus that the run covers. A null key stands for all."""
    for column, wanted in (("store", run.scope["stores"]), ("sku", run.scope["skus"])):
        if wanted and column in rows:
            rows = rows[rows[column].isin(wanted) | rows[column].isna()]
    return rows


def check_scope(run: Run, series: pd.DataFrame) -> None:
    """A mistyped store or sku is an error, and not an empty plan."""
    for column in ("store", "sku"):
        known = set(series[column].unique())
        for name in run.scope[f"{column}s"] or ():
            if name not in known:
                raise ShelfwiseError(
                    f"There is no active {column} {name!r} on {run.plan_date}. "
                    + did_you_mean(name, known)
                )
    if not len(in_scope(series, run)):
        raise ShelfwiseError("None of those stores carries any of those skus. Name others.")


def spool(run: Run, part: int, tables: Mapping[str, pd.DataFrame]) -> None:
    """Set aside one shard's rows of each output table, so that memory need not hold them all."""
    for name, rows in tables.items():
        folder = run.folder / "results" / name
        folder.mkdir(parents=True, exist_ok=True)
        in_scope(rows, run).to_parquet(folder / f"{part:06}.parquet", index=False)


def commit(run: Run) -> None:
    """Replace the run's date and scope in every spooled table, and mark the run succeeded."""
    keys = {"plan_date": run.plan_date, **run.scope}
    covered = query("covered")
    with connect(run.settings, write=True) as db:
        series = 0
        for folder in sorted((run.folder / "results").glob("*/")):
            if folder.name == scores.OUTCOMES:
                continue
            if folder.name == "baskets":
                replace_baskets(db, run, folder)
                continue
            table = identifier(folder.name)
            if folder.name == "orders":
                db.execute(query("supersede_orders") + covered, {**keys, "run_id": run.id})
            db.execute(f"DELETE FROM {table} {covered}", keys)
            rows = parquet_files(folder)
            db.execute(f"INSERT INTO {table} BY NAME SELECT *, ? AS run_id FROM {rows}", [run.id])
            ((count,),) = db.sql(f"SELECT count(DISTINCT (store, sku)) FROM {rows}").fetchall()
            series = max(series, count)
        scores.keep_score(db, run)
        db.execute(
            f"DELETE FROM checks {covered} AND run_id IN ({query('earlier_successes')})",
            {**keys, "flow": run.flow},
        )
        db.execute(query("commit_run"), {"run_id": run.id, "series": series})


def record_checks(run: Run, findings: pd.DataFrame) -> None:
    """Committed apart from the outputs, so that a run that fails leaves them behind."""
    with connect(run.settings, write=True) as db:
        db.register("findings", in_scope(findings, run))
        db.execute(
            "INSERT INTO checks BY NAME SELECT *, ? AS plan_date, ? AS run_id FROM findings",
            [run.plan_date, run.id],
        )
