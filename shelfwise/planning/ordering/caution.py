"""Move an order from the best on average towards the best in the worst case."""

from dataclasses import dataclass, replace

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask
from shelfwise.models.distribution import TIE
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.profit import Earnings
from shelfwise.planning.ordering.quantity import GRAM, Quantity
from shelfwise.policies.problem import Decision
from shelfwise.policies.words import EMPTY_SHELF, quantity


@dataclass(frozen=True)
class Tempered:
    """The decision and the quantity with caution in them, and the columns that say what it did."""

    decision: Decision
    quantity: Quantity
    columns: dict[str, Array]


@dataclass(frozen=True)
class _Choices(Batch):
    """Multiples of `step` from `least` to `most`, and nothing at all where `may_skip`."""

    step: Array
    least: Array
    most: Array
    may_skip: Mask
    # The share of an order that arrives.
    fill: Array


def temper(workings: Workings, earnings: Earnings, decision: Decision, plain: Quantity) -> Tempered:
    """Order the allowed quantity with the best weighted profit.

    A policy may itself give up expected profit: to learn, or to shun a loss. Its order stands
    until caution asks to give up more, so that caution is always a trade.
    """
    cost, gain = np.zeros((2, len(plain.model)))
    columns = {"caution": earnings.caution, "caution_cost": cost, "caution_gain": gain}
    is_open = workings.supply.pipeline.covering.any(axis=1) & workings.timing.is_order_day
    rows = np.flatnonzero((earnings.caution > 0) & is_open)
    if not len(rows):
        return Tempered(decision, plain, columns)

    part, choices, before = earnings.take(rows), _choices(workings, plain).take(rows), plain.model
    best = _best(part, choices)
    (expected, worst), (then, worst_then) = (
        part.at(q * choices.fill) for q in (before[rows], best)
    )
    costs, gains = expected - then, worst_then - worst
    pays = part.caution * gains - (1 - part.caution) * costs > TIE
    moves = pays & (costs >= 0)
    moved = rows[moves]
    cost[moved], gain[moved] = costs[moves], gains[moves]

    model, raw = before.copy(), plain.raw.copy()
    model[moved] = raw[moved] = best[moves]
    rounded = moved[_is_rounded(workings, plain, model)[moved]]
    if len(rounded):
        free = _choices(workings, plain, rounding=False).take(rounded)
        raw[rounded] = _best(earnings.take(rounded), free)

    reason, warning = np.array(decision.reason, object), np.array(decision.warning, object)
    for row in moved.tolist():
        asked = workings.is_guaranteed[row]
        cause = "The guarantee" if asked else f"A caution of {earnings.caution[row]:g}"
        reason[row] += (
            f" {cause} takes the order from {quantity(before[row])} to {quantity(model[row])}: "
            f"its worst case gains {gain[row]:,.2f}, and its expected profit "
            f"loses {cost[row]:,.2f}."
        )
    emptied = (model == 0) & (before > 0) & (workings.need.stock == 0) & (warning == "")
    warning[emptied] = f"{EMPTY_SHELF}, or lower its caution."
    decision = replace(decision, reason=reason, warning=warning)
    return Tempered(decision, _moved_to(plain, raw, model), columns)


def _moved_to(plain: Quantity, raw: Array, model: Array) -> Quantity:
    """Above the item's promises, the cautious quantity is also the one by margin alone."""
    is_free = (model != plain.model) & ((model > plain.promised) | (plain.promised == 0))
    return replace(
        plain,
        raw=raw,
        model=model,
        unpromised=np.where(is_free, raw, np.minimum(plain.unpromised, raw)),
        by_margin=np.where(is_free, model, np.minimum(plain.by_margin, model)),
    )


def _choices(workings: Workings, plain: Quantity, rounding: bool = True) -> _Choices:
    terms, step = workings.shard.terms, np.where(workings.problem.whole, 1, GRAM)
    promised = plain.promised
    least, most = promised, np.full(len(step), np.inf)
    if rounding:
        step = np.where(terms.pack_size > 0, terms.pack_size, step)
        least, most = np.fmax(promised, terms.min_order), plain.room
    return _Choices(step, least, most, promised == 0, workings.shard.reliability.fill + 0 * step)


def _is_rounded(workings: Workings, plain: Quantity, model: Array) -> Mask:
    terms = workings.shard.terms
    return (terms.pack_size > 0) | (model <= terms.min_order) | (model + 1 > plain.room)


def _best(earnings: Earnings, choices: _Choices) -> Array:
    """Weighted profit is concave in the quantity, so bisection finds its last gainful step."""
    step = choices.step

    def profit(steps: Array) -> Array:
        return earnings.weighted(steps * step * choices.fill)

    low = np.ceil(choices.least / step - 1e-6)
    top = np.floor(np.maximum(choices.most, 0) / step + 1e-6)
    useful = np.ceil(earnings.most_useful / choices.fill / step)
    fits, high = low <= top, np.minimum(np.maximum(useful, low), top)
    low = np.minimum(low, high)
    while (searching := low < high).any():
        middle = (low + high) // 2
        rises = profit(middle + 1) > profit(middle) + TIE * step
        low = np.where(searching & rises, middle + 1, low)
        high = np.where(searching & ~rises, middle, high)
    skip = choices.may_skip & (~fits | (profit(0 * low) >= profit(low) - TIE))
    return np.where(skip, 0, low * step).round(9)
