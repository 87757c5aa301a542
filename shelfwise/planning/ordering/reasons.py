"""The sentence that goes with each order."""

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.models.batch import Index
from shelfwise.planning.ordering.demand_reasons import of_the_demand
from shelfwise.planning.ordering.holds import NEVER_SOLD
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.quantity import Quantity
from shelfwise.planning.ordering.term_reasons import of_the_terms, when_not_on_sale
from shelfwise.policies.words import quantity


def explain_orders(
    workings: Workings,
    orders: dict[str, np.ndarray],
    policy_reason: ArrayLike,
    open_periods: Index,
    found: Quantity,
    notes: np.ndarray,
) -> np.ndarray:
    """What is expected, why the policy stocks as it does, and whatever then moved the quantity."""
    raw, model, stock = orders["raw_qty"], orders["model_qty"], orders["stock_at_arrival"]
    unit, step = workings.shard.settings.period, workings.shard.settings.period_days
    text = np.array(
        [
            f"Expect demand of about {quantity(demand)}{f' over {cover:g} {unit}s' * (cover > 1)}. "
            for demand, cover in zip(
                orders["expected_demand"].tolist(), orders["cover_periods"].tolist(), strict=True
            )
        ],
        dtype=object,
    )
    text += of_the_demand(workings) + np.asarray(policy_reason, dtype=object)
    text += _of_the_stock(workings) + _of_the_supplier(workings)
    for row in np.flatnonzero(stock >= 0.005):
        text[row] += f" About {quantity(stock[row])} will already be there when it arrives."
    for row in np.flatnonzero(orders["on_order"] >= 0.005):
        text[row] += f" It allows for {quantity(orders['on_order'][row])} on order."
    for row in np.flatnonzero(workings.shard.terms.review_period > workings.timing.cover):
        text[row] += " It does not keep until the next delivery, so the shelf will then be empty."
    pack, minimum = workings.shard.terms.pack_size, workings.shard.terms.min_order
    full, too_few = raw > found.room, (raw > 0) & (raw < minimum)
    for row in np.flatnonzero((full | too_few | (pack > 0)) & (raw != model) & ~found.is_trial):
        if full[row]:
            rule = "there is no more room under max_stock"
        elif too_few[row]:
            rule = f"the minimum order is {minimum[row]:g}"
        else:
            rule = f"it comes in packs of {pack[row]:g}"
        text[row] += f" {quantity(raw[row])} becomes {model[row]:g}, as {rule}."
    text += of_the_terms(workings, found)

    text[open_periods == 0] = f"No order: the store is closed on the {unit} that it would cover."
    launch = workings.shard.series.first_date
    too_early = workings.shard.series.launch_day.to_numpy() > workings.timing.lead * step
    for row in np.flatnonzero(too_early & (open_periods == 0)):
        text[row] = f"No order yet: it is not on sale until {launch[row]:%Y-%m-%d}."
    text[~workings.timing.is_order_day] = "No order: the supplier takes none on this weekday."
    text[workings.timing.is_closed] = "No order: the supplier is closed."
    when_not_on_sale(workings, text)
    for row in np.flatnonzero(workings.never_sold):
        text[row] = f"{NEVER_SOLD} The model's figure is {model[row]:g}. {text[row]}"
    for row in np.flatnonzero(orders["status"] == "overridden"):
        note = f" ({notes[row]})" if notes[row] else ""
        text[row] = f"Overridden{note}; the model's figure is {model[row]:g}. {text[row]}"
    for row in np.flatnonzero(orders["approved_qty"] > 0):
        text[row] += f" {orders['approved_qty'][row]:g} of today's order is already placed."
    return text


def _of_the_stock(workings: Workings) -> np.ndarray:
    stock, doubt = workings.panel.stock, workings.supply.pipeline.doubt
    text = np.full(len(doubt), "", object)
    for row in np.flatnonzero(stock.expired >= 0.5):
        expired = quantity(stock.expired[row])
        text[row] += f" {expired} of the stock counted is taken to be past its shelf life."
    for row in np.flatnonzero(stock.is_missing):
        text[row] += (
            f" It has stopped selling, so the {quantity(stock.book[row])} on the books is taken "
            "not to be on the shelf."
        )
    for row in np.flatnonzero(doubt >= 1):
        text[row] += (
            f" Its stock of {quantity(stock.on_hand[row])} is worked out and not counted, so it "
            f"allows for an error of about {quantity(doubt[row])}."
        )
    return text


def _of_the_supplier(workings: Workings) -> np.ndarray:
    shard = workings.shard
    supplier, step = shard.reliability, shard.settings.period_days
    promised = np.ceil(shard.series.listed_lead_time.to_numpy()) * step
    soonest, latest = (shard.terms.lead_time * step + supplier.delays[:, [0, -1]].T).clip(0)
    usual = (workings.timing.lead - workings.timing.later_by) * step
    text = np.full(len(promised), "", object)
    for row in np.flatnonzero((usual != promised) | (soonest < latest)):
        spread = f" ({soonest[row]} to {latest[row]})" if soonest[row] < latest[row] else ""
        text[row] += (
            f" Its deliveries take about {usual[row]} day{'s' * int(usual[row] != 1)}{spread}, "
            f"against a promised lead time of {promised[row]:g}."
        )
    for periods, effect in (
        (workings.timing.later_by, "put off its arrival"),
        (workings.timing.longer_by, "lengthen its cover"),
    ):
        for row in np.flatnonzero(periods > 0):
            days = f"{periods[row] * step} day{'s' * int(periods[row] * step > 1)}"
            text[row] += f" The days on which the supplier is shut {effect} by {days}."
    for row in np.flatnonzero((supplier.lost > 0) & shard.terms.keeps):
        text[row] += f" It allows for the {supplier.lost[row]:.0%} of orders that never come."
    for row in np.flatnonzero(supplier.fill < 1):
        text[row] += f" It allows for deliveries that bring {supplier.fill[row]:.0%} of the order."
    for row in np.flatnonzero(shard.terms.cost_is_assumed):
        margin = shard.settings.default_margin or 0
        text[row] += f" It has no cost, so a margin of {100 * margin:g}% is assumed."
    return text
