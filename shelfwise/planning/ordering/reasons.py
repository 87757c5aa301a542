"""The sentence that goes with each order."""

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.models.batch import Array, Index
from shelfwise.planning.ordering.problem import Workings
from shelfwise.policies.words import quantity


def explain_orders(
    workings: Workings,
    orders: dict[str, np.ndarray],
    policy_reason: ArrayLike,
    open_periods: Index,
    room: Array,
    notes: np.ndarray,
) -> np.ndarray:
    """What is expected, why the policy stocks as it does, and whatever then moved the quantity."""
    raw, model, stock = orders["raw_qty"], orders["model_qty"], orders["stock_at_arrival"]
    unit = workings.shard.settings.period
    text = np.array(
        [
            f"Expect demand of about {quantity(demand)}{f' over {cover:g} {unit}s' * (cover > 1)}. "
            for demand, cover in zip(
                orders["expected_demand"].tolist(), orders["cover_periods"].tolist(), strict=True
            )
        ],
        dtype=object,
    ) + np.asarray(policy_reason, dtype=object)

    past = len(workings.panel.dates)
    for word, days in workings.panel.events.items():
        coming = (days[:, past:] & workings.supply.pipeline.covering).any(axis=1)
        for row in np.flatnonzero(coming & workings.shard.settings.seasonal):
            unseen = ", which is new to it" * (not days[row, :past].any())
            text[row] += f" It allows for the event '{word}'{unseen}."
    for row in np.flatnonzero(workings.supply.expired >= 0.5):
        expired = quantity(workings.supply.expired[row])
        text[row] += f" {expired} of the stock counted is taken to be past its shelf life."
    for row in np.flatnonzero(stock >= 0.005):
        text[row] += f" About {quantity(stock[row])} will already be there when it arrives."
    for row in np.flatnonzero(orders["on_order"] >= 0.005):
        text[row] += f" It allows for {quantity(orders['on_order'][row])} on order."
    for row in np.flatnonzero(workings.shard.terms.review_period > orders["cover_periods"]):
        text[row] += " It does not keep until the next delivery, so the shelf will then be empty."
    pack, minimum = workings.shard.terms.pack_size, workings.shard.terms.min_order
    full, too_few = raw > room, (raw > 0) & (raw < minimum)
    for row in np.flatnonzero((full | too_few | (pack > 0)) & (raw != model)):
        if full[row]:
            rule = "there is no more room under max_stock"
        elif too_few[row]:
            rule = f"the minimum order is {minimum[row]:g}"
        else:
            rule = f"it comes in packs of {pack[row]:g}"
        text[row] += f" {quantity(raw[row])} becomes {model[row]:g}, as {rule}."

    text[open_periods == 0] = f"No order: the store is closed on the {unit} that it would cover."
    text[~workings.supply.is_order_day] = "No order: the supplier takes none on this weekday."
    for row in np.flatnonzero(orders["status"] == "overridden"):
        note = f" ({notes[row]})" if notes[row] else ""
        text[row] = f"Overridden{note}; the model's figure is {model[row]:g}. {text[row]}"
    return text
