"""The history as the demand model reads it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.models.loops import compiled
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
        grain, counted = np.ones(len(whole)), whole.copy()
        grain[~whole], counted[~whole] = _grains_by_weight(sample.take(~whole))
        turn = np.ascontiguousarray
        return cls(
            **vars(dates),
            sales=_in_grains(sample.sales, grain),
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
        return count_marked(self.seen)

    @cached_property
    def mean_sales(self) -> Array:
        return divide(self.sales.sum(axis=0), self.count)

    @cached_property
    def first_sale(self) -> Index:
        return first_marked(self.sales > 0)

    @cached_property
    def exposure_if_open(self) -> Array:
        return self.exposure + (self.exposure == 0)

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


def count_marked(marked: Mask) -> Index:
    """In each column. Small counters are several times as fast."""
    counter = np.min_scalar_type(len(marked))
    return marked.view(np.uint8).sum(axis=0, dtype=counter).astype(np.intp)


@compiled
def first_marked(marked: Mask) -> Index:
    """The first marked row of each column, or 0."""
    first = np.zeros(marked.shape[1], np.intp)
    for column in range(len(first)):
        for row in range(len(marked)):
            if marked[row, column]:
                first[column] = row
                break
    return first


def run_lengths(marked: Mask) -> Index:
    """For each marked period, the length of its unbroken run of marked periods."""
    period = np.arange(len(marked))[:, None]
    before = np.maximum.accumulate(np.where(marked, -1, period))
    after = np.minimum.accumulate(np.where(marked, len(marked), period)[::-1])[::-1]
    return (after - before - 1) * marked


def _grains_by_weight(sample: Sample) -> tuple[Array, Mask]:
    """The grain of goods that are weighed, and whether it is really one customer."""
    sales = np.where(sample.observed, sample.sales, 0)
    mean = divide(_total_without_a_freak(sales), sample.count)
    counted = divide(np.count_nonzero(sample.sales == 0, axis=1), sample.count) >= _BLANK_SHARE
    # Where customers are that few, the smallest sale is about one of them.
    smallest = np.where(sales > 0, sales, np.inf).min(axis=1)
    return np.where(
        counted, np.maximum(smallest, mean / 5), mean / _GRAINS_IN_A_WEIGHED_PERIOD
    ), counted


@compiled
def _in_grains(sales: Array, grain: Array) -> Array:
    """Turned to periods x series, with 0 for NaN."""
    turned = np.empty((sales.shape[1], len(sales)))
    for t in range(len(turned)):
        for s in range(len(sales)):
            turned[t, s] = 0.0 if np.isnan(sales[s, t]) else sales[s, t] / grain[s]
    return turned


def _total_without_a_freak(sales: Array) -> Array:
    """A sale that outweighs all the others together must not set the scale."""
    highest = sales.max(axis=1)
    rest = sales.sum(axis=1) - highest
    return rest + np.where(rest > 1e-9, np.minimum(highest, rest), highest)
