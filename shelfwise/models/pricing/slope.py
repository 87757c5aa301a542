"""The slope of demand, from the quantiles of sales that sell-outs leave intact."""

from dataclasses import dataclass

import numpy as np

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, divide
from shelfwise.models.distribution import TIE
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.product_limit import ProductLimit, kaplan_meier

_LEVELS = 30
_HIGHEST_LEVEL = 0.95


@dataclass(frozen=True)
class Slope:
    """Units of demand lost when the price rises by 1, and the estimate's standard error."""

    value: float
    error: float


def quantile_slope(history: PriceHistory) -> float:
    """Step 1 of Algorithm 1, before the slope is held to its bounds.

    A price only shifts demand, so any quantile falls by the slope. This regresses on price the
    highest quantile that is uncensored in every pair, interpolated between the pair's sales.
    Where a pair's stock is constant, Kaplan-Meier is the paper's empirical distribution.
    """
    curve = _pair_curves(history)
    level = 1 - curve.unseen.max()
    quantiles = []
    for values, survival, exact in zip(curve.values, curve.survival, curve.exact, strict=True):
        last_of_ties = np.diff(values[exact], append=np.inf) > 0
        reached = 1 - survival[exact][last_of_ties]
        quantiles.append(np.interp(level, reached, values[exact][last_of_ties]))
    centred = history.pair_price - history.pair_price.mean()
    return float(-centred @ quantiles / (centred @ centred))


def pooled_slope(history: PriceHistory) -> Slope:
    """Step 1's regression, at many levels at once: quantile(pair, u) = a(u) - slope x price.

    A pair counts by its size, at each level u that its Kaplan-Meier curve reaches. One quantile
    alone is noisy where pairs are small, and is the largest sale where none sold out.
    """
    curve = _pair_curves(history)
    prices, reach = history.pair_price, 1 - curve.unseen
    shared = reach[prices != prices[reach.argmax()]].max()
    step = min(shared, _HIGHEST_LEVEL) / _LEVELS
    levels = step * (np.arange(_LEVELS) + 0.5)
    quantiles = _quantiles(curve, levels)
    weights = history.pair_periods[:, None] * (levels <= reach[:, None])
    centred = prices[:, None] - prices @ weights / weights.sum(axis=0)
    effect = -weights * centred / (weights * centred**2).sum()

    # A period moves its pair's quantile at u by spacing(u) / step / size if it falls below u.
    spacing = _spacing(curve, levels, step)
    influence = np.cumsum((effect * spacing / step)[:, ::-1], axis=1)[:, ::-1]
    chance = np.diff(levels, prepend=0)
    variance = influence**2 @ chance - (influence @ chance) ** 2
    error = np.sqrt(max((variance / _effective_periods(history, curve)).sum(), 0))
    return Slope(float((effect * quantiles).sum()), float(error))


def _pair_curves(history: PriceHistory) -> ProductLimit:
    if len(np.unique(history.pair_price)) < 2:
        raise ShelfwiseError("A slope needs sales at two or more distinct prices.")
    if not history.pair_uncensored.all():
        raise ShelfwiseError(
            "Each (price, stock) pair needs a period that did not sell out. Leave out the others."
        )
    return kaplan_meier(history.by_pair())


def _quantiles(curve: ProductLimit, levels: Array) -> Array:
    """Pairs x levels. Past a curve's reach, its highest sale."""
    steps = np.array([np.searchsorted(1 - row, levels - TIE) for row in curve.survival])
    return np.take_along_axis(curve.values, np.minimum(steps, curve.values.shape[1] - 1), axis=1)


def _spacing(curve: ProductLimit, levels: Array, step: float) -> Array:
    """How far demand rises over one step at each level, averaged over the pairs.

    The window is wide enough to span several sales even where few periods are uncensored.
    """
    half = max(step, 0.05)
    lower, upper = np.maximum(levels - half, 2 * TIE), np.minimum(levels + half, 1)
    reach = 1 - curve.unseen[:, None]
    span = np.maximum(np.minimum(upper, reach) - lower, 0)
    highest_exact = np.where(curve.exact, curve.values, 0).max(axis=1, keepdims=True)
    rise = np.minimum(_quantiles(curve, upper), highest_exact) - _quantiles(curve, lower)
    sizes = curve.at_risk[:, 0]
    return step * divide(sizes @ np.where(span > 0, rise, 0), sizes @ span)


def _effective_periods(history: PriceHistory, curve: ProductLimit) -> Array:
    """A pair's size, less what sell-outs below its highest uncensored sale took from it."""
    return np.minimum(history.pair_uncensored / (1 - curve.unseen), history.pair_periods)
