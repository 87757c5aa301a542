"""Weekday factors, each series' own shrunk to its product's and the chain's."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.evidence import Evidence, Reading
from shelfwise.models.demand.level import LEAST
from shelfwise.models.demand.records import Records, count_marked

HALF_LIFE_WEEKS = 52
# This many standard errors from its peers, a weekday is not shrunk towards them.
_PLAINLY = 5
# A holiday trades somewhere between its own weekday and a Sunday: the prior mean and variance.
_SUNDAY_LIKE, _SUNDAY_LIKE_VARIANCE = 0.5, 0.1


@dataclass(frozen=True)
class ChainWeek:
    """The chain's weekday factors, their variance, and how far products and series stray."""

    factors: Array
    doubt: Array
    product_spread: float
    series_spread: float
    sunday_like: float


@dataclass(frozen=True)
class Weekdays:
    """`factors` and their `variance` are 7 x series."""

    records: Records
    factors: Array
    variance: Array
    sunday_like: float = _SUNDAY_LIKE

    @classmethod
    def opening(cls, records: Records) -> Self:
        factors = _from_plain_sales(records)
        return cls(records, factors, np.zeros(factors.shape))

    @cached_property
    def factor(self) -> Array:
        factor = self.factors[np.arange(len(self.records.exposure)) % 7]
        if (holidays := self.records.events.get("holiday")) is not None:
            blend = factor + self.sunday_like * (self.factors[self.records.sunday] - factor)
            factor = np.where(holidays, blend, factor)
        return factor

    @property
    def doubt(self) -> Array:
        return (self.variance / self.factors**2)[np.arange(self.records.horizon) % 7]

    def refit(self, reading: Reading, lesson: ChainWeek | None) -> tuple[Self, ChainWeek]:
        records, own = self.records, self._by_weekday(reading.evidence)
        # One series never outweighs a crowd of others, however sure it is of its own week.
        say = 1 / (1 + 0.01 * own.precision)
        votes = Evidence(own.total * say, own.precision * say)
        products, overall = votes.by_product(records), votes.overall()

        strays = own.overall().spread(1.0)
        factors = lesson.factors if lesson else overall.towards(1.0, strays)
        chain_doubt = lesson.doubt if lesson else overall.doubt(0.0, strays)
        strays = products.spread(factors)
        product_spread = lesson.product_spread if lesson else float(np.median(strays))
        spread = (strays + product_spread) / 2
        shared = products.towards(factors, spread)[:, records.product]
        doubt = products.doubt(chain_doubt, spread)[:, records.product]
        strays = own.spread(shared)
        series_spread = lesson.series_spread if lesson else float(np.median(strays))
        # A weekday that is plainly its own, such as a Sunday with a hundredth of the trade.
        gap = (divide(own.total, own.precision) - shared) ** 2
        plainly = gap - divide(_PLAINLY**2, own.precision, np.inf)
        spread = np.maximum((strays + series_spread) / 2, plainly)
        fitted = np.maximum(own.towards(shared, spread), LEAST)

        sunday_like = lesson.sunday_like if lesson else self._refit_sunday_like(reading.evidence)
        part = replace(
            self,
            factors=fitted / fitted.mean(axis=0),
            # A series' own periods count in full here, however little say they had in the pool.
            variance=np.minimum(own.doubt(doubt, spread), 1 / (own.precision + fitted**-2)),
            sunday_like=sunday_like,
        )
        return part, ChainWeek(factors, chain_doubt, product_spread, series_spread, sunday_like)

    def _by_weekday(self, periods: Evidence) -> Evidence:
        weights = self.records.recency(HALF_LIFE_WEEKS).reshape(-1, 7)
        total, precision = (
            np.einsum("wd,wds->ds", weights, a.reshape(-1, *self.factors.shape))
            for a in (periods.total, periods.precision)
        )
        # What all weekdays share belongs to the level.
        total = total / np.maximum(divide(total.sum(axis=0), precision.sum(axis=0), 1), 0.1)
        return Evidence(total, precision).around(self.factors)

    def _refit_sunday_like(self, evidence: Evidence) -> float:
        """Regress the surprises of holidays on how far their weekday is from a Sunday."""
        records, current = self.records, self.sunday_like
        if "holiday" not in records.events:
            return current
        holidays = records.events["holiday"][: records.periods]
        rows = np.flatnonzero(holidays.any(axis=1))
        gap = self.factors[records.sunday] - self.factors[rows % 7]
        slope = gap / (self.factors[rows % 7] + current * gap)
        precision = evidence.precision[rows] * holidays[rows]
        surprise = evidence.total[rows] * holidays[rows] - precision
        # What all of a series' holidays share is the event's own effect.
        slope -= divide((precision * slope).sum(axis=0), precision.sum(axis=0))
        pull = (surprise * slope).sum() + (_SUNDAY_LIKE - current) / _SUNDAY_LIKE_VARIANCE
        step = pull / ((precision * slope**2).sum() + 1 / _SUNDAY_LIKE_VARIANCE)
        return float(np.clip(current + step, 0, 0.9))


def _from_plain_sales(records: Records) -> Array:
    """Weekday factors from plain sales, as 7 x series, for the filter to start from."""
    ordinary = records.seen & ~records.eventful[: records.periods]
    sales = (records.sales * ordinary).reshape(-1, 7, len(records.grain))
    count, total = count_marked(ordinary.reshape(sales.shape)), sales.sum(axis=0)
    mean = divide(total.sum(axis=0), count.sum(axis=0))
    # A pattern must rest on several weeks' sales, or it may be only the start of an item's life.
    weekly = sales.sum(axis=1)
    weeks = divide(weekly.sum(axis=0) ** 2, (weekly**2).sum(axis=0))
    return 1 + ((total + 2) / (count * mean + 2) - 1) * np.clip((weeks - 1.5) / 3, 0, 1)
