"""Approve what the page showed, through `approve`, and ask first about anything doubtful."""

import datetime as dt
from typing import Any, Literal

import pandas as pd

from shelfwise.desk.current import read_current, still
from shelfwise.desk.lines import read_day, stamp_of, stamps
from shelfwise.desk.plain_words import plainly
from shelfwise.desk.rendering import markup
from shelfwise.desk.screens.today.changing import Scope
from shelfwise.desk.screens.today.listing import within
from shelfwise.desk.screens.today.packs import odd_quantities
from shelfwise.desk.state import Desk, StalePageError
from shelfwise.errors import ShelfwiseError
from shelfwise.planning.inputs.directory import find_rows
from shelfwise.purchasing.approve import Approval, approve
from shelfwise.report.wording import counted, money
from shelfwise.settings import Settings
from shelfwise.unattended.outbox import fill_outbox, open_outbox
from shelfwise.warehouse.books import KEYS, Books
from shelfwise.warehouse.order_progress import refresh_orders

_DOUBTS = ["out_of_scale", "below_minimum", "cancelled", "outdated"]
_LINES_SHOWN, _NOTES_SHOWN = 50, 5


class Approving(Scope):
    """`accept` is None until the buyer has been asked, and then has the doubts that they waived."""

    date: dt.date
    version: str
    stamp: str
    accept: list[Literal["out_of_scale", "below_minimum", "cancelled", "outdated"]] | None = None


class _DoubtError(Exception):
    def __init__(self, lines: pd.DataFrame, others: bool) -> None:
        self.lines, self.others = lines, others


class _ChangedError(StalePageError):
    pass


def approve_orders(desk: Desk, posted: Approving) -> dict[str, Any]:
    settings, accepted = desk.settings, set(posted.accept or ())
    day = read_day(settings, posted.date, posted.store)
    still(day.plan if day else None, posted.version)
    assert day
    lines = within(day.lines, posted.store, posted.supplier)
    _refuse_changed(lines, posted.stamp)
    if not lines.missing.any():
        raise ShelfwiseError("There is nothing left to order here.")
    is_asked = posted.accept is not None
    warning = day.later_run[1] if day.later_run and not is_asked else ""
    odd = lines[:0] if is_asked else odd_quantities(lines)

    def review(books: Books, decided: pd.DataFrame) -> None:
        """Under the lock that orders them, so that no other process can come between."""
        still(read_current(books.db, settings, posted.date, books.own), posted.version)
        _refuse_changed(decided, posted.stamp)
        doubtful = decided[decided.cause.isin(_DOUBTS)]
        # Waiving one doubt may bring out another.
        if warning or len(odd) or (len(doubtful) and posted.accept != []):
            raise _DoubtError(doubtful, bool((decided.units > 0).any()))

    if settings.outbox:
        open_outbox(settings, posted.date)
    try:
        approval = approve(
            settings,
            posted.date,
            list(lines.store.unique()),
            only=lines,
            confirm=bool(accepted & {"out_of_scale", "below_minimum"}),
            reorder="cancelled" in accepted,
            force="outdated" in accepted,
            review=review,
        )
    except _DoubtError as doubt:
        return _question(doubt, warning, odd, accepted, len(day.plan.stores) > 1)
    except _ChangedError:
        if "order_lines" in settings.inputs:  # the shop's own system may have ordered
            refresh_orders(settings)
        raise
    except StalePageError:
        raise
    except ShelfwiseError as error:
        raise type(error)(f"{plainly(str(error))} Nothing was ordered.") from None
    return _outcome(approval, _send(settings) if settings.outbox else [])


def _refuse_changed(lines: pd.DataFrame, stamp: str) -> None:
    if stamp_of(stamps(lines)) != stamp:
        raise _ChangedError(
            "This order has been changed or approved since the page was opened, perhaps by someone "
            "else. Nothing more was ordered."
        )


def _question(
    doubt: _DoubtError, warning: str, odd: pd.DataFrame, accepted: set, is_chain: bool
) -> dict[str, Any]:
    # A top-up below the least order may be among the doubts already.
    small = doubt.lines.loc[doubt.lines.cause == "below_minimum", KEYS]
    odd = odd[odd.is_broken | (find_rows(odd[KEYS], small) < 0)] if len(odd) else odd
    return {
        "doubts": sorted(accepted | set(doubt.lines.cause)),
        "question": markup(
            "doubts.html",
            warning=warning,
            odd=list(odd.head(_LINES_SHOWN).itertuples()),
            lines=list(doubt.lines.head(_LINES_SHOWN).itertuples()),
            count=len(doubt.lines),
            others=doubt.others,
            is_chain=is_chain,
        ),
    }


def _send(settings: Settings) -> list[str]:
    """The orders stand by now, so a fault here is only a note."""
    try:
        dispatch = fill_outbox(settings)
    except ShelfwiseError as error:
        return [f"It is not in the outbox yet. The next run or approval puts it there. {error}"]
    return [
        f"The draft of {n} was removed. Ask its supplier whether it came."
        for n in dispatch.in_doubt
    ]


def _outcome(approval: Approval, faults: list[str]) -> dict[str, Any]:
    placed, numbers = approval.placed, approval.order_ids
    what = numbers[0] if len(numbers) == 1 else counted(len(numbers), "order")
    cost = money((placed.units * placed.unit_cost).sum())
    said = f"Approved {what}: {counted(len(placed), 'line')}, costing {cost}."
    notes = [*faults, *map(plainly, approval.notes)]
    if left := int(approval.left.cause.isin(_DOUBTS).sum()):
        notes.insert(0, f"Left out: {counted(left, 'line')}.")
    if len(notes) > _NOTES_SHOWN:
        notes[_NOTES_SHOWN:] = [f"And {counted(len(notes) - _NOTES_SHOWN, 'more note')}."]
    said = said if numbers else "Nothing was ordered."
    return {"orders": numbers, "said": " ".join([said, *notes]), "hasNotes": bool(notes)}
