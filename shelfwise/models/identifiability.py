"""Whether a censored history can identify the best order, and what to do when it cannot.

The test and the minimax-regret order follow Hssaine and Sinclair, arXiv:2412.01763.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array, Batch, Mask, anywhere, divide, pick
from shelfwise.models.distribution import TIE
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
    size = _effective_size(curve)
    low, high = _wilson(1 - curve.survival, size, z)
    # Every sale bounds P(demand < boundary) from below, and only the last one from above.
    low = (low * curve.exact).max(axis=1)
    last = curve.exact.shape[1] - 1 - curve.exact[:, ::-1].argmax(axis=1)
    last = np.where(curve.exact.any(axis=1), last, 0)
    high = np.minimum(pick(high, last), _bound_from_below_the_top(curve, sample, high) + (z == 0))
    # Demand never met a limit, or never came near one, so nothing is hidden.
    tail = curve.top - pick(curve.values, sample.count // 4)
    clear = (sample.boundary - curve.top > tail) & ~anywhere(sample.sold_out)
    unlimited = np.isinf(sample.boundary) & (sample.count > 0)
    low = np.where(unlimited | (clear & (sample.count >= 2 * _WELL_SAMPLED)), 1.0, low)
    high = np.maximum(high, low)
    identifiable = low >= ratio - TIE

    # Invert the score test of P(D <= v) = ratio at every sale v.
    margin = z * np.sqrt((ratio * (1 - ratio))[:, None] / size) + (z > 0) * 0.5 / size
    reached = 1 - curve.survival + TIE - ratio[:, None]
    lowest = _first(curve.values, reached >= -margin, curve.top)
    highest = _first(curve.values, curve.exact & (reached >= margin), sample.boundary)
    # Too few periods to rule out a best order below every sale seen.
    lowest = np.where(ratio <= margin[:, 0], 0.0, lowest)
    return Identifiability(
        boundary=sample.boundary,
        below=np.minimum(1 - curve.unseen, high),
        identifiable=identifiable,
        unidentifiable=(high < ratio - TIE) & (sample.count > 0),
        order_low=lowest,
        order_high=np.where(identifiable, highest, np.inf),
    )


def minimax_regret_order(boundary: Array, below: Array, ceiling: Array, ratio: Array) -> Array:
    """Order where the best quantity may lie above any stock that was held.

    `below` is P(demand < boundary). The unseen demand may all sit at the boundary or all at the
    ceiling, and this order regrets the two equally. Its regret is the overage cost times its
    step above the boundary.
    """
    share = np.clip(divide(ratio - below, 1 - below), 0, 1)
    return boundary + np.maximum(ceiling - boundary, 0) * share


def _effective_size(curve: ProductLimit) -> Array:
    """Peto's sample size at each step: how many periods would leave this many at risk."""
    before = np.hstack([np.ones_like(curve.survival[:, :1]), curve.survival[:, :-1]])
    return np.maximum(divide(curve.at_risk, before), 1)


def _bound_from_below_the_top(curve: ProductLimit, sample: Sample, high: Array) -> Array:
    """An upper bound on P(demand < boundary) that does not hang on the few best-stocked periods.

    One exact sale among those moves Kaplan-Meier a long way. Where they reach only a little
    further than the rest, they are pooled instead, each as if it had seen half of that stretch.
    Elsewhere the bound is 1.
    """
    step = np.maximum(sample.count - _WELL_SAMPLED - 1, 0)
    level = pick(curve.values, step)
    close = sample.boundary - level <= level - pick(curve.values, step // 4)
    exact = np.count_nonzero(curve.exact & (curve.at_risk <= _WELL_SAMPLED), axis=1)
    stretch = pick(curve.survival, step) * 2 * exact / _WELL_SAMPLED
    return np.where(close & (step >= _WELL_SAMPLED), pick(high, step) + stretch, 1)


def _wilson(share: Array, size: Array, z: float) -> tuple[Array, Array]:
    centre = share + z**2 / (2 * size)
    spread = z * np.sqrt(share * (1 - share) / size + z**2 / (4 * size**2))
    scale = 1 + z**2 / size
    return (centre - spread) / scale, (centre + spread) / scale


def _first(values: Array, where: Mask, otherwise: Array) -> Array:
    return np.where(where.any(axis=1), pick(values, where.argmax(axis=1)), otherwise)
