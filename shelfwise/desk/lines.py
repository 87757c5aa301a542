"""A plan's lines as they stand now: with the buyer's changes, and with what is ordered."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from shelfwise.desk.current import Current, later_run, read_current
from shelfwise.planning.inputs.arrangements import limit_days
from shelfwise.purchasing.changes import own_quantity, read_overrides, unit_costs, with_changes
from shelfwise.purchasing.decision import standing_choice
from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.tables import LIMIT_MEASURES
from shelfwise.warehouse.books import KEYS, as_frame, item_terms, statement
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.inputs import connect_inputs, loaded_table

NOTHING = 1e-6
_OWN = {name: name for name in ("approvals", "order_progress")}


@dataclass(frozen=True)
class Day:
    """In `lines`, `wanted` is the day's quantity, `placed` is ordered and `missing` is not yet.

    `own_qty` is the plan's without the buyer. `supplier` is "" where there is none.
    `loads` counts those since the plan, which it does not allow for.
    """

    plan: Current
    lines: pd.DataFrame
    alerts: pd.DataFrame
    suppliers: pd.DataFrame
    limits: pd.DataFrame
    later_run: tuple[str, str] | None
    loads: int

    def line(self, store: str, sku: str) -> Any:
        rows = self.lines[(self.lines.store == store) & (self.lines.sku == sku)]
        return next(rows.itertuples(), None)


def read_day(
    settings: Settings,
    date: dt.date | None = None,
    store: str | None = None,
    sku: str | None = None,
) -> Day | None:
    """All lines, or one store's or one product's. None if there is no plan."""
    with connect(settings) as db:
        if not (plan := read_current(db, settings, date)):
            return None
        on, within = {"day": plan.date}, {"day": plan.date, "store": store, "sku": sku}
        lines = as_frame(db, query("desk_lines"), within)
        decided = as_frame(db, statement("already_decided").format(**_OWN), on)
        alerts = as_frame(db, query("desk_alerts"), within)
        later = later_run(db, plan)
    with connect_inputs(settings, ["items", "overrides", "suppliers", "limits"]) as db:
        lines = lines.join(item_terms(db, lines))
        lines = with_changes(lines, read_overrides(db, [plan.date]), len(plan.stores))
        suppliers = as_frame(db, "FROM input_suppliers ORDER BY ALL")
        limits, loads = _limits(db, plan), _loads_since(db, settings, plan)
    lines = _standing(lines.merge(decided, how="left", on=KEYS), plan)
    alerts = alerts.merge(lines[KEYS].reset_index(names="row"), on=KEYS)
    lines["flagged"] = lines.index.isin(alerts.row)
    return Day(plan, lines, alerts, suppliers, limits, later, loads)


def stamps(lines: pd.DataFrame) -> np.ndarray:
    """A hash of each line's quantities, by which a page shows that it is not stale."""
    amounts = lines[["wanted", "placed"]].astype(float).round(6).fillna(-1) + 0.0
    return pd.util.hash_pandas_object(lines[KEYS].join(amounts), index=False).to_numpy()


def stamp_of(hashes: np.ndarray | pd.Series) -> str:
    """Their exclusive or, so that a page can allow for its own change to one line."""
    return f"{np.bitwise_xor.reduce(np.asarray(hashes, np.uint64)):x}"


def _standing(lines: pd.DataFrame, plan: Current) -> pd.DataFrame:
    wanted, placed = standing_choice(lines).fillna(lines.advised), lines.placed.fillna(0)
    units, cost = np.fmax(wanted, placed), unit_costs(lines, plan.settings.default_margin)
    is_as_run = np.isclose(wanted, lines.planned_qty)
    lines = lines.assign(
        supplier=lines.supplier.fillna(""),
        wanted=wanted,
        placed=placed,
        units=units,
        missing=(wanted - placed).where(wanted - placed > NOTHING, 0),
        unit_cost=cost,
        value=units * cost,
        own_qty=_own_quantity(lines),
        is_changed=(lines.status == "overridden") | ((wanted - lines.advised).abs() > NOTHING),
        # The run's figures are for its own quantity.
        needs_figures=~is_as_run & lines.expected_profit.notna(),
    )
    return lines.assign(stamp=stamps(lines))


def _own_quantity(lines: pd.DataFrame) -> pd.Series:
    return own_quantity(lines.assign(advised=lines.planned_qty, status=lines.planned_status))


def _limits(db: Connection, plan: Current) -> pd.DataFrame:
    rows = as_frame(db, "SELECT * REPLACE (lower(trim(measure)) AS measure) FROM input_limits")
    rows = rows[rows.measure.isin(LIMIT_MEASURES)]
    return rows.assign(day=limit_days(rows, plan.date, plan.settings.period_days))


def _loads_since(db: Connection, settings: Settings, plan: Current) -> int:
    """Those that were made or undone since the run read its inputs."""
    ((source,),) = db.sql("SELECT current_database()").fetchall()
    if not (table := loaded_table(db, settings, source, "loads")):
        return 0
    since = f"""SELECT count(*) FROM {table} WHERE rows_added + rows_replaced > 0
        AND inputs <> ['overrides']
        AND (epoch(loaded_at) > $read) <> coalesce(epoch(undone_at) > $read, false)"""
    return db.execute(since, {"read": plan.read_at}).fetchall()[0][0]
