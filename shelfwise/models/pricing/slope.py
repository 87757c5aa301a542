"""The slope of demand, from the quantiles of sales that sell-outs leave intact."""

from dataclasses import dataclass

import numpy as np

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, Index
from shelfwise.models.distribution import TIE
from shelfwise.models.loops import compiled, inlined
from shelfwise.models.pricing.curves import group_curves
from shelfwise.models.pricing.history import PriceHistory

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
    values, survival = _pair_curves(history)
    level = 1 - survival[:, -1].max()
    quantiles = []
    for own, left in zip(values, survival, strict=True):
        exact = np.diff(left, prepend=1) < 0
        last_of_ties = np.diff(own[exact], append=np.inf) > 0
        quantiles.append(np.interp(level, 1 - left[exact][last_of_ties], own[exact][last_of_ties]))
    centred = history.pair_price - history.pair_price.mean()
    return float(-centred @ quantiles / (centred @ centred))


def pooled_slope(history: PriceHistory) -> Slope:
    """Step 1's regression, at many levels at once: quantile(pair, u) = a(u) - slope x price.

    A pair counts by its size, at each level u that its Kaplan-Meier curve reaches. One quantile
    alone is noisy where pairs are small, and is the largest sale where none sold out.
    """
    counts = history.pair_periods, history.pair_uncensored
    return Slope(*_regress(*_pair_curves(history), history.pair_price, *counts))


def _pair_curves(history: PriceHistory) -> tuple[Array, Array]:
    if history.distinct_prices < 2:
        raise ShelfwiseError("A slope needs sales at two or more distinct prices.")
    if not history.pair_uncensored.all():
        raise ShelfwiseError(
            "Each (price, stock) pair needs a period that did not sell out. Leave out the others."
        )
    return group_curves(history.sales, history.sold_out, history.pair_number, history.pair_periods)


@compiled
def _regress(
    values: Array, survival: Array, prices: Array, sizes: Index, uncensored: Index
) -> tuple[float, float]:
    """The pooled slope and its standard error."""
    pairs, furthest, shared = len(prices), 0, 0.0
    for pair in range(pairs):
        if survival[pair, -1] < survival[furthest, -1]:
            furthest = pair
    for pair in range(pairs):
        if prices[pair] != prices[furthest]:
            shared = max(shared, 1 - survival[pair, -1])
    step = min(shared, _HIGHEST_LEVEL) / _LEVELS

    # A period moves its pair's quantile at u by spacing(u) / size if it falls below u.
    influence, first, second = np.zeros(pairs), np.zeros(pairs), np.zeros(pairs)
    fall = squares = variance = 0.0
    for number in range(_LEVELS - 1, -1, -1):
        level, periods, paid = step * (number + 0.5), 0.0, 0.0
        for pair in range(pairs):
            weight = sizes[pair] * (level <= 1 - survival[pair, -1])
            periods, paid = periods + weight, paid + weight * prices[pair]
        spacing, chance = _spacing(values, survival, sizes, level, step), min(level, step)
        for pair in range(pairs):
            centred = prices[pair] - paid / periods
            leverage = sizes[pair] * (level <= 1 - survival[pair, -1]) * centred
            fall -= leverage * _quantile(values, survival, pair, level)
            squares += leverage * centred
            influence[pair] += leverage * spacing
            first[pair] += chance * influence[pair]
            second[pair] += chance * influence[pair] ** 2
    for pair in range(pairs):
        # A pair's size, less what sell-outs below its highest uncensored sale took from it.
        effective = min(uncensored[pair] / (1 - survival[pair, -1]), sizes[pair])
        variance += (second[pair] - first[pair] ** 2) / effective
    return fall / squares, max(variance, 0.0) ** 0.5 / squares


@inlined
def _spacing(values: Array, survival: Array, sizes: Index, level: float, step: float) -> float:
    """How steeply demand rises with the level, averaged over the pairs.

    The window is wide enough to span several sales even where few periods are uncensored.
    """
    half, rises, spans = max(step, 0.05), 0.0, 0.0
    for pair in range(len(sizes)):
        lower, upper = max(level - half, 2 * TIE), min(level + half, 1 - survival[pair, -1])
        if upper > lower:
            top = _quantile(values, survival, pair, upper)
            rises += sizes[pair] * (top - _quantile(values, survival, pair, lower))
            spans += sizes[pair] * (upper - lower)
    return rises / spans if spans > 0 else 0.0


@inlined
def _quantile(values: Array, survival: Array, pair: int, level: float) -> float:
    """Past the curve's reach, its highest sale."""
    low, high = 0, survival.shape[1] - 1
    while low < high:
        middle = (low + high) // 2
        if 1 - survival[pair, middle] < level - TIE:
            low = middle + 1
        else:
            high = middle
    return values[pair, low]
