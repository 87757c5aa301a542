"""A series' priced periods, and the (price, stock) pairs that they fall into."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.pricing.quantiles import ordered_quantile
from shelfwise.models.sample import Sample

# A pair with fewer periods than this has no quantiles to speak of.
FEWEST_PERIODS = 3
_ENOUGH_PERIODS = 6
_MOST_PAIRS = 20
# Prices further apart than this, as a log ratio, are never merged to fill a small group.
_FURTHEST_MERGE = 0.15
# What has been worked out from prices and pairs, and so outlasts a change of level.
_AT_ANY_LEVEL = (
    *("pair_number", "pair_periods", "pair_uncensored", "pair_price"),
    *("distinct_prices", "mean_price", "price_spread"),
)


@dataclass(frozen=True)
class PriceHistory(Batch):
    """One entry for each observed period. Periods with the same `pair` label form one sample.

    `sales`, `stock` and `sold_out` mean what they do in `Sample`.
    """

    price: Array
    sales: Array
    stock: Array
    sold_out: Mask
    pair: Index

    @classmethod
    def of(
        cls,
        price: ArrayLike,
        sales: ArrayLike,
        stock: ArrayLike | None = None,
        sold_out: ArrayLike | None = None,
    ) -> Self:
        """A history with one pair for each distinct price and stock."""
        sample = Sample.of(sales, stock, sold_out)
        prices, units = np.asarray(price, dtype=float), sample.sales[0]
        if prices.shape != units.shape or not np.isfinite(prices + units).all():
            raise ShelfwiseError("Each period needs a price and its sales. Leave out the others.")
        if (prices <= 0).any() or (units < 0).any():
            raise ShelfwiseError("Prices must be positive, and sales must not be negative.")
        shelf = sample.stock[0]
        return cls(prices, units, shelf, sample.sold_out[0], exact_pairs(prices, shelf))

    @cached_property
    def member(self) -> Mask:
        """Pairs x periods: which periods belong to each pair that is present."""
        return np.arange(len(self.pair_periods))[:, None] == self.pair_number

    @cached_property
    def pair_number(self) -> Index:
        """Each period's place among the pairs that are present."""
        return ((np.bincount(self.pair) > 0).cumsum() - 1)[self.pair]

    @cached_property
    def pair_periods(self) -> Index:
        return np.bincount(self.pair_number)

    @cached_property
    def pair_uncensored(self) -> Index:
        return np.bincount(self.pair_number[~self.sold_out], minlength=len(self.pair_periods))

    @cached_property
    def pair_price(self) -> Array:
        # Rounded, so that pairs at one price have equal means whatever their sizes.
        return (np.bincount(self.pair_number, self.price) / self.pair_periods).round(9)

    @cached_property
    def distinct_prices(self) -> int:
        return len(set(self.pair_price.tolist()))

    @cached_property
    def mean_price(self) -> float:
        return float(self.price.sum()) / len(self.price)

    @cached_property
    def price_spread(self) -> float:
        centred = self.price - self.mean_price
        return math.sqrt(centred @ centred / len(centred))

    @cached_property
    def mean_sales(self) -> float:
        return float(self.sales.sum()) / len(self.sales)

    @property
    def repeats(self) -> bool:
        """Whether a few pairs with known stock hold nearly all periods, as in an experiment."""
        sizes = np.bincount(self.pair)
        if np.count_nonzero(sizes) > _MOST_PAIRS or np.isnan(self.stock).any():
            return False
        return bool(sizes[sizes >= _ENOUGH_PERIODS].sum() >= 0.9 * sizes.sum())

    def periods_of(self, pairs: Mask) -> Mask:
        """Which periods belong to the chosen pairs."""
        return pairs[self.pair_number]

    def by_pair(self) -> Sample:
        """A sample with one row for each pair."""
        sales, stock = (np.where(self.member, a, np.nan) for a in (self.sales, self.stock))
        return Sample(sales, stock, self.member & self.sold_out)

    def base_demand(self, slope: float) -> Sample:
        """Every period as a censored sample of base demand: sales + slope x price."""
        lift = slope * self.price
        return Sample((self.sales + lift)[None], (self.stock + lift)[None], self.sold_out[None])

    def at_level(self, level: Array) -> Self:
        """The history with each period's relative demand level divided out."""
        scaled = type(self)(
            self.price, self.sales / level, self.stock / level, self.sold_out, self.pair
        )
        known = vars(self)
        vars(scaled).update({name: known[name] for name in _AT_ANY_LEVEL if name in known})
        return scaled

    def group_near_prices(self, tolerance: float) -> Self:
        """Relabel the pairs by price alone. Prices within `tolerance`, a ratio, count as one."""
        logs = np.log(self.price)
        ordered = np.sort(logs)
        listed = ordered.tolist()
        low, high = ordered_quantile(listed, 0.02), ordered_quantile(listed, 0.98)
        width = max(math.log1p(tolerance), (high - low) / 12)
        starts = [0]
        while (end := bisect_right(listed, listed[starts[-1]] + width)) < len(listed):
            starts.append(end)
        edges = ordered[_merge_small_groups(listed, starts, 2 * width)]
        pair = edges.searchsorted(logs, "right") - 1
        return type(self)(self.price, self.sales, self.stock, self.sold_out, pair)


def exact_pairs(price: Array, stock: Array) -> Index:
    """A label for each distinct price and stock, in that order. An unknown stock comes first."""
    stock = np.fmax(stock, -1)
    order = np.lexsort((stock, price))
    price, stock, pair = price[order], stock[order], np.zeros(len(order), np.intp)
    pair[order[1:]] = ((price[1:] != price[:-1]) | (stock[1:] != stock[:-1])).cumsum()
    return pair


def _merge_small_groups(ordered: list[float], starts: list[int], reach: float) -> list[int]:
    """Join small groups to their nearest neighbours, the closest first, while over two remain."""
    while len(starts) > 2:
        groups = [ordered[start:end] for start, end in pairwise([*starts, len(ordered)])]
        gaps = [
            (sum(upper) / len(upper) - sum(lower) / len(lower), place)
            for place, (lower, upper) in enumerate(pairwise(groups), start=1)
            if min(len(lower), len(upper)) < _ENOUGH_PERIODS
        ]
        gap, place = min(gaps, default=(math.inf, 0))
        if gap > max(reach, _FURTHEST_MERGE):
            break
        del starts[place]
    return starts
