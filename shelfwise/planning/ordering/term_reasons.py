"""What a reason says of reservations, the last date, promises and trials."""

import numpy as np

from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.quantity import Quantity
from shelfwise.policies.words import quantity


def of_the_terms(workings: Workings, found: Quantity) -> np.ndarray:
    """Sentences to add to each reason."""
    need, pipeline = workings.need, workings.supply.pipeline
    text = np.full(len(need.demand), "", object)
    for row in np.flatnonzero(need.reserved > 0):
        text[row] += f" That demand includes {quantity(need.reserved[row])} reserved."
    early = pipeline.reserved * (np.arange(pipeline.reserved.shape[1]) < pipeline.lead[:, None])
    for row in np.flatnonzero(early.any(axis=1)):
        text[row] += f" {quantity(early[row].sum())} are reserved for before it arrives."
    for row in np.flatnonzero(pipeline.ends <= pipeline.lead + pipeline.cover):
        text[row] += (
            f" It is last sold on {_last_date(workings, row)}, and what is left then fetches "
            f"{workings.shard.terms.costs.salvage[row]:g}."
        )
    for row in np.flatnonzero(found.is_trial):
        text[row] += f" It has been out, so {found.by_margin[row]:g} are tried, to see if it sells."
    return text + _of_the_promises(workings, found)


def when_not_on_sale(workings: Workings, text: np.ndarray) -> None:
    """Replace the reason where the order would arrive too late, or is only for reservations."""
    pipeline, reserved = workings.supply.pipeline, workings.need.reserved
    closed = ~pipeline.covering.any(axis=1) & workings.timing.is_order_day
    for row in np.flatnonzero(closed & (reserved > 0)):
        text[row] = f"The store is closed then, but {quantity(reserved[row])} are reserved."
    for row in np.flatnonzero(pipeline.lead >= pipeline.ends):
        text[row] = f"No order: it would arrive after its last_date, {_last_date(workings, row)}."


def _last_date(workings: Workings, row: np.intp) -> str:
    return f"{workings.shard.series.last_date.iloc[row]:%Y-%m-%d}"


def _of_the_promises(workings: Workings, found: Quantity) -> np.ndarray:
    terms, promises, fill = workings.shard.terms, found.promises, workings.shard.reliability.fill
    text = np.full(len(fill), "", object)
    wanted = promises.most / fill * (found.raw > 0)
    rows = np.flatnonzero(wanted > found.by_margin + 1e-6)
    need, stakes = workings.need.take(rows), workings.stakes.take(rows)
    kept = np.maximum(found.promised, found.by_margin)
    with_it, without = (
        stakes.expected_cost(need, (units * fill)[rows]) for units in (kept, found.by_margin)
    )
    for row, price in zip(rows, with_it - without, strict=True):
        if promises.most[row] == promises.reserved[row]:
            promise = "What is reserved"
        elif promises.most[row] == promises.min_stock[row]:
            promise = f"Its min_stock of {terms.min_stock[row]:g}"
        else:
            promise = f"Its service_level of {100 * terms.service_level[row]:g}%"
        if kept[row] > found.by_margin[row]:
            text[row] += (
                f" {promise} raises the order from {found.by_margin[row]:g} to {kept[row]:g}, "
                f"which costs {max(price, 0):,.2f} of expected profit."
            )
        if kept[row] < wanted[row] - 1e-6:
            text[row] += f" {promise} needs {quantity(wanted[row])}, which max_stock rules out."
    return text
