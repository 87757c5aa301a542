"""The stock that is already there or on its way, as the order's simulation starts from it."""

from dataclasses import dataclass, replace

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, divide
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.later_orders import allow_for_later_orders, persistence_over
from shelfwise.models.order_rules import Stakes
from shelfwise.models.pipeline import Pipeline, selling_life
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.inputs.terms import Terms
from shelfwise.planning.supply.incoming import Incoming, read_incoming
from shelfwise.planning.supply.reservations import reserved_ahead
from shelfwise.planning.supply.timing import Timing

# Less doubt than this share of a unit, or of a weighed stock, changes no order.
_LEAST_DOUBT, _LEAST_DOUBT_WEIGHED = 0.25, 0.01
_MANY_CUSTOMERS = 30


@dataclass(frozen=True)
class Supply(Batch):
    pipeline: Pipeline
    incoming: Incoming


def read_supply(shard: Shard, timing: Timing, panel: Panel) -> Supply:
    stock, incoming = panel.stock, read_incoming(shard, timing, panel)
    # Where the book is by the day and the plan by the week, stock must last to midweek.
    step = shard.settings.period_days // stock.slot_days
    slots = np.arange(timing.horizon + 1) * step + step // 2
    beyond = np.where(np.isinf(stock.lasting[:, -1:]), np.inf, 0)
    lasting = np.hstack([stock.lasting, beyond])[:, np.minimum(slots, stock.lasting.shape[1])]
    least = np.where(panel.whole, _LEAST_DOUBT, _LEAST_DOUBT_WEIGHED * stock.on_hand)
    is_open, ends = panel.exposure[:, len(panel.dates) :] > 0, shard.terms.ends
    is_open &= np.arange(is_open.shape[1]) < ends[:, None]
    pipeline = Pipeline(
        lead=timing.lead,
        cover=np.clip(ends - timing.lead, 1, timing.cover).astype(int),
        start=timing.start,
        stop=np.clip(ends[:, None], timing.start + 1, timing.stop).astype(int),
        life=timing.life,
        keeps=shard.terms.keeps,
        freshest_first=shard.terms.freshest_first * shard.terms.keeps,
        is_open=is_open,
        on_hand=stock.on_hand,
        doubt=stock.doubt * ((stock.doubt > least) & (stock.on_hand > 0)),
        lasting=np.where(shard.terms.keeps[:, None], lasting, 0),
        arrivals=incoming.arrivals,
        doubtful_units=incoming.doubtful_units,
        doubtful_periods=incoming.doubtful_periods,
        reserved=reserved_ahead(shard, is_open.shape[1]),
        ends=ends,
    )
    return Supply(pipeline, incoming)


def read_stakes(shard: Shard, pipeline: Pipeline, forecast: Forecast) -> Stakes:
    terms = shard.terms
    life = selling_life(pipeline.lead, pipeline.life, pipeline.ends)
    holding, waste = terms.holding * pipeline.cover, np.isfinite(life) * terms.costs.overage
    stakes = Stakes(terms.costs.underage, holding, waste, np.zeros(len(life)), np.ones(len(life)))
    rows = np.flatnonzero(terms.keeps)
    if len(rows):
        demand = (forecast.mean * pipeline.covering).sum(axis=1) + pipeline.reserved_in_cover
        sale = one_sale(forecast, demand)
        lot = smallest_order(terms, forecast.whole) * shard.reliability.fill
        cover = pipeline.cover.astype(float)
        persistence = persistence_over(cover, forecast.persistence)
        counted = pipeline.lead / cover, life / cover, demand / sale, lot / sale, persistence
        stakes.put(rows, allow_for_later_orders(stakes.take(rows), *(c[rows] for c in counted)))
    return stakes


def one_sale(forecast: Forecast, demand: Array) -> Array:
    """What one customer buys. Demand that cannot be counted in customers comes in many parts."""
    measured = np.where(forecast.whole, 1, np.maximum(demand, 1e-6) / _MANY_CUSTOMERS)
    return np.where(forecast.grain > 0, forecast.grain, measured)


def smallest_order(terms: Terms, whole: Mask) -> Array:
    """The least that can be ordered, short of nothing."""
    pack, least = np.where(terms.pack_size > 0, terms.pack_size, whole), terms.min_order
    return np.where(pack > 0, np.ceil(divide(least, pack) - 1e-6).clip(1) * pack, least)


def until_last_date(terms: Terms, forecast: Forecast) -> Forecast:
    """A week in which the last date falls has only its share of a week's demand."""
    part = np.nan_to_num(terms.periods_left) % 1
    if not part.any():
        return forecast
    is_last = np.arange(forecast.mean.shape[1]) == terms.ends[:, None] - 1
    share = np.where(is_last & (part[:, None] > 0), part[:, None], 1)
    return replace(forecast, mean=forecast.mean * share, sd=forecast.sd * np.sqrt(share))
