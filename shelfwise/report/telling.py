"""An order in sentences and steps, for `explain` and the desk.

`order` is a row of `orders`, with its diagnostics and its item's terms.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from shelfwise.report import wording
from shelfwise.report.wording import estimate, quantity


def what_history_tells(order: Any, period: str) -> Iterator[str]:
    if order.identifiability not in wording.VERDICTS:
        return
    title, meaning = wording.VERDICTS[order.identifiability]
    yield f"Demand is {title.lower()} ({order.identifiability}). {meaning}"
    if pd.notna(order.order_low):
        span = _span(order.order_low, order.order_high)
        share = "over 99%" if order.critical_ratio > 0.99 else f"{order.critical_ratio:.0%}"
        yield (
            f"Its price and costs call for enough stock on {share} of "
            f"{period}s. For one {period} like the one ordered for, that is {span} units."
        )
        if order.cover_order_low >= 0 and (order.cover_periods > 1 or order.stock_at_arrival > 0):
            span = _span(order.cover_order_low, order.cover_order_high)
            yield f"For the whole cover, less the stock that will be there, it is {span} units."
    if order.identifiability != "identifiable" and pd.notna(order.observable_boundary):
        settle = estimate(order.stock_to_settle)
        yield f"The data cannot see demand above {estimate(order.observable_boundary)}." + (
            f" Stocking {settle} for a while should settle it." if settle else ""
        )


def _span(least: float, most: float) -> str:
    low, high = estimate(least), estimate(most)
    return f"{low} or more" if not high else low if low == high else f"{low} to {high}"


def what_is_in_stock(book: Any) -> str:
    """From a row of `stock`."""
    counted_on = "It has never been counted."
    if pd.notna(book.last_count_date):
        counted_on = f"{quantity(book.last_count)} were counted on {book.last_count_date:%Y-%m-%d}."
    doubt = f", give or take {estimate(book.doubt)}" * (book.doubt >= 0.5)
    cover = f" That is {book.days_of_cover:.0f} days of demand." * (book.days_of_cover >= 2)
    expiring = f" About {estimate(book.expiring)} will expire unsold." * (book.expiring >= 0.5)
    return (
        f"{counted_on} The books now show {estimate(book.book_stock)}, and the plan goes by "
        f"{quantity(book.on_hand)}{doubt}.{cover}{expiring}"
    )


def steps_to_order(order: Any, period: str) -> list[tuple[str, str]]:
    cover = f"{quantity(order.cover_periods)} {period}{'s' * (order.cover_periods != 1)}"
    terms = {"packs of": order.pack_size, "at least": order.min_order, "shelf of": order.max_stock}
    limits = ", ".join(f"{term} {quantity(size)}" for term, size in terms.items() if size > 0)
    carried = order.on_hand > 0 or order.on_order > 0
    steps = {
        f"Expected demand over {cover}": estimate(order.expected_demand),
        "On hand now": quantity(order.on_hand) if carried else "",
        "Already on order": quantity(order.on_order) if carried else "",
        "Expected to be left on arrival": estimate(order.stock_at_arrival) if carried else "",
        "Needed, before rounding": quantity(round(order.raw_qty, 2)),
        f"Rounded ({limits})" if limits else "Rounded": quantity(order.model_qty),
        "In its supplier's basket": quantity(order.order_qty)
        if order.status == "planned" and order.order_qty != order.model_qty
        else "",
        "Overridden to": quantity(order.order_qty) if order.status == "overridden" else "",
        "Of which already approved": quantity(order.approved_qty) if order.approved_qty > 0 else "",
    }
    return [step for step in steps.items() if step[1]]
