"""Whether a censored history can identify the best order, and what to do when it cannot.

The test and the minimax-regret order follow Hssaine and Sinclair, arXiv:2412.01763.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, divide, pick
from shelfwise.models.distribution import TIE
from shelfwise.models.loops import compiled, inlined
from shelfwise.models.product_limit import ProductLimit, kaplan_meier
from shelfwise.models.sample import Sample

# A level that this many periods reached is well sampled.
_WELL_SAMPLED = 10


@dataclass(frozen=True)
class Identifiability(Batch):
    """`below` is P(demand < boundary).

    The best order lies between `order_low` and `order_high`, which is infinite unless the
    series is identifiable. A series with neither flag is undecided.
    """

    boundary: Array
    below: Array
    identifiable: Mask
    unidentifiable: Mask
    order_low: Array
    order_high: Array

    @property
    def verdict(self) -> np.ndarray:
        names = np.array(["undecided", "identifiable", "unidentifiable"], dtype=object)
        return names[self.identifiable + 2 * self.unidentifiable]


def identify(
    sample: Sample, ratio: Array, confidence: float, curve: ProductLimit | None = None
) -> Identifiability:
    """The best order is identifiable exactly when P(demand < boundary) >= ratio.

    Pass the sample's Kaplan-Meier `curve` if it is already at hand.
    """
    curve = curve or kaplan_meier(sample)
    z = float(ndtri(0.5 + confidence / 2))
    step = np.maximum(sample.count - _WELL_SAMPLED - 1, 0)
    low, high, high_at_step, lowest, highest = _bounds(
        curve, np.broadcast_to(ratio, step.shape), z, step
    )
    high = np.minimum(high, _bound_from_below_the_top(curve, sample, step, high_at_step) + (z == 0))
    # Demand never met a limit, or never came near one, so nothing is hidden.
    tail = curve.top - pick(curve.values, sample.count // 4)
    clear = (sample.boundary - curve.top > tail) & ~anywhere(sample.sold_out)
    unlimited = np.isinf(sample.boundary) & (sample.count > 0)
    low = np.where(unlimited | (clear & (sample.count >= 2 * _WELL_SAMPLED)), 1.0, low)
    high = np.maximum(high, low)
    identifiable = low >= ratio - TIE
    return Identifiability(
        boundary=sample.boundary,
        below=np.minimum(1 - curve.unseen, high),
        identifiable=identifiable,
        unidentifiable=(high < ratio - TIE) & (sample.count > 0),
        order_low=lowest,
        order_high=np.where(
            identifiable, np.where(np.isnan(highest), sample.boundary, highest), np.inf
        ),
    )


def minimax_regret_order(boundary: Array, below: Array, ceiling: Array, ratio: Array) -> Array:
    """Order where the best quantity may lie above any stock that was held.

    `below` is P(demand < boundary). The unseen demand may all sit at the boundary or all at the
    ceiling, and this order regrets the two equally. Its regret is the overage cost times its
    step above the boundary.
    """
    share = np.clip(divide(ratio - below, 1 - below), 0, 1)
    return boundary + np.maximum(ceiling - boundary, 0) * share


@compiled
def _bounds(curve: ProductLimit, ratio: Array, z: float, step: Index) -> Array:
    """The two bounds on P(demand < boundary), the upper one at `step`, and two on the best order.

    Every sale bounds that chance from below, and only the last one from above. The order's bounds
    invert the score test of P(D <= v) = ratio at every sale v. The upper one may be NaN.
    """
    series, steps = curve.values.shape
    bounds = np.empty((5, series))
    size, low, margin = np.empty(steps), np.empty(steps), np.empty(steps)
    for s in range(series):
        survival, exact, spread = curve.survival[s], curve.exact[s], ratio[s] * (1 - ratio[s])
        # Peto's sample size at each step: how many periods would leave this many at risk.
        size[0] = max(curve.at_risk[s, 0], 1)
        for k in range(1, steps):
            periods = curve.at_risk[s, k] / survival[k - 1]
            size[k] = max(periods, 1.0) if survival[k - 1] > 0 else 1.0
        for k in range(steps):
            low[k] = _wilson(1 - survival[k], size[k], -z) * exact[k]
            margin[k] = z * np.sqrt(spread / size[k]) + (z > 0) * 0.5 / size[k]
        best, last, lowest, highest = low[0], 0, curve.top[s], np.nan
        for k in range(steps):
            best, last = max(best, low[k]), k if exact[k] else last
        for k in range(steps - 1, -1, -1):
            reached = 1 - survival[k] + TIE - ratio[s]
            lowest = curve.values[s, k] if reached >= -margin[k] else lowest
            highest = curve.values[s, k] if exact[k] & (reached >= margin[k]) else highest
        bounds[0, s], bounds[1, s] = best, _wilson(1 - survival[last], size[last], z)
        bounds[2, s] = _wilson(1 - survival[step[s]], size[step[s]], z)
        # Too few periods may not rule out a best order below every sale seen.
        bounds[3, s], bounds[4, s] = 0.0 if ratio[s] <= margin[0] else lowest, highest
    return bounds


def _bound_from_below_the_top(
    curve: ProductLimit, sample: Sample, step: Index, high: Array
) -> Array:
    """An upper bound on P(demand < boundary) that does not hang on the few best-stocked periods.

    One exact sale among those moves Kaplan-Meier a long way. Where they reach only a little
    further than the rest, they are pooled instead, each as if it had seen half of that stretch.
    Elsewhere the bound is 1.
    """
    level = pick(curve.values, step)
    close = sample.boundary - level <= level - pick(curve.values, step // 4)
    exact = np.count_nonzero(curve.exact & (curve.at_risk <= _WELL_SAMPLED), axis=1)
    stretch = pick(curve.survival, step) * 2 * exact / _WELL_SAMPLED
    return np.where(close & (step >= _WELL_SAMPLED), high + stretch, 1)


@inlined
def _wilson(share: float, size: float, z: float) -> float:
    """The end of Wilson's interval on the side of `z`."""
    spread = z * np.sqrt(share * (1 - share) * size + z * z / 4)
    return (share * size + z * z / 2 + spread) / (size + z * z)
