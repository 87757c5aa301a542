"""A series' priced periods, and the (price, stock) pairs that they fall into."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.sample import Sample

# A pair with fewer periods than this has no quantiles to speak of.
FEWEST_PERIODS = 3
_ENOUGH_PERIODS = 6
_MOST_PAIRS = 20
# Prices further apart than this, as a log ratio, are never merged to fill a small group.
_FURTHEST_MERGE = 0.15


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
        # A complex number sorts by price and then by stock.
        _, pair = np.unique(prices + 1j * np.nan_to_num(shelf, nan=-1), return_inverse=True)
        return cls(prices, units, shelf, sample.sold_out[0], pair)

    @cached_property
    def member(self) -> Mask:
        """Pairs x periods: which periods belong to each pair that is present."""
        return np.unique(self.pair)[:, None] == self.pair

    @cached_property
    def pair_periods(self) -> Index:
        return self.member.sum(axis=1)

    @cached_property
    def pair_uncensored(self) -> Index:
        return (self.member & ~self.sold_out).sum(axis=1)

    @cached_property
    def pair_price(self) -> Array:
        # Rounded, so that pairs at one price have equal means whatever their sizes.
        return (self.member @ self.price / self.pair_periods).round(9)

    @property
    def repeats(self) -> bool:
        """Whether a few pairs with known stock hold nearly all periods, as in an experiment."""
        sizes = np.bincount(self.pair)
        if np.isnan(self.stock).any() or np.count_nonzero(sizes) > _MOST_PAIRS:
            return False
        return bool(sizes[sizes >= _ENOUGH_PERIODS].sum() >= 0.9 * sizes.sum())

    def periods_of(self, pairs: Mask) -> Mask:
        """Which periods belong to the chosen pairs."""
        return np.asarray(self.member[pairs].any(axis=0))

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
        return replace(self, sales=self.sales / level, stock=self.stock / level)

    def group_near_prices(self, tolerance: float) -> Self:
        """Relabel the pairs by price alone. Prices within `tolerance`, a ratio, count as one."""
        logs = np.log(self.price)
        low, high = np.quantile(logs, [0.02, 0.98])
        width = max(np.log1p(tolerance), (high - low) / 12)
        ordered = np.sort(logs)
        starts = [0]
        while (end := np.searchsorted(ordered, ordered[starts[-1]] + width, "right")) < len(logs):
            starts.append(int(end))
        edges = ordered[_merge_small_groups(ordered, np.array(starts), 2 * width)]
        return replace(self, pair=np.searchsorted(edges, logs, "right") - 1)


def _merge_small_groups(ordered: Array, starts: Index, reach: float) -> Index:
    """Join small groups to their nearest neighbours, the closest first, while over two remain."""
    while len(starts) > 2:
        sizes = np.diff(starts, append=len(ordered))
        gaps = np.diff(np.add.reduceat(ordered, starts) / sizes)
        small = np.minimum(sizes[:-1], sizes[1:]) < _ENOUGH_PERIODS
        wanted = small & (gaps <= max(reach, _FURTHEST_MERGE))
        if not wanted.any():
            break
        starts = np.delete(starts, np.where(wanted, gaps, np.inf).argmin() + 1)
    return starts
