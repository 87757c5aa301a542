"""The sentence that goes with each order."""

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.models.batch import Array, Index
from shelfwise.planning.case import Case
from shelfwise.planning.frames import numbers


def quantity(value: float) -> str:
    """A quantity as a buyer would say it."""
    return f"{value:,.0f}" if value >= 99.5 else f"{round(value, 1 if value >= 3 else 2):g}"


def explain_orders(
    case: Case,
    orders: dict[str, np.ndarray],
    policy_reason: ArrayLike,
    open_periods: Index,
    room: Array,
    notes: np.ndarray,
) -> np.ndarray:
    """What is expected, why the policy stocks as it does, and whatever then moved the quantity."""
    raw, model, stock = orders["raw_qty"], orders["model_qty"], orders["stock_at_arrival"]
    unit = case.shard.settings.period
    text = np.array(
        [
            f"Expect demand of about {quantity(demand)}{f' over {cover:g} {unit}s' * (cover > 1)}. "
            for demand, cover in zip(
                orders["expected_demand"].tolist(), orders["cover_periods"].tolist(), strict=True
            )
        ],
        dtype=object,
    ) + np.asarray(policy_reason, dtype=object)

    for row in np.flatnonzero(stock >= 0.005):
        text[row] += f" About {quantity(stock[row])} will already be there when it arrives."
    pack, minimum = numbers(case.series, "pack_size"), numbers(case.series, "min_order")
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
    text[~case.supply.is_order_day] = "No order: the supplier takes none on this weekday."
    for row in np.flatnonzero(orders["status"] == "overridden"):
        note = f" ({notes[row]})" if notes[row] else ""
        text[row] = f"Overridden{note}; the model's figure is {model[row]:g}. {text[row]}"
    return text
