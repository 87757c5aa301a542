"""A series' row of `prices`: the recommendation, or the cause of there being none, in words."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shelfwise.models.pricing.history import FEWEST_PERIODS
from shelfwise.models.pricing.revenue import PriceDecision, Range, minimax_price
from shelfwise.policies.words import quantity
from shelfwise.pricing.series import Estimate, Evidence, allowed_prices, estimate_demand
from shelfwise.settings import Settings

Row = dict[str, Any]


@dataclass(frozen=True)
class Offer:
    """What is to be priced. `no_stock` says why there is nothing to sell, or is empty."""

    stock: float
    no_stock: str
    limits: Range
    cost: float
    # Whether a leftover can be sold in a later period.
    keeps: bool


def refuse(status: str, reason: str) -> Row:
    return {"status": status, "reason": reason}


def advise(evidence: Evidence, offer: Offer, settings: Settings) -> Row:
    if evidence.distinct_prices(evidence.large) < 2:
        return refuse(
            "one_price",
            f"It has not had two distinct prices for {FEWEST_PERIODS} periods each, so sales "
            "cannot show what a price does. Try a second price.",
        )
    if evidence.distinct_prices(evidence.used) < 2:
        return refuse(
            "sold_out",
            "Fewer than two of its prices had a period that did not sell out, so demand at them "
            "cannot be compared. Offer more stock at each price.",
        )
    estimate = estimate_demand(evidence, settings)
    slope = estimate.curve.slope if estimate.curve else estimate.response.value
    row = {"method": estimate.method, "slope": slope, "slope_error": estimate.response.error}
    if estimate.curve is None:
        return row | refuse("no_response", _no_response(estimate))
    boundary = estimate.curve.boundary
    row["observable_boundary"] = boundary if np.isfinite(boundary) else np.nan
    row["share_below_boundary"] = estimate.curve.below
    if offer.no_stock:
        return row | refuse("no_stock", offer.no_stock)
    prices = allowed_prices(evidence, offer.limits, settings)
    if prices[0] > prices[1]:
        return row | refuse("no_range", _no_range(evidence))
    # A min_price of 0 is no limit, and a price of 0 earns nothing.
    decision = minimax_price(estimate.curve, offer.stock, (prices[0] or prices[1] / 1e6, prices[1]))
    if estimate.curve.optimistic_revenue(decision.price, offer.stock) <= 0:
        return row | refuse("no_range", "It is expected to sell nothing at any price allowed.")
    sentences = [_verdict(decision), *_cautions(decision, prices, evidence, estimate, offer)]
    return row | _numbers(decision) | {"status": "priced", "reason": " ".join(sentences)}


def _numbers(decision: PriceDecision) -> Row:
    curve, at = decision.curve, (decision.price, decision.stock)
    row = {
        "price": decision.price,
        "price_low": decision.low,
        "price_high": decision.high,
        "identifiability": "identifiable" if decision.identifiable else "unidentifiable",
        "worst_case_loss": decision.worst_case_loss,
        "revenue_low": max(float(curve.pessimistic_revenue(*at)), 0.0),
        "revenue_high": float(curve.optimistic_revenue(*at)),
    }
    if decision.identifiable:
        return row
    # This pair's boundary shows all the demand that matters up to the optimistic price.
    return row | {"try_price": decision.high, "try_stock": decision.stock}


def _verdict(decision: PriceDecision) -> str:
    price, stock = _figure(decision.price), quantity(decision.stock)
    if decision.identifiable:
        return f"{price} earns most from {stock} units, whatever demand the sell-outs hid."
    low, high = _figure(decision.low), _figure(decision.high)
    return (
        f"Sell-outs hide where between {low} and {high} the best price for {stock} units lies; "
        f"{price} loses at most {_figure(decision.worst_case_loss)} a period. "
        f"Offering {stock} units at {high} for a while would settle it."
    )


def _cautions(
    decision: PriceDecision, prices: Range, evidence: Evidence, estimate: Estimate, offer: Offer
) -> list[str]:
    seen, price = evidence.prices_seen, decision.price
    set_aside = int(evidence.always_sold_out.sum())
    edge = "allowed" if price in offer.limits else "seen"
    cautions = [
        (price == prices[0], f"It is the lowest price {edge}; a lower one may earn more."),
        (price == prices[1], f"It is the highest price {edge}; a higher one may earn more."),
        (not seen[0] <= price <= seen[1], "It lies outside the prices seen."),
        (price < offer.cost, "It is below cost: set min_price to prevent that."),
        (offer.keeps, "It counts leftovers as worthless, though this item keeps."),
        (estimate.bounded, "The slope was held to its bound in the settings."),
        (estimate.adjusted, "Past sales were adjusted to this period's demand level."),
        (set_aside > 0, f"Set aside for always selling out: {set_aside} of its price groups."),
    ]
    return [sentence for applies, sentence in cautions if applies]


def _no_response(estimate: Estimate) -> str:
    clearly = " by more than chance could explain" * (estimate.response.value > 0)
    level = ", once its changing level is allowed for" * estimate.adjusted
    return (
        f"Demand does not fall with price{clearly}{level}, so no price is recommended. "
        "Try prices further apart, and change them more often."
    )


def _no_range(evidence: Evidence) -> str:
    low, high = map(_figure, evidence.prices_seen)
    return (
        f"Its min_price and max_price allow none of the prices seen, {low} to {high}. "
        "Widen them, or give both and set price_extrapolate."
    )


def _figure(value: float) -> str:
    """Two decimals, or three significant digits of a number below one."""
    return f"{value:.3g}" if 0.001 <= value < 1 else f"{value:,.2f}".removesuffix(".00")
