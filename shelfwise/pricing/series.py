"""One series, from its priced periods to a price or the cause of there being none."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.pricing.d2acd import best_pair_curve, pooled_curve, uncensored_shares
from shelfwise.models.pricing.doubt import Doubt, mean_demand
from shelfwise.models.pricing.history import FEWEST_PERIODS, PriceHistory
from shelfwise.models.pricing.level import Level, demand_level
from shelfwise.models.pricing.revenue import DemandCurve, Range
from shelfwise.models.pricing.slope import Slope, pooled_slope, quantile_slope
from shelfwise.settings import Settings

# Above this share of uncensored sales, the paper's one quantile lies in the noisy upper tail.
_HIGHEST_SINGLE_QUANTILE = 0.75
# A borrowed elasticity needs this many of a series' own periods, for its level.
_FEWEST_TO_BORROW = 7
# It is trusted this share beyond the series' own prices.
_BORROWED_REACH = 0.1


@dataclass(frozen=True)
class Evidence:
    """A series' observed periods that have a price, and the pairs that they fall into.

    `events` and `exposure` have one more row than the history: the period to be priced.
    """

    history: PriceHistory
    exact_pairs: bool
    days_ago: Index
    events: Array
    exposure: Array

    @cached_property
    def large(self) -> Mask:
        """The pairs with enough periods to count. A stray price is not a price seen."""
        return self.history.pair_periods >= FEWEST_PERIODS

    @cached_property
    def always_sold_out(self) -> Mask:
        return self.history.pair_uncensored == 0

    @cached_property
    def used(self) -> Mask:
        return self.large & ~self.always_sold_out

    def distinct_prices(self, pairs: Mask) -> int:
        return len(set(self.history.pair_price[pairs].tolist()))

    @cached_property
    def prices_seen(self) -> Range:
        seen = self.history.price[self.history.periods_of(self.large)]
        return float(seen.min()), float(seen.max())


@dataclass(frozen=True)
class Estimate:
    """`response` is the pooled slope, which tests whether demand falls with price at all.

    `found` is None where it does not. `bounded` says that the curve's slope is at a bound.
    """

    method: str
    response: Slope
    adjusted: bool
    found: tuple[DemandCurve, Doubt] | None = None
    bounded: bool = False


def at_todays_level(evidence: Evidence, settings: Settings) -> tuple[PriceHistory, Level]:
    """The used pairs' periods, scaled to the period to be priced."""
    kept = evidence.history.periods_of(evidence.used)
    history, events = evidence.history, evidence.events
    if not evidence.used.all():
        history, events = history.take(kept), events[np.append(kept, True)]
    if settings.seasonal:
        history = history.at_level(evidence.exposure[:-1][kept] / (evidence.exposure[-1] or 1))
    events = events[:, events[:-1].any(axis=0)]
    level = demand_level(history, evidence.days_ago[kept], events, moves=settings.seasonal)
    return history.at_level(level.relative), level


def estimate_demand(
    history: PriceHistory, level: Level, exact_pairs: bool, settings: Settings
) -> Estimate:
    """The demand curve of the period to be priced. The history must have two prices."""
    method, adjusted = _method(history, exact_pairs, settings), bool((level.relative != 1).any())
    pooled = pooled_slope(history)
    response = Slope(pooled.value, pooled.error * np.sqrt(level.inflation))
    unit = history.mean_sales / history.mean_price
    # The small constant keeps rounding error from passing as a response.
    hurdle = _errors_needed(settings) * response.error + 1e-9 * unit
    if response.value <= hurdle:
        return Estimate(method, response, adjusted)

    free = response.value if method == "pooled" else quantile_slope(history)
    slope = _within_bounds(free, unit, settings)
    curve = (best_pair_curve if method == "d2acd" else pooled_curve)(history, slope)
    # Quantiles take price to shift demand, and the likelihood to scale it. Either may be right.
    apart = np.fmax(abs(free - response.value), abs(free - level.slope))
    error = float(np.hypot(response.error, apart))
    doubt = Doubt(history, error, level.doubt, level.bend, hurdle)
    return Estimate(method, response, adjusted, (curve, doubt), slope != free)


def can_borrow(evidence: Evidence, pooled: Slope, settings: Settings) -> bool:
    """Whether a pooled elasticity shows a response, and the series has a level to apply it to."""
    periods = evidence.history.periods_of(evidence.used)
    has_level = periods.sum() >= _FEWEST_TO_BORROW and evidence.history.sales[periods].any()
    return bool(has_level and pooled.value > _errors_needed(settings) * pooled.error)


def borrow_demand(
    history: PriceHistory, level: Level, own: Slope | None, pooled: Slope, settings: Settings
) -> tuple[DemandCurve, Doubt] | None:
    """The curve at a `pooled` elasticity, or None where the series' `own` slope speaks against."""
    unit = mean_demand(pooled_curve(history, 0), 0) / history.mean_price
    slope, error = pooled.value * unit, pooled.error * unit
    if own is not None:
        disagrees = slope - own.value > _errors_needed(settings) * own.error
        if disagrees or own.error <= error:
            return None
    slope = _within_bounds(slope, unit, settings)
    return pooled_curve(history, slope), Doubt(history, error, level.doubt)


def borrowed_prices(evidence: Evidence, limits: Range, settings: Settings) -> Range:
    """A small step from the prices seen, within the item's `limits`."""
    reach = 0 if settings.price_extrapolate is False else _BORROWED_REACH
    low, high = evidence.prices_seen
    return float(np.fmax(low * (1 - reach), limits[0])), float(
        np.fmin(high * (1 + reach), limits[1])
    )


def allowed_prices(evidence: Evidence, limits: Range, settings: Settings) -> Range:
    """The item's `limits`, NaN where unset, and the prices seen. Empty if low is above high."""
    seen = evidence.prices_seen
    extrapolate = settings.price_extrapolate
    if extrapolate or (extrapolate is None and not settings.seasonal):
        low, high = (s if np.isnan(limit) else limit for s, limit in zip(seen, limits, strict=True))
        return low, high
    return float(np.fmax(seen[0], limits[0])), float(np.fmin(seen[1], limits[1]))


def _errors_needed(settings: Settings) -> float:
    return float(ndtri(0.5 + settings.confidence / 2))


def _method(history: PriceHistory, exact_pairs: bool, settings: Settings) -> str:
    if settings.price_method != "auto":
        return settings.price_method
    if settings.seasonal or not exact_pairs:
        return "pooled"
    return "d2acd" if uncensored_shares(history).min() <= _HIGHEST_SINGLE_QUANTILE else "pooled"


def _within_bounds(slope: float, unit: float, settings: Settings) -> float:
    """`unit` is the slope at an elasticity of one. A bound in real units wins over the other."""
    low = settings.min_slope or min(settings.min_elasticity * unit, settings.max_slope or np.inf)
    return min(max(slope, low), settings.max_slope or max(settings.max_elasticity * unit, low))
