"""A series' row of `prices`: the recommendation, or the cause of there being none, in words."""

from collections.abc import Callable

import numpy as np

from shelfwise.models.pricing.doubt import Doubt, mean_demand
from shelfwise.models.pricing.history import FEWEST_PERIODS
from shelfwise.models.pricing.margin import margin_prices
from shelfwise.models.pricing.revenue import DemandCurve, Range
from shelfwise.models.pricing.slope import Slope
from shelfwise.policies.words import quantity
from shelfwise.pricing.change import Offer, Row, figure, weigh_change
from shelfwise.pricing.series import (
    Estimate,
    Evidence,
    allowed_prices,
    at_todays_level,
    borrow_demand,
    borrowed_prices,
    can_borrow,
    estimate_demand,
)
from shelfwise.settings import Settings


def refuse(status: str, reason: str) -> Row:
    return {"status": status, "reason": reason}


def advise(
    evidence: Evidence, offer: Offer, pooled: Callable[[], Slope], settings: Settings
) -> Row:
    """`pooled` gives the elasticity to borrow, and is called only if the series needs one."""
    levelled, own = None, None
    if (row := _too_few_prices(evidence)) is None:
        levelled = at_todays_level(evidence, settings)
        estimate = estimate_demand(*levelled, evidence.exact_pairs, settings)
        own = estimate.response
        row = {"method": estimate.method, "slope": own.value, "slope_error": own.error}
        if estimate.found:
            return row | _from_its_own(*estimate.found, estimate, evidence, offer, settings)
        row |= refuse("no_response", _no_response(estimate))
    if offer.no_stock or not can_borrow(evidence, pooled(), settings):
        return row
    history, level = levelled or at_todays_level(evidence, settings)
    found = borrow_demand(history, level, own, pooled(), settings)
    return row | (_from_others(*found, evidence, offer, settings) if found else {})


def _too_few_prices(evidence: Evidence) -> Row | None:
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
    return None


def _from_its_own(
    curve: DemandCurve,
    doubt: Doubt,
    estimate: Estimate,
    evidence: Evidence,
    offer: Offer,
    settings: Settings,
) -> Row:
    row: Row = {
        "slope": curve.slope,
        "elasticity": _elasticity(curve, doubt),
        "observable_boundary": curve.boundary if np.isfinite(curve.boundary) else np.nan,
        "share_below_boundary": curve.below,
    }
    if offer.no_stock:
        return row | refuse("no_stock", offer.no_stock)
    prices = allowed_prices(evidence, offer.limits, settings)
    leftover = offer.leftover(curve, settings)
    if prices[0] > prices[1]:
        return row | refuse("no_range", _no_range(evidence))
    if prices[1] <= leftover:
        words = f"No price allowed is above {figure(leftover)}, which an unsold unit is worth."
        return row | refuse(
            "no_range", f"{words} Try a higher one, or correct its cost or salvage."
        )
    price, low, high, loss = margin_prices(curve, offer.stock, prices, leftover)
    if curve.optimistic_revenue(price, offer.stock) <= 0:
        return row | refuse("no_range", "It is expected to sell nothing at any price allowed.")
    row |= {
        "status": "priced",
        "price": price,
        "price_low": low,
        "price_high": high,
        "identifiability": "identifiable" if low == high else "unidentifiable",
        "worst_case_loss": loss,
        "revenue_low": max(float(curve.pessimistic_revenue(price, offer.stock)), 0.0),
        "revenue_high": float(curve.optimistic_revenue(price, offer.stock)),
    }
    row |= weigh_change(curve, doubt, offer, (price, low, high), settings)
    sentences = [row["reason"], *_cautions(price, prices, evidence, offer, settings)]
    if low < high:
        # This pair's boundary shows all the demand that matters up to the optimistic price.
        row |= {"try_price": high, "try_stock": offer.stock}
        sentences.append(
            f"Sell-outs alone leave {figure(low)} to {figure(high)} open. Offering "
            f"{quantity(offer.stock)} units at {figure(high)} for a while would settle that."
        )
    sentences += ["The slope was held to its bound in the settings."] * estimate.bounded
    sentences += ["Past sales were adjusted to this period's demand level."] * estimate.adjusted
    return row | {"reason": " ".join(sentences)}


def _from_others(
    curve: DemandCurve, doubt: Doubt, evidence: Evidence, offer: Offer, settings: Settings
) -> Row:
    """Advice alone: `status` and `price` go on saying what the series' own sales show."""
    prices = borrowed_prices(evidence, offer.limits, settings)
    leftover = offer.leftover(curve, settings)
    if prices[0] > prices[1] or prices[1] <= leftover:
        return {}
    price, low, high, _ = margin_prices(curve, offer.stock, prices, leftover)
    row = weigh_change(curve, doubt, offer, (price, low, high), settings)
    elasticity = _elasticity(curve, doubt)
    source = (
        "Its own sales do not show what a price does, so this is borrowed from other stores and "
        f"products, where a price 1% higher sells {elasticity:.1f}% less. It keeps close to its "
        "own prices: try a second price for a few weeks, and ask again."
    )
    sentences = [row["reason"], source, *_about_cost(price, offer, settings)]
    return row | {"elasticity": elasticity, "borrowed": True, "reason": " ".join(sentences)}


def _elasticity(curve: DemandCurve, doubt: Doubt) -> float:
    centre = doubt.history.mean_price
    return curve.slope * centre / mean_demand(curve, centre)


def _cautions(
    price: float, prices: Range, evidence: Evidence, offer: Offer, settings: Settings
) -> list[str]:
    seen, set_aside = evidence.prices_seen, int(evidence.always_sold_out.sum())
    edge, named = "allowed" if price in offer.limits else "seen", figure(price)
    cautions = [
        (price == prices[0], f"{named} is the lowest price {edge}; a lower one may earn more."),
        (price == prices[1], f"{named} is the highest price {edge}; a higher one may earn more."),
        (not seen[0] <= price <= seen[1], f"{named} lies outside the prices seen."),
        (set_aside > 0, f"Set aside for always selling out: {set_aside} of its price groups."),
    ]
    return [words for applies, words in cautions if applies] + _about_cost(price, offer, settings)


def _about_cost(price: float, offer: Offer, settings: Settings) -> list[str]:
    wasted = offer.keeps and settings.price_objective == "revenue"
    cautions = [
        (price < offer.cost, f"{figure(price)} is below cost: set min_price to prevent that."),
        (
            wasted,
            "It counts leftovers as worthless, though it keeps: try price_objective = margin.",
        ),
    ]
    return [words for applies, words in cautions if applies]


def _no_response(estimate: Estimate) -> str:
    clearly = " by more than chance could explain" * (estimate.response.value > 0)
    level = ", once its changing level is allowed for" * estimate.adjusted
    return (
        f"Demand does not fall with price{clearly}{level}, so no price is recommended. "
        "Try prices further apart, and change them more often."
    )


def _no_range(evidence: Evidence) -> str:
    low, high = map(figure, evidence.prices_seen)
    return (
        f"Its min_price and max_price allow none of the prices seen, {low} to {high}. "
        "Widen them, or give both and set price_extrapolate."
    )
