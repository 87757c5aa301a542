"""Weekday and event effects, each series' own shrunk to its product's and the chain's."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.level import LEAST, Track
from shelfwise.models.demand.records import Records

WEEKDAY_HALF_LIFE_WEEKS = 26
# Prior variance of an event's log effect: for the chain, a product about it, a series about that.
EVENT_SPREADS = (0.5, 0.06, 0.02)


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
        return (prior + spread * self.total) / (1 + spread * self.precision)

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
    count, total = ordinary.reshape(sales.shape).sum(axis=0), sales.sum(axis=0)
    mean = divide(total.sum(axis=0), count.sum(axis=0))
    # A pattern must rest on several weeks' sales, or it may be only the start of an item's life.
    weekly = sales.sum(axis=1)
    weeks = divide(weekly.sum(axis=0) ** 2, (weekly**2).sum(axis=0))
    return 1 + ((total + 2) / (count * mean + 2) - 1) * np.clip((weeks - 1.5) / 3, 0, 1)


def opening_events(records: Records, usual: Array) -> dict[str, Array]:
    """Event effects from plain sales, against periods that are `usual` times as busy."""
    past, usual = np.s_[: records.periods], usual[: records.periods] * records.seen
    ordinary = ~records.eventful[past]
    mean = divide((records.sales * ordinary).sum(axis=0), (usual * ordinary).sum(axis=0))
    alone = sum(days[past].astype(np.int8) for days in records.events.values()) == 1
    effects = {}
    for word, days in records.events.items():
        sold, expected = ((a * (days[past] & alone)).sum(axis=0) for a in (records.sales, usual))
        effects[word] = np.where(mean > 0, (sold + mean + 2) / (expected * mean + mean + 2), 1)
    return effects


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
    fitted = np.maximum(fitted, LEAST)
    return fitted / fitted.mean(axis=0), ChainWeek(factors, product_spread, series_spread)


def fit_events(
    records: Records, periods: Evidence, current: dict[str, Array], chain: dict[str, float] | None
) -> tuple[dict[str, Array], dict[str, float]]:
    """Each event's multiplier for each series, and its logarithm for the chain."""
    effects, overall = {}, {}
    past = records.periods
    for word, days in records.events.items():
        rows = np.flatnonzero(days[:past].any(axis=1))
        # Events that fall together share the surprise, or each would claim it all.
        together = sum(other[rows].astype(np.int8) for other in records.events.values())
        precision = periods.precision[rows] * days[rows]
        surprise = (periods.total[rows] * days[rows] - precision) / np.maximum(together, 1)
        precision = precision.sum(axis=0)
        # Effects are pooled as logarithms, where a Newton step must not be too long.
        step = np.minimum(surprise.sum(axis=0), precision + 3)
        own = Evidence(precision * np.log(current[word]) + step, precision)
        if chain is None:
            overall[word] = own.overall().towards(0.0, EVENT_SPREADS[0]).item()
        else:
            overall[word] = chain.get(word, 0.0)
        shared = own.by_product(records).towards(overall[word], EVENT_SPREADS[1])[records.product]
        effects[word] = np.exp(own.towards(shared, EVENT_SPREADS[2]))
    return effects, overall
