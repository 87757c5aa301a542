"""A buyer's words for the planner's terms, shared by the page and the terminal."""

import pandas as pd

from shelfwise.policies import words

# Each verdict's label, and what it means for the order.
VERDICTS = {
    "identifiable": (
        "Seen",
        "The shelf has held enough, often enough, for the history to show the best stock level.",
    ),
    "undecided": (
        "Partly seen",
        "The history is too short, or sold out too often, to tell whether the best stock level "
        "is below the most that has been stocked.",
    ),
    "unidentifiable": (
        "Hidden by sell-outs",
        "The best stock level is at least the most that has been stocked, and sales cannot show "
        "whether more would pay. Only stocking more will tell.",
    ),
}
NO_STOCK_DATA = (
    "There is no stock data, so sales were taken as demand. If the shelf ran empty, the best "
    "level is higher."
)
_ALERTS = {
    "held": "Not planned",
    "unidentifiable": "Demand hidden by sell-outs",
    "runs_out_before_arrival": "Runs out before delivery",
    "check_stock": "Count it",
    "stale_feed": "Sales are missing",
    "bound_crossed": "Worst case above expected",
    "unplanned": "Taken to be over",
    "fallback": "Simpler method used",
    "poor_fit": "Method fits poorly",
}


def label(name: str) -> str:
    """The title of an alert or a check."""
    return _ALERTS.get(name, name.replace("_", " ").capitalize())


def quantity(value: float) -> str:
    """Units, with only the decimals that they have."""
    return "" if pd.isna(value) else f"{round(value, 3) + 0:,.3f}".rstrip("0").rstrip(".")


def estimate(value: float) -> str:
    """Units, rounded as an order's reason rounds them."""
    return "" if pd.isna(value) else words.quantity(value)


def money(value: float) -> str:
    return "" if pd.isna(value) else f"{round(value, 2) + 0:,.2f}"


def percent(share: float) -> str:
    return "" if pd.isna(share) else f"{share:.0%}"


def caution(weight: float, cost: float, gain: float) -> dict[str, str]:
    """What an order's caution did, if it has any."""
    if not weight > 0:
        return {}
    trade = f"costs {money(cost)} of expected profit and adds {money(gain)} to the worst case"
    return {"Caution": f"{weight:g}, which {trade if gain else 'leaves the order as it is'}"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
