"""The history as the demand model reads it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.models.sample import Sample

# Goods sold by weight have no natural unit, so a usual period is taken to sell this many.
_GRAINS_IN_A_WEIGHED_PERIOD = 20
# Unless this share of its periods sell nothing.
_BLANK_SHARE = 0.25
# A lone sale this many times the next highest is a freak.
_FREAK = 4


@dataclass(frozen=True)
class Records:
    """Sales in grains: a grain is about what one customer buys, and sets the counting noise.

    `exposure` and `events` run on over the horizon. Series of one product are adjacent.
    """

    sales: Array
    seen: Mask
    sold_out: Mask
    exposure: Array
    events: dict[str, Mask]
    grain: Array
    whole: Mask
    # A grain is really one customer, and not only a scale.
    counted: Mask
    product: Index
    category: np.ndarray
    periods_per_week: int
    # The row of the first Sunday, in a daily history.
    sunday: int

    @classmethod
    def of(
        cls,
        sample: Sample,
        whole: Mask,
        exposure: Array,
        events: dict[str, Mask],
        product: Index,
        category: np.ndarray,
        periods_per_week: int,
        sunday: int,
    ) -> Self:
        """From arrays of series x periods. A daily history is a whole number of weeks."""
        sales = _tamed(np.where(sample.observed, sample.sales, 0), sample.count, events)
        mean = divide(sales.sum(axis=1), sample.count)
        blank = divide(np.count_nonzero(sample.sales == 0, axis=1), sample.count)
        counted = whole | (blank >= _BLANK_SHARE)
        grain = np.where(whole, 1, mean / _GRAINS_IN_A_WEIGHED_PERIOD)
        # Where customers are that few, the smallest sale is about one of them.
        rows = counted & ~whole
        smallest = np.where(sales[rows] > 0, sales[rows], np.inf).min(axis=1)
        grain[rows] = np.maximum(smallest, mean[rows] / 5)
        turn = np.ascontiguousarray
        return cls(
            sales=turn(sales.T) / grain,
            seen=turn(sample.observed.T),
            sold_out=turn(sample.sold_out.T),
            exposure=turn(exposure.T),
            events={word: turn(days.T) for word, days in events.items() if days.any()},
            grain=grain,
            whole=whole,
            counted=counted,
            product=product,
            category=category,
            periods_per_week=periods_per_week,
            sunday=sunday,
        )

    @property
    def periods(self) -> int:
        return len(self.sales)

    @cached_property
    def count(self) -> Index:
        return np.count_nonzero(self.seen, axis=0)

    @cached_property
    def eventful(self) -> Mask:
        marked = np.zeros(self.exposure.shape, bool)
        for days in self.events.values():
            marked |= days
        return marked

    @cached_property
    def _product_starts(self) -> Index:
        return np.flatnonzero(np.diff(self.product, prepend=-1))

    def by_product(self, values: np.ndarray) -> Array:
        """Sums over each product's series, along the last axis. `[..., product]` undoes it."""
        return np.add.reduceat(values, self._product_starts, axis=-1)

    def recency(self, half_life_weeks: float) -> Array:
        """A column of weights that halve with age."""
        age = np.arange(self.periods)[::-1, None] / self.periods_per_week
        return 0.5 ** (age / half_life_weeks)


def _tamed(sales: Array, count: Index, events: dict[str, Mask]) -> Array:
    """Cut a lone freak down to size, before any mean is taken. An event may explain one."""
    rows, peak = np.arange(len(sales)), sales.argmax(axis=1)
    highest = sales[rows, peak]
    sales[rows, peak] = 0
    second = sales.max(axis=1)
    freak = (count >= 4) & (second > 0) & (highest > _FREAK * second)
    for days in events.values():
        freak &= ~days[rows, peak]
    sales[rows, peak] = np.where(freak, 2 * second, highest)
    return sales
