"""Tell a buyer where the day's orders, as now placed, break a minimum or a limit."""

import datetime as dt

import numpy as np
import pandas as pd

from shelfwise.planning.baskets.breaches import find_breaches
from shelfwise.planning.baskets.ties import Ties, figure, has_ties
from shelfwise.planning.inputs.arrangements import limit_days
from shelfwise.warehouse.books import KEYS, Books, item_terms


def breaches(books: Books, day: dt.date, plan: pd.DataFrame, placed: pd.DataFrame) -> list[str]:
    """`plan` is the whole date's proposal, and `placed` has the lines that were just ordered.

    A limit also counts the planned lines that nobody has decided on yet, since they are to follow.
    """
    suppliers = books.frame("FROM input_suppliers ORDER BY ALL")
    limits = books.frame(
        "SELECT * REPLACE (lower(trim(measure)) AS measure) FROM input_limits "
        "WHERE lower(trim(measure)) IN ('cost', 'units', 'volume', 'weight')"
    )
    limits["day"] = limit_days(limits, day, int(plan.period_days.max()) if len(plan) else 1)
    if not len(placed) or not has_ties(suppliers, limits):
        return []
    ordered = books.frame(
        """SELECT store, sku, sum(units) AS ordered FROM input_order_lines
        WHERE ordered_on = $day AND cancelled_on IS NULL GROUP BY ALL""",
        day=day,
    )
    decided = books.frame(
        "SELECT DISTINCT store, sku, true AS decided FROM {approvals} WHERE plan_date = $day",
        day=day,
    )
    lines = plan[[*KEYS, "advised"]].merge(ordered, how="outer", on=KEYS)
    lines = lines.merge(decided, how="left", on=KEYS)
    ties = Ties.of(lines.join(item_terms(books.db, lines)), suppliers, limits)
    is_new = pd.MultiIndex.from_frame(lines[KEYS]).isin(pd.MultiIndex.from_frame(placed[KEYS]))
    units = lines.ordered.fillna(0).to_numpy()
    to_follow = lines.advised.where(lines.ordered.isna() & lines.decided.isna()).fillna(0)

    notes = {}
    for kind, rows, text, _ in find_breaches(ties, units + to_follow.to_numpy()):
        if kind == "over_limit" and is_new[rows].any():
            waiting = " That counts planned lines which are not approved yet."
            notes[kind, text] = text + waiting * bool(to_follow.to_numpy()[rows].any())
    for kind, rows, text, _ in find_breaches(ties, units):
        if kind == "below_minimum" and is_new[rows].any():
            notes[kind, text] = text
    return [f"Warning: {text}" for text in notes.values()] + _fees(ties, lines, units, is_new)


def _fees(ties: Ties, lines: pd.DataFrame, units: np.ndarray, is_new: np.ndarray) -> list[str]:
    """Where the plan would have been delivered free."""
    planned = ties.values(lines.advised.fillna(0).to_numpy())
    pays = (ties.fees(ties.values(units)) > 0) & (ties.fees(planned) == 0) & (planned > 0)
    return [
        f"The order from {row.supplier} for {row.store} is under {figure(row.free_from)}, so it "
        f"pays a delivery fee of {figure(row.delivery_fee)}."
        for row in ties.baskets[pays & (ties.by_basket(is_new) > 0)].itertuples()
    ]
