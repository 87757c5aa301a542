"""Minimums and limits that are not met, cannot be checked, or match nothing."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from shelfwise.errors import did_you_mean
from shelfwise.models.batch import Array, Index, Mask
from shelfwise.planning.baskets.ties import SCOPE, Ties, describe, figure, is_below
from shelfwise.planning.inputs.shard import Shard

_MOST_NAMED = 5

# Its kind, the lines concerned, a sentence, and the money at stake.
Breach = tuple[str, Index, str, float]


def find_breaches(ties: Ties, units: Array) -> Iterator[Breach]:
    costs = np.nan_to_num(units * ties.lines.cost.to_numpy())
    used, values = ties.used(units), ties.values(units)
    for number in np.flatnonzero(is_below(ties.limits.at_most.to_numpy(), used)):
        limit, lines = ties.limits.iloc[number], np.flatnonzero((ties.limit == number).any(axis=1))
        text = f"The day's orders come to {figure(used[number])}, over {describe(limit)}."
        yield "over_limit", lines, text, costs[lines].sum() * (1 - limit.at_most / used[number])
    short = (values > 0) & is_below(values, ties.baskets.min_value.to_numpy())
    for number in np.flatnonzero(short):
        basket = ties.baskets.iloc[number]
        text = (
            f"The order from {basket.supplier} for {basket.store} comes to {values[number]:,.2f}, "
            f"under the supplier's minimum of {figure(basket.min_value)}."
        )
        yield "below_minimum", np.flatnonzero(ties.basket == number), text, values[number]


def list_basket_alerts(ties: Ties, units: Array, in_scope: Mask) -> pd.DataFrame:
    """Rows for `alerts`, with `row` for the line. A breach goes to its costliest line."""
    costs, rows = np.nan_to_num(units * ties.lines.cost.to_numpy()), []
    remedies = {
        "over_limit": "Overrides, approved lines and other runs' orders are not cut. Cut one, or "
        "raise the limit.",
        "below_minimum": "Other lines cannot fill it, or not at a profit. Add to it, or drop its "
        "override.",
    }
    for kind, lines, text, money in find_breaches(ties, units):
        if len(ours := lines[in_scope[lines]]):
            rows.append((ours[costs[ours].argmax()], kind, f"{text} {remedies[kind]}", money))
    limits = list(ties.limits.itertuples())
    unknown = np.isnan(ties.use) & ((units > 0) & in_scope)[:, None]
    for line, slot in zip(*np.nonzero(unknown), strict=True):
        limit = limits[ties.limit[line, slot]]
        text = (
            f"It has no {limit.measure}, so {describe(limit)} may be broken. Give it one in items."
        )
        rows.append((line, "limit_unchecked", text, costs[line]))
    alerts = pd.DataFrame(rows, columns=["row", "kind", "detail", "money_at_stake"])
    merged = {"detail": " ".join, "money_at_stake": "max"}
    return alerts.groupby(["row", "kind"], as_index=False).agg(merged) if rows else alerts


def unmatched_terms(whole: Shard) -> str:
    """What names a store, supplier, category or sku that no series has; or ""."""
    series, limits = whole.series, whole.limits
    limits = limits[limits.day.isna() | (limits.day == 0)]
    closures = whole.supplier_closures[whole.supplier_closures.day >= 0]
    texts = []
    for table, rows in (("limits", limits), ("suppliers", whole.suppliers), ("calendar", closures)):
        for key in (key for key in SCOPE if key in rows and len(rows)):
            known = set(series[key].dropna().unique()) if rows[key].notna().any() else set()
            texts += [(table, key, name, known) for name in sorted(set(rows[key].dropna()) - known)]
    told = [
        f"`{table}` names the {key} {name!r}, which no active item has. "
        + (did_you_mean(name, known) if known else f"Give the items a {key}.")
        for table, key, name, known in texts[:_MOST_NAMED]
    ]
    if not told and (limits[SCOPE].notna().sum(axis=1) > 1).any():
        ties = Ties.of(series, whole.suppliers, limits)
        idle = ties.limits[~ties.limits.index.isin(np.unique(ties.limit))]
        told = [f"No active item falls under {describe(row)}." for row in idle.itertuples()]
    more = max(len(texts), len(told)) - _MOST_NAMED
    ending = [f"And {more:,} more."] * (more > 0) + ["Such rows are not applied."]
    return " ".join(told[:_MOST_NAMED] + ending) if told else ""
