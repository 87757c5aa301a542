"""Weekday and event effects, each series' own shrunk to its product's and the chain's."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.level import LEAST, Track
from shelfwise.models.demand.records import Records

WEEKDAY_HALF_LIFE_WEEKS = 26
# Prior variance of an event's effect: for the chain, a product about it, a series about that.
EVENT_SPREADS = (0.25, 0.04, 0.02)


@dataclass(frozen=True)
class Evidence:
    """Precision-weighted measurements of a multiplier: `total / precision` estimates it."""

    total: Array
    precision: Array

    @classmethod
    def of(cls, track: Track, periods: slice) -> "Evidence":
        """What each period says of the ratio of demand to its forecast: one Newton step."""
        expected = track.expected[periods]
        scale = expected / (track.variance[periods] + track.doubt[periods] * expected**2)
        precision = scale * expected * track.information[periods]
        return cls(precision + scale * track.surprise[periods], precision)

    def towards(self, prior: Array | float, spread: Array | float) -> Array:
        """The posterior mean, from a prior with variance `spread`."""
        return np.maximum((prior + spread * self.total) / (1 + spread * self.precision), LEAST)

    def spread(self, prior: Array | float) -> Array:
        """How far the columns truly stray from `prior`: their variance, less the noise."""
        share = self.precision / (1 + 0.02 * self.precision)
        excess = (divide(self.total, self.precision) - prior) ** 2 - divide(1, self.precision)
        return np.maximum(divide((share * excess).sum(axis=0), share.sum(axis=0)), 0)

    def by_product(self, records: Records) -> "Evidence":
        return Evidence(records.by_product(self.total), records.by_product(self.precision))

    def overall(self) -> "Evidence":
        return Evidence(*(a.sum(axis=-1, keepdims=True) for a in (self.total, self.precision)))

    def around(self, current: Array) -> "Evidence":
        """Evidence on a correction to `current`, restated as evidence on the multiplier itself."""
        return Evidence(self.total / current, self.precision / current**2)


def opening_weekdays(records: Records) -> Array:
    """Weekday factors from plain sales, as 7 x series, for the filter to start from."""
    ordinary = records.seen & ~records.eventful[: records.periods]
    sales = (records.sales * ordinary).reshape(-1, 7, len(records.grain))
    count = ordinary.reshape(sales.shape).sum(axis=0)
    total = sales.sum(axis=0)
    # Each weekday's best day is left out, as it may be a freak.
    enough = count.max(axis=0) > 3
    total, count = total - enough * (count > 1) * sales.max(axis=0), count - enough * (count > 1)
    mean = divide(total.sum(axis=0), count.sum(axis=0))
    prior = np.where(enough, 2, 2 + mean)
    return (total + prior) / (count * mean + prior)


@dataclass(frozen=True)
class ChainWeek:
    """The chain's weekday factors, and the variance of products and series about them."""

    factors: Array
    product_spread: float
    series_spread: float


def fit_weekdays(
    records: Records, periods: Evidence, current: Array, chain: ChainWeek | None
) -> tuple[Array, ChainWeek]:
    weights = records.recency(WEEKDAY_HALF_LIFE_WEEKS)
    total, precision = (
        (a * weights).reshape(-1, *current.shape).sum(axis=0)
        for a in (periods.total, periods.precision)
    )
    # What all weekdays share belongs to the level.
    total = total / np.maximum(divide(total.sum(axis=0), precision.sum(axis=0), 1), 0.1)
    own = Evidence(total, precision).around(current)
    # One series never outweighs a crowd of others, however sure it is of its own week.
    say = 1 / (1 + 0.01 * own.precision)
    votes = Evidence(own.total * say, own.precision * say)
    products, overall = votes.by_product(records), votes.overall()

    factors = chain.factors if chain else overall.towards(1.0, own.overall().spread(1.0))
    strays = products.spread(factors)
    product_spread = chain.product_spread if chain else float(np.median(strays))
    shared = products.towards(factors, (strays + product_spread) / 2)[:, records.product]
    strays = own.spread(shared)
    series_spread = chain.series_spread if chain else float(np.median(strays))
    fitted = own.towards(shared, (strays + series_spread) / 2)
    return fitted / fitted.mean(axis=0), ChainWeek(factors, product_spread, series_spread)


def fit_events(
    records: Records, periods: Evidence, current: dict[str, Array], chain: dict[str, float] | None
) -> tuple[dict[str, Array], dict[str, float]]:
    """Each event's multiplier for each series, and for the chain."""
    effects, overall = {}, {}
    past = records.periods
    for word, days in records.events.items():
        rows = np.flatnonzero(days[:past].any(axis=1))
        # Events that fall together share the surprise, or each would claim it all.
        together = sum(other[rows].astype(np.int8) for other in records.events.values())
        precision = periods.precision[rows] * days[rows]
        step = (periods.total[rows] * days[rows] - precision) / np.maximum(together, 1)
        own = Evidence((precision + step).sum(axis=0), precision.sum(axis=0))
        own = own.around(current.get(word, np.ones(1)))
        if chain is None:
            overall[word] = own.overall().towards(1.0, EVENT_SPREADS[0]).item()
        else:
            overall[word] = chain.get(word, 1.0)
        shared = own.by_product(records).towards(overall[word], EVENT_SPREADS[1])[records.product]
        effects[word] = own.towards(shared, EVENT_SPREADS[2] * shared**2)
    return effects, overall
