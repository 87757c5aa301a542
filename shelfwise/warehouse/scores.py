"""Score earlier forecasts by a run's outcomes, and thin out the old ones.

The outcomes come from the run's own snapshot, so it does not matter where the sales are kept.
"""

import datetime as dt

from duckdb import DuckDBPyConnection as Connection

from shelfwise.sql import parquet_files, query
from shelfwise.warehouse.runs import Run

# The spooled rows that are no table's.
OUTCOMES = "outcomes"
# A plan's forecasts stay whole for this long.
_WHOLE_DAYS = 35
# Sales may come in, or be corrected, this many days late.
_LATE_DAYS = 7
_MOST_DAYS = 91


def last_forecast(db: Connection, before: dt.date) -> dt.date | None:
    """The oldest of the stores' newest plans with forecasts, from `input_forecasts`."""
    ((found,),) = db.execute(
        """SELECT min(newest) FROM (
            SELECT max(plan_date) AS newest FROM input_forecasts
            WHERE plan_date < $before AND plan_date >= $before - $most GROUP BY store)""",
        {"before": before, "most": _MOST_DAYS},
    ).fetchall()
    return found


def days_to_score(last_planned: dt.date | None, plan_date: dt.date) -> int:
    return (plan_date - last_planned).days + _LATE_DAYS if last_planned else 0


def keep_score(db: Connection, run: Run) -> None:
    """A run for some products scores nothing, since a store's score is of them all."""
    if run.flow != "daily" or not run.plan_date:
        return
    outcomes = run.folder / "results" / OUTCOMES
    if outcomes.exists() and not run.scope["skus"]:
        db.execute(query("normal_law"))
        scores = query("score_forecasts").format(outcomes=parquet_files(outcomes))
        db.execute(f"CREATE OR REPLACE TEMP TABLE scores AS {scores}")
        db.execute(
            "DELETE FROM forecast_scores WHERE (date, store) IN (SELECT date, store FROM scores)"
        )
        db.execute(
            "INSERT INTO forecast_scores BY NAME SELECT *, ? AS run_id FROM scores", [run.id]
        )
    db.execute(query("thin_forecasts"), {"before": run.plan_date - dt.timedelta(_WHOLE_DAYS)})
