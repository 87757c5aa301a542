"""What was done to each basket and line, in a buyer's words."""

from typing import Any

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array
from shelfwise.planning.baskets.deciding import Verdict
from shelfwise.planning.baskets.standing import Standing
from shelfwise.planning.baskets.ties import Ties, describe, figure, is_below


def describe_baskets(standing: Standing, verdict: Verdict) -> pd.DataFrame:
    """A row for each of the ties' baskets, with all columns of `baskets` but `profit_cost`."""
    ties, units, own = standing.ties, verdict.units, standing.own
    value, own_value = ties.values(units), ties.values(own)
    is_free = np.zeros(len(units), bool)
    is_free[standing.offered] = ~standing.is_approved[standing.offered]

    def some(lines: np.ndarray) -> np.ndarray:
        return ties.by_basket(lines) > 0

    is_over = np.append(is_below(ties.limits.at_most.to_numpy(), ties.used(units)), False)
    broken = np.where(is_over[ties.limit] & (units > 0)[:, None], ties.limit, -1).max(axis=1)
    costs = ties.lines.cost.to_numpy()
    limit = _main_limit(ties, verdict.held_by, (verdict.wanted - units).clip(0) * costs)
    limit = np.where(some(broken >= 0), _main_limit(ties, broken, units * costs), limit)
    is_raised = some(is_free & (units > own))
    days = pd.Series(verdict.days).groupby(ties.basket).min().to_numpy()
    statuses = {
        "over_limit": some(broken >= 0),
        "below_minimum": (value > 0) & is_below(value, ties.baskets.min_value.to_numpy()),
        "capped": limit >= 0,
        "skipped": (value == 0) & some(is_free & (own > 0)),
        "filled": is_raised,
        "empty": value == 0,
    }
    rows = ties.baskets.assign(
        status=np.select(list(statuses.values()), list(statuses), "as_planned"),
        lines=ties.by_basket(units > 0).astype(int),
        value=value,
        model_value=own_value,
        fee=ties.fees(value),
        cycle_days=np.where(is_raised, days, np.nan),
        limit=limit,
        is_topped_up=some(is_free & (units > np.maximum(verdict.wanted, own))),
        threshold_worth=verdict.threshold_worth,
    )
    limits = [*ties.limits.assign(worth=verdict.limit_worth).itertuples(), None]
    told = [_tell(row, limits[row.limit]) for row in rows.itertuples()]
    columns = ["bound_by", "bound_at", "marginal_profit", "reason"]
    return rows.join(pd.DataFrame(told, columns=columns)).assign(delivery_fee=rows.fee)


def explain_changes(standing: Standing, verdict: Verdict, baskets: pd.DataFrame) -> np.ndarray:
    """A sentence for each line whose order is not its own, and "" for the rest."""
    ties, own, units = standing.ties, standing.own, verdict.units
    limits = [
        f"{describe(limit)}.{_earns(limit.worth)}"
        for limit in ties.limits.assign(worth=verdict.limit_worth).itertuples()
    ]
    rows = list(baskets.assign(delivery_fee=ties.baskets.delivery_fee).itertuples())
    waiting = [
        _waiting(row) if row.value == 0 or row.status == "below_minimum" else "" for row in rows
    ]
    raising = [_raising(row) for row in rows]
    too_little = [_too_little(row) for row in rows]
    notes = np.full(len(units), "", object)
    changed = standing.offered[units[standing.offered] != own[standing.offered]]
    columns = own, units, verdict.held_by, ties.basket, standing.is_approved
    for line, before, after, limit, basket, is_approved in zip(
        changed.tolist(), *(column[changed].tolist() for column in columns), strict=True
    ):
        change = f"from {figure(before)} to {figure(after)}"
        if is_approved:
            notes[line] = f" It stays at the {figure(after)} ordered, in place of {figure(before)}."
        elif after > before:
            notes[line] = f" Raised {change}, {raising[basket]}{_lasts(verdict.days[line])}."
        elif limit >= 0:
            notes[line] = f" Cut {change} by {limits[limit]}{too_little[basket]}"
        else:
            notes[line] = f" Cut {change}, as {waiting[basket] or 'other lines gain more'}."
    return notes


