"""Whether to change today's price: the best price's interval, the gain, and the advice."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shelfwise.models.pricing.doubt import Curves, Doubt, mean_demand
from shelfwise.models.pricing.revenue import DemandCurve, Range
from shelfwise.settings import Settings

Row = dict[str, Any]

# The best price is sought up to this many times above and below the prices seen.
_SEARCH = 2.0
# No change is advised from a price this many times above or below them.
_FURTHEST_TODAY = 1.25


@dataclass(frozen=True)
class Offer:
    """What is to be priced. `no_stock` says why there is nothing to sell, or is empty."""

    stock: float
    no_stock: str
    limits: Range
    cost: float
    salvage: float
    holding: float
    # Whether a leftover can be sold in a later period, and for how many periods in all.
    keeps: bool
    life: float
    # The price planned for the period, or else the latest one charged.
    today: float

    def leftover(self, curve: DemandCurve, settings: Settings) -> float:
        """What an unsold unit is worth. One that will sell later saves buying another."""
        if settings.price_objective == "revenue":
            return 0.0
        if not self.keeps:
            return self.salvage
        worth, rate = self.cost - self.holding, self.stock / self.life
        if (surplus := rate - mean_demand(curve, self.today)) > 0:
            # What the last unit brings in, at the one price that clears the stock in time.
            worth = min(worth, self.today - (surplus + rate) / curve.slope)
        return max(worth, self.salvage)


def weigh_change(
    curve: DemandCurve, doubt: Doubt, offer: Offer, best: tuple[float, ...], settings: Settings
) -> Row:
    """`best` is the price to go to, and any others that its interval must hold."""
    curves, leftover = Curves.of(curve, doubt), offer.leftover(curve, settings)
    price, today, prices = best[0], offer.today, doubt.history.price
    seen = float(prices.min()), float(prices.max())
    lowest = min(np.fmax(seen[0] / _SEARCH, offer.limits[0]), price)
    highest = max(np.fmin(seen[1] * _SEARCH, offer.limits[1]), price)
    low, high = curves.best_prices(offer.stock, (lowest, highest), leftover, settings.confidence)
    row = {
        "best_price": price,
        "best_price_low": min(low, *best),
        "best_price_high": max(high, *best),
    }
    doubts = f"The best price lies between {figure(row['best_price_low'])} and "
    doubts += f"{figure(row['best_price_high'])}{' or more' * bool(high >= seen[1] * _SEARCH)}."
    if not seen[0] / _FURTHEST_TODAY <= today <= seen[1] * _FURTHEST_TODAY:
        words = f"Today's price, {figure(today)}, is too far from the usual ones to be compared."
        return row | {"reason": f"{words} {doubts}"}

    gain, least, most = curves.gain(offer.stock, today, price, leftover, settings.confidence)
    row |= {"gain": gain, "gain_low": least, "gain_high": most}
    earns = f"{settings.price_objective} a {settings.period}"
    if today < offer.limits[0] or today > offer.limits[1]:
        advice = "raise" if price > today else "lower"
        words = (
            f"{advice.capitalize()} the price from {figure(today)} to {figure(price)}, since "
            f"today's breaks its {'min_price' if today < offer.limits[0] else 'max_price'}."
        )
    elif abs(price / today - 1) <= settings.price_tolerance:
        advice, words = "keep", f"Keep the price at {figure(today)}: no other looks better."
    elif least > 0:
        advice = "raise" if price > today else "lower"
        words = (
            f"{advice.capitalize()} the price from {figure(today)} to {figure(price)}, for about "
            f"{figure(gain)} more {earns} ({figure(least)} to {figure(most)})."
        )
    else:
        advice = "keep"
        words = (
            f"Keep the price at {figure(today)} for now: {figure(price)} could lose as much as "
            f"{figure(abs(least))} of {earns}."
        )
    return row | {"advice": advice, "reason": f"{words} {doubts}"}


def figure(value: float) -> str:
    """Two decimals, or three significant digits of a number below one."""
    return f"{value:.3g}" if 0.001 <= value < 1 else f"{value:,.2f}".removesuffix(".00")
