"""Order lines and movements as a plan date sees them. Days count from that date."""

from datetime import date as Date

import numpy as np
import pandas as pd

from shelfwise.planning.history.deliveries import movement_kinds, settle_lines
from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.planning.inputs.frames import days_from, days_or, numbers
from shelfwise.settings import Settings
from shelfwise.tables import MOVEMENT_KINDS


def known_movements(rows: pd.DataFrame, plan_date: Date, settings: Settings) -> pd.DataFrame:
    """Those before the plan date, and that morning's counts, each with its `day`."""
    if not len(rows):
        return rows.assign(day=np.zeros(0, np.intp))
    rows = rows.assign(day=days_from(plan_date, rows.date), kind=movement_kinds(rows))
    known = (rows.day < 0) | ((rows.day == 0) & (rows.kind == "count"))
    return rows[known & (rows.day >= -settings.window_days)]


def known_lines(
    lines: pd.DataFrame,
    movements: pd.DataFrame,
    plan_date: Date,
    settings: Settings,
    first: pd.Series,
) -> pd.DataFrame:
    """The lines placed up to the plan date, and where each stood on its morning.

    `ordered`, `due`, `first_receipt`, `last_receipt` and `cancelled` are days, the last three NaN
    for never. Of the `units`, some are `received`, `assumed` to have come, or `left` to come.
    `first` is as `first_receipts` gives it.
    """
    if not len(lines):
        return _NO_LINES
    placed = days_from(plan_date, lines.ordered_on)
    lines = lines[(placed <= 0) & (placed >= -settings.window_days)]
    lines = settle_lines(lines, movements, plan_date, settings, first)
    ordered = days_from(plan_date, lines.ordered_on)
    due = np.maximum(days_from(plan_date, lines.due_date), ordered)
    cancelled = days_or(plan_date, lines.cancelled_on, np.nan)
    cancelled[cancelled > 0] = np.nan
    units, received = numbers(lines, "units").clip(0), numbers(lines, "received")
    rest = (units - received).clip(0) * np.isnan(cancelled)
    awaits = lines.awaits_receipt.to_numpy(bool)
    known = lines[["order_id", *KEYS, "supplier", "unit_cost"]].assign(
        ordered=ordered,
        due=due,
        first_receipt=days_or(plan_date, lines.first_received_on, np.nan),
        last_receipt=days_or(plan_date, lines.last_received_on, np.nan),
        cancelled=cancelled,
        awaits_receipt=awaits,
        units=units,
        received=received,
        assumed=rest * (~awaits & (due < 0)),
        left=rest * (awaits | (due >= 0)),
    )
    return known[units > 0]


_NO_FAULTS = pd.DataFrame(columns=[*KEYS, "reason"], dtype="str")
_NO_LINES = pd.DataFrame(
    {
        name: pd.Series(dtype=kind)
        for kind, names in {
            "str": ["order_id", *KEYS, "supplier"],
            "int64": ["ordered", "due"],
            "bool": ["awaits_receipt"],
            "float64": ["first_receipt", "last_receipt", "cancelled", "units", "received"],
            "float": ["assumed", "left", "unit_cost"],
        }.items()
        for name in names
    }
)


def faulty_rows(lines: pd.DataFrame, movements: pd.DataFrame, plan_date: Date) -> pd.DataFrame:
    """The store, sku and `reason` of each row that the book cannot take in."""
    if not len(lines) + len(movements):
        return _NO_FAULTS
    lines = lines[~np.isfinite(numbers(lines, "units")) & lines.cancelled_on.isna()]
    lines = lines[days_from(plan_date, lines.ordered_on) <= 0]
    odd = movements[~movements.kind.isin(MOVEMENT_KINDS)]
    blank = movements[~np.isfinite(numbers(movements, "units"))]
    kinds = ", ".join(MOVEMENT_KINDS)
    faults = [
        *(
            (
                row.store,
                row.sku,
                f"Its line on order {row.order_id} has no usable units. Correct it.",
            )
            for row in lines.itertuples()
        ),
        *(
            (row.store, row.sku, f"A movement is of the unknown kind {row.kind!r}. Use: {kinds}.")
            for row in odd.drop_duplicates(KEYS).itertuples()
        ),
        *(
            (
                row.store,
                row.sku,
                f"Its movement of {row.date:%Y-%m-%d} has no usable units. Correct it.",
            )
            for row in blank.drop_duplicates(KEYS).itertuples()
        ),
    ]
    return pd.DataFrame(faults, columns=_NO_FAULTS.columns, dtype="str")