def _main_limit(ties: Ties, limit: np.ndarray, money: Array) -> np.ndarray:
    """For each basket, the limit under which its lines have the most money, or -1."""
    lines = pd.DataFrame({"basket": ties.basket, "limit": limit, "money": np.nan_to_num(money)})
    totals = lines[limit >= 0].groupby(["basket", "limit"], as_index=False).money.sum()
    main = totals.sort_values("money", kind="stable").drop_duplicates("basket", keep="last")
    return main.set_index("basket").limit.reindex(ties.baskets.index, fill_value=-1).to_numpy(int)


def _tell(row: Any, limit: Any) -> tuple[str | None, float, float, str]:
    """What bound, its figure, what a unit of it is worth, and the reason."""
    own, value = f"{row.model_value:,.2f}", f"{row.value:,.2f}"
    fee = f" It pays a delivery fee of {figure(row.fee)}." * bool(row.fee)
    if row.status == "over_limit":
        text = f"Orders that are already fixed break {describe(limit)}.{fee}"
        return limit.measure, limit.at_most, limit.worth, text
    if row.status == "capped":
        text = f"Its lines alone come to {own}. It is held to {value} by {describe(limit)}."
        text += _too_little(row)
        return limit.measure, limit.at_most, limit.worth, text + _earns(limit.worth) + fee
    if row.status == "below_minimum":
        text = f"Its fixed lines come to {value}, under the minimum of {figure(row.min_value)}."
        return "min_value", row.min_value, np.nan, text + fee
    term = _term(row)
    at = getattr(row, term)
    if row.status == "skipped":
        return term, at, np.nan, f"No order today, as {_waiting(row)}."
    if row.status == "filled":
        worth = row.threshold_worth if row.is_topped_up else np.nan
        lower = f" Each 1 less of that would earn about {_rate(worth)}." if worth > 0 else ""
        aim = _raising(row) + _lasts(row.cycle_days)
        return term, at, worth, f"Raised from {own} to {value}, {aim}.{lower}{fee}"
    text = "Nothing is needed." if row.status == "empty" else "No term or limit changed it."
    return None, np.nan, np.nan, text + fee


def _term(row: Any) -> str:
    """The supplier's term that its own order does not meet."""
    if row.value > 0 and row.fee == 0 and row.free_from > row.min_value and row.delivery_fee > 0:
        return "free_from"
    is_fee_driven = row.fee > 0 and not row.is_topped_up
    return "min_value" if row.model_value < row.min_value and not is_fee_driven else "delivery_fee"


def _raising(row: Any) -> str:
    aims = {
        "min_value": f"to reach the supplier's minimum of {figure(row.min_value)}",
        "free_from": f"to reach free delivery at {figure(row.free_from)}",
        "delivery_fee": f"to pay the delivery fee of {figure(row.delivery_fee)} less often",
    }
    term = _term(row) if row.delivery_fee else "min_value"
    if term != "delivery_fee" and not row.is_topped_up and row.value > getattr(row, term):
        return aims[term].replace("reach", "pass") + " and put off the next order"
    return aims[term]


def _lasts(days: float) -> str:
    return f", with stock for about {days:,.0f} days" if days > 1 else ""


def _too_little(row: Any) -> str:
    terms = [f"minimum of {figure(row.min_value)}"] * bool(row.min_value)
    terms += [f"delivery fee of {figure(row.delivery_fee)}"] * bool(row.delivery_fee)
    if row.value > 0 or not terms:
        return ""
    return f" That leaves too little for an order that pays, given the {' and the '.join(terms)}."


def _waiting(row: Any) -> str:
    order = f"the supplier's order would come to {row.model_value:,.2f}"
    if row.model_value < row.min_value:
        return (
            f"{order}, and filling it to the minimum of {figure(row.min_value)} is not possible "
            "or costs more than going without until the next chance"
        )
    return (
        f"{order}, and going without it until the next chance costs less than its delivery fee of "
        f"{figure(row.delivery_fee)}"
    )


def _earns(worth: float) -> str:
    return f" Each 1 more of that limit would earn about {_rate(worth)}." if worth > 0 else ""


def _rate(money: float) -> str:
    return f"{money:,.2f}" if money >= 0.1 else f"{money:.2g}" if money >= 1e-4 else "nothing"
