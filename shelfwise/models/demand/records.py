"""The history as the demand model reads it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.models.sample import Sample

# Goods sold by weight have no natural unit, so a usual period is taken to sell this many.
_GRAINS_IN_A_WEIGHED_PERIOD = 20
# Unless this share of its periods sell nothing.
_BLANK_SHARE = 0.25
# A price this far below the usual one, as a logarithm, makes its period a promotion.
_PROMOTION = 0.1


class Feature(NamedTuple):
    """Something that may move demand. `effects.SPREADS` lists the kinds."""

    kind: str
    name: str


PRICE = Feature("price", "price")


@dataclass(frozen=True)
class Dates:
    """What the periods of the history and the horizon have in common for every series."""

    periods_per_week: int
    # The row of the first Sunday, in a daily history.
    sunday: int
    # From 0. A month's last day is 30, however short the month.
    month_day: Index
    # A number for each public holiday and each day around it, the same every year; or -1.
    holiday: Index


@dataclass(frozen=True)
class Records(Dates):
    """Sales in grains: a grain is about what one customer buys, and sets the counting noise.

    `exposure` and `features` run on over the horizon. Series of one product are adjacent.
    """

    sales: Array
    seen: Mask
    sold_out: Mask
    exposure: Array
    features: dict[Feature, np.ndarray]
    grain: Array
    whole: Mask
    # A grain is really one customer, and not only a scale.
    counted: Mask
    product: Index
    category: np.ndarray

    @classmethod
    def of(
        cls,
        sample: Sample,
        whole: Mask,
        exposure: Array,
        features: dict[Feature, np.ndarray],
        product: Index,
        category: np.ndarray,
        dates: Dates,
    ) -> Self:
        """From series x periods, though `features` are already turned. Days come in whole weeks."""
        sales = np.where(sample.observed, sample.sales, 0)
        mean = divide(_total_without_a_freak(sales), sample.count)
        blank = divide(np.count_nonzero(sample.sales == 0, axis=1), sample.count)
        counted = whole | (blank >= _BLANK_SHARE)
        grain = np.where(whole, 1, mean / _GRAINS_IN_A_WEIGHED_PERIOD)
        # Where customers are that few, the smallest sale is about one of them.
        rows = counted & ~whole
        smallest = np.where(sales[rows] > 0, sales[rows], np.inf).min(axis=1)
        grain[rows] = np.maximum(smallest, mean[rows] / 5)
        turn = np.ascontiguousarray
        return cls(
            **vars(dates),
            sales=turn(sales.T) / grain,
            seen=turn(sample.observed.T),
            sold_out=turn(sample.sold_out.T),
            exposure=turn(exposure.T),
            features=features,
            grain=grain,
            whole=whole,
            counted=counted,
            product=product,
            category=category,
        )

    @property
    def periods(self) -> int:
        return len(self.sales)

    @property
    def horizon(self) -> int:
        return len(self.exposure) - self.periods

    @cached_property
    def count(self) -> Index:
        return np.count_nonzero(self.seen, axis=0)

    @cached_property
    def first_sale(self) -> Index:
        return (self.sales > 0).argmax(axis=0)

    @cached_property
    def events(self) -> dict[str, Mask]:
        return {name: days for (kind, name), days in self.features.items() if kind == "event"}

    @cached_property
    def eventful(self) -> Mask:
        marked = np.zeros(self.exposure.shape, bool)
        for days in self.events.values():
            marked |= days
        if PRICE in self.features:
            marked |= self.features[PRICE] < -_PROMOTION
        return marked

    @cached_property
    def product_starts(self) -> Index:
        return np.flatnonzero(np.diff(self.product, prepend=-1))

    def by_product(self, values: np.ndarray) -> Array:
        """Sums over each product's series, along the last axis. `[..., product]` undoes it."""
        return np.add.reduceat(values, self.product_starts, axis=-1)

    def recency(self, half_life_weeks: float) -> Array:
        """A column of weights that halve with age."""
        age = np.arange(self.periods)[::-1, None] / self.periods_per_week
        return 0.5 ** (age / half_life_weeks)


def run_lengths(marked: Mask) -> Index:
    """For each marked period, the length of its unbroken run of marked periods."""
    period = np.arange(len(marked))[:, None]
    before = np.maximum.accumulate(np.where(marked, -1, period))
    after = np.minimum.accumulate(np.where(marked, len(marked), period)[::-1])[::-1]
    return (after - before - 1) * marked


def _total_without_a_freak(sales: Array) -> Array:
    """A sale that outweighs all the others together must not set the scale."""
    highest = sales.max(axis=1)
    rest = sales.sum(axis=1) - highest
    return rest + np.where(rest > 1e-9, np.minimum(highest, rest), highest)
