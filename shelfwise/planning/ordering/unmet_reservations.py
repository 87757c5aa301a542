"""The alert for reserved units that no stock, open order or order of today's can supply."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array
from shelfwise.planning.ordering.alerts import Alerts
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.supply.reservations import all_coming
from shelfwise.policies.words import quantity


def list_unmet_reservations(workings: Workings, arriving: Array) -> pd.DataFrame:
    """Rows for `alerts`. What falls due once the next order can arrive is left to that order."""
    shard, timing, alerts = workings.shard, workings.timing, Alerts()
    if not len(shard.reservations):
        return alerts.rows()
    row, period, units = all_coming(shard)
    is_too_late = period >= timing.ends[row]
    unmet = np.bincount(row, units * is_too_late, len(arriving)).astype(float)
    causes = {line: ["they are due after its last_date"] for line in row[is_too_late].tolist()}
    due = np.flatnonzero(~is_too_late & (period < timing.next_arrival[row]))
    due = due[np.argsort(period[due], kind="stable")]
    is_overridden = ~np.isnan(shard.overridden()[0])
    for line in np.unique(row[due]).tolist():
        own = due[row[due] == line]
        lacking = _lacking(workings, line, arriving[line], period[own], units[own])
        unmet[line] += lacking.sum()
        for when in period[own][lacking > 0]:
            causes.setdefault(line, []).append(_cause(workings, line, when, is_overridden[line]))
    alerts.add(
        "promise_not_kept",
        unmet > 0,
        (shard.terms.costs.underage + shard.terms.costs.cost) * unmet,
        lambda i: (
            f"{quantity(unmet[i])} reserved cannot be supplied: "
            f"{'; '.join(dict.fromkeys(causes[i]))}. Get them elsewhere, or tell the customer."
        ),
    )
    return alerts.rows()


def _lacking(
    workings: Workings, row: int, arriving: float, periods: np.ndarray, units: Array
) -> Array:
    """For each reservation in turn, if they have first call on the oldest stock."""
    pipeline, incoming = workings.supply.pipeline, workings.supply.incoming
    comes = np.append(incoming.due_periods[row], pipeline.lead[row])
    lots = np.append(incoming.due_units[row], arriving)[np.argsort(comes, kind="stable")]
    comes, stock, lacking = np.sort(comes), pipeline.on_hand[row], np.zeros(len(units))
    lasting = pipeline.lasting[row]
    for number, (period, wanted) in enumerate(zip(periods, units, strict=True)):
        if period > 0:
            stock = min(stock, lasting[min(period, len(lasting) - 1)])
        rest, stock = max(wanted - stock, 0), max(stock - wanted, 0)
        usable = lots * ((comes <= period) & (period < comes + pipeline.life[row]))
        taken = np.diff(np.minimum(usable.cumsum(), rest), prepend=0)
        lots -= taken
        lacking[number] = rest - taken.sum()
    return lacking.round(6)


def _cause(workings: Workings, row: int, period: int, is_overridden: bool) -> str:
    timing = workings.timing
    if timing.is_closed[row]:
        return "the supplier is closed, and too little is in stock or on order"
    if period < timing.lead[row] or not timing.is_order_day[row]:
        return "they are due before an order can arrive, and too little is in stock or on order"
    if period >= timing.lead[row] + timing.life[row]:
        return "today's order will not keep until then, and the next comes too late"
    if is_overridden:
        return "the override is too small"
    if workings.shard.terms.max_stock[row] >= 0:
        return "max_stock leaves too little room"
    return "too little is ordered"
