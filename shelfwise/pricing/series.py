"""One series, from its priced periods to a price or the cause of there being none."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.pricing.d2acd import best_pair_curve, pooled_curve, uncensored_shares
from shelfwise.models.pricing.history import FEWEST_PERIODS, PriceHistory
from shelfwise.models.pricing.level import demand_level
from shelfwise.models.pricing.revenue import DemandCurve, Range
from shelfwise.models.pricing.slope import Slope, pooled_slope, quantile_slope
from shelfwise.settings import Settings

# Above this share of uncensored sales, the paper's one quantile lies in the noisy upper tail.
_HIGHEST_SINGLE_QUANTILE = 0.75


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
        return len(np.unique(self.history.pair_price[pairs]))

    @property
    def prices_seen(self) -> Range:
        seen = self.history.price[self.history.periods_of(self.large)]
        return float(seen.min()), float(seen.max())


@dataclass(frozen=True)
class Estimate:
    """`response` is the pooled slope, which tests whether demand falls with price at all.

    `curve` is None where it does not. `bounded` says that the curve's slope is at a bound.
    """

    method: str
    response: Slope
    adjusted: bool
    curve: DemandCurve | None = None
    bounded: bool = False


def estimate_demand(evidence: Evidence, settings: Settings) -> Estimate:
    """The demand curve of the period to be priced. The used pairs must have two prices."""
    kept = evidence.history.periods_of(evidence.used)
    history, inflation, adjusted = evidence.history.take(kept), 1.0, False
    if settings.seasonal:
        history = history.at_level(evidence.exposure[:-1][kept] / (evidence.exposure[-1] or 1))
        events = evidence.events[np.append(kept, True)]
        level = demand_level(history, evidence.days_ago[kept], events[:, events[:-1].any(axis=0)])
        history, inflation = history.at_level(level.relative), level.inflation
        adjusted = bool((level.relative != 1).any())

    method = _method(history, evidence.exact_pairs, settings)
    pooled = pooled_slope(history)
    response = Slope(pooled.value, pooled.error * np.sqrt(inflation))
    unit = history.sales.mean() / history.price.mean()
    # The small constant keeps rounding error from passing as a response.
    if response.value <= ndtri(0.5 + settings.confidence / 2) * response.error + 1e-9 * unit:
        return Estimate(method, response, adjusted)

    free = response.value if method == "pooled" else quantile_slope(history)
    slope = float(np.clip(free, *_slope_bounds(unit, settings)))
    curve = (best_pair_curve if method == "d2acd" else pooled_curve)(history, slope)
    return Estimate(method, response, adjusted, curve, slope != free)


def allowed_prices(evidence: Evidence, limits: Range, settings: Settings) -> Range:
    """The item's `limits`, NaN where unset, and the prices seen. Empty if low is above high."""
    seen = evidence.prices_seen
    extrapolate = settings.price_extrapolate
    if extrapolate or (extrapolate is None and not settings.seasonal):
        low, high = (s if np.isnan(limit) else limit for s, limit in zip(seen, limits, strict=True))
        return low, high
    return float(np.fmax(seen[0], limits[0])), float(np.fmin(seen[1], limits[1]))


def _method(history: PriceHistory, exact_pairs: bool, settings: Settings) -> str:
    if settings.price_method != "auto":
        return settings.price_method
    censored = uncensored_shares(history).min() <= _HIGHEST_SINGLE_QUANTILE
    return "d2acd" if exact_pairs and censored and not settings.seasonal else "pooled"


def _slope_bounds(unit: float, settings: Settings) -> Range:
    """`unit` is the slope at an elasticity of one. A bound in real units wins over the other."""
    low = settings.min_slope or min(settings.min_elasticity * unit, settings.max_slope or np.inf)
    return low, settings.max_slope or max(settings.max_elasticity * unit, low)
