"""The stock that is already there or on its way, as the order's simulation starts from it."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Batch
from shelfwise.models.order_rules import Stakes
from shelfwise.models.replenishment import Pipeline
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.terms import Terms
from shelfwise.planning.supply.incoming import Incoming, read_incoming
from shelfwise.planning.supply.timing import Timing

# Less doubt than this share of a unit, or of a weighed stock, changes no order.
_LEAST_DOUBT, _LEAST_DOUBT_WEIGHED = 0.25, 0.01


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
    pipeline = Pipeline(
        lead=timing.lead,
        cover=timing.cover,
        start=timing.start,
        stop=timing.stop,
        life=timing.life,
        keeps=shard.terms.keeps,
        freshest_first=shard.terms.freshest_first * shard.terms.keeps,
        is_open=panel.exposure[:, len(panel.dates) :] > 0,
        on_hand=stock.on_hand,
        doubt=stock.doubt * ((stock.doubt > least) & (stock.on_hand > 0)),
        lasting=np.where(shard.terms.keeps[:, None], lasting, 0),
        arrivals=incoming.arrivals,
        doubtful_units=incoming.doubtful_units,
        doubtful_periods=incoming.doubtful_periods,
    )
    return Supply(pipeline, incoming)


def read_stakes(terms: Terms, pipeline: Pipeline) -> Stakes:
    # Orders that follow are placed before a leftover is known, so it lingers for longer.
    lingering = 1 + pipeline.lead / (pipeline.lead + pipeline.cover)
    return Stakes(
        underage=terms.costs.underage,
        holding=terms.holding * pipeline.cover * lingering,
        waste=np.isfinite(pipeline.life) * terms.costs.overage,
    )
