"""For each line of a proposal: the units to order now, or why none."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from shelfwise.purchasing.scale import scale_of
from shelfwise.warehouse.books import Books

# The causes that wait for a buyer. The others only inform.
WAITING = ("held", "out_of_scale", "outdated", "below_minimum")
_NOTHING = 1e-6


def standing_choice(lines: pd.DataFrame, again: bool = False) -> pd.Series:
    """What a buyer chose at an earlier approval, or else by an override since the plan."""
    overridden = lines.status == "overridden"
    new_override = overridden & (lines.advised != lines.advised_before)
    earlier = lines.chosen_before.mask(new_override | again)
    return earlier.fillna(lines.advised.where(overridden & lines.is_pending))


def decide(
    books: Books, day: dt.date, lines: pd.DataFrame, *, again: bool, reorder: bool, force: bool
) -> pd.DataFrame:
    """Adds `chosen` (the buyer's quantity), `units` (to order now), `cause` and `detail`."""
    chosen = lines.edited.fillna(standing_choice(lines, again))
    wanted = chosen.fillna(lines.advised)
    missing = (wanted - lines.placed).round(9)
    pack = lines.pack_size.where((lines.pack_size > 0) & (lines.placed > 0) & chosen.isna())
    units = (np.ceil(missing / pack - _NOTHING) * pack).round(9).fillna(missing)
    is_short = missing > _NOTHING
    lines = lines.assign(chosen=chosen, wanted=wanted, units=units, usual=np.nan, limit=np.nan)
    if is_short.any():
        lines[["usual", "limit"]] = scale_of(books, day, lines[is_short])

    insists = lines.edited.notna() & (lines.edited != lines.chosen_before)
    overlaps = lines.keeps | (lines.earlier_due >= lines.due_date)
    # What a basket adds to a line is meant to last for longer than its usual order.
    is_advice = (lines.status == "planned") & (wanted <= lines.advised)
    too_large = wanted.mask(is_advice, np.fmin(wanted, lines.model_qty)) > lines.limit + _NOTHING
    too_small = (lines.placed > 0) & (units < lines.min_order) & chosen.isna()
    causes = {
        "held": wanted.isna() & (lines.placed == 0),
        "over_ordered": -missing >= pack.fillna(_NOTHING),
        "buyers_choice": ~is_short & chosen.notna() & (lines.advised > lines.placed + _NOTHING),
        "": ~is_short,
        "cancelled": lines.cancelled_order.notna() & ~insists & (not (again or reorder)),
        "outdated": (lines.earlier_at > lines.planned_at) & overlaps & (not force),
        "out_of_scale": too_large & ~lines.confirm,
        "below_minimum": too_small & ~lines.confirm,
    }
    # A top-up in whole packs may exceed the plan. A lone order that does is worth a word.
    causes["over_ordered"] |= (missing < -_NOTHING) & (wanted < lines.advised_before)
    causes["over_ordered"] |= (missing < -_NOTHING) & lines.advised_before.isna()
    cause = pd.Series(np.select(list(causes.values()), list(causes), ""), lines.index, dtype="str")
    lines = lines.assign(cause=cause, units=units.where(is_short & (cause == ""), 0.0))
    details = {line.Index: _DETAILS[line.cause](line) for line in lines[cause != ""].itertuples()}
    confirmed = too_large & (lines.units > 0)
    return lines.assign(detail=pd.Series(details, dtype="str"), confirmed=confirmed)


def amount(units: float) -> str:
    return f"{units:,.3f}".rstrip("0").rstrip(".")


def _buyers_choice(line: Any) -> str:
    how = f"A buyer chose {amount(line.chosen)}"
    if line.struck or line.blank:
        how = "It is not in the file" if line.struck else "Its quantity is blank"
    return f"{how}, and the plan has {amount(line.advised)}. `approve --again` orders that."


def _over_ordered(line: Any) -> str:
    whose = "The plan is now" if pd.isna(line.chosen) else "The buyer's quantity is"
    where = f", on {line.placed_on}" if pd.notna(line.placed_on) else ""
    return (
        f"{whose} {amount(line.wanted)}, below the {amount(line.placed)} already ordered{where}. "
        "To order less, cancel the line, and repeat this same command with --again."
    )


_DETAILS: dict[str, Callable[[Any], str]] = {
    "held": lambda line: (
        f"{line.reason if pd.notna(line.reason) else 'It has no quantity.'} "
        "To order it anyway, type a quantity into an export."
    ),
    "over_ordered": _over_ordered,
    "buyers_choice": _buyers_choice,
    "cancelled": lambda line: (
        f"It was cancelled on {line.cancelled_order}. Pass --again to reorder."
    ),
    "outdated": lambda line: (
        f"{line.earlier_order} was approved after this plan was made, which does not allow for it. "
        "Run the date again, or pass --force."
    ),
    "out_of_scale": lambda line: (
        f"{amount(line.wanted)} is {line.wanted / line.usual:,.0f} times the usual "
        f"{amount(round(line.usual, 1))}. Correct it, or repeat this with --confirm."
    ),
    "below_minimum": lambda line: (
        f"{amount(line.placed)} are ordered. The missing {amount(line.wanted - line.placed)} are "
        f"below the minimum order of {amount(line.min_order)}. To order them, pass --confirm."
    ),
}
