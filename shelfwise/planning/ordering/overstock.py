"""The alert for stock, or an order, that will last far too long or will not sell in time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Mask, divide
from shelfwise.models.distribution import Distribution
from shelfwise.planning.ordering.alerts import Alerts
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.supply.reservations import reserved_in_all
from shelfwise.planning.supply.stock_table import expiring_units
from shelfwise.policies.words import quantity

# Stock is too much beyond this many days' demand, and this many times the lead time and cover.
_LONG_DAYS, _LONG_TURNS = 180, 4
# The few units that even the slowest seller needs on a shelf.
_FEW = 3
# Waste is worth a look at this share of the stock or the order.
_WASTED_SHARE = 0.25


@dataclass(frozen=True)
class Overstock(Batch):
    """What `alerts` needs, so that it can be asked again about another order."""

    # On hand and on order; and how much of it will expire or outlast the last date.
    stock: Array
    expiring: Array
    # Demand a day, and the stock beyond which there is too much.
    rate: Array
    ample: Array
    # See `Need`. An order up to `best` wastes no more than pays.
    lifetime: Distribution
    best: Array
    perishes: Mask
    fill: Array
    cost: Array
    overage: Array

    def alerts(self, order: Array) -> pd.DataFrame:
        """Rows for `alerts`, as `Alerts.rows` gives them."""
        arriving = order * self.fill
        total = self.stock + arriving
        wasted, rows = np.zeros(len(order)), np.flatnonzero(self.perishes & (arriving > self.best))
        life, best = self.lifetime.take(rows), self.best[rows]
        wasted[rows] = arriving[rows] - best - life.sales(arriving[rows]) + life.sales(best)
        order_spoils = wasted >= np.maximum(_WASTED_SHARE * arriving, 1)
        stock_spoils = self.expiring >= np.maximum(_WASTED_SHARE * self.stock, 1)
        lasts = total > self.ample

        def detail(i: int) -> str:
            if order_spoils[i]:
                return (
                    f"The order of {order[i]:g} is more than the {quantity(self.best[i])} needed, "
                    f"and about {quantity(wasted[i])} more will not sell in time. Check its pack "
                    "size, its other terms, and any override."
                )
            if stock_spoils[i]:
                return (
                    f"About {quantity(self.expiring[i])} of the {quantity(self.stock[i])} in stock "
                    "or on order will not sell in time. Mark them down, or move them."
                )
            span = _span(divide(total[i], self.rate[i], np.inf).item())
            if order[i] > 0:
                return (
                    f"With the order of {order[i]:g}, its stock will last {span}. Ask for a "
                    "smaller minimum or pack, or drop the line."
                )
            return (
                f"The {quantity(total[i])} in stock or on order will last {span}. Mark them down, "
                "or move or return some."
            )

        unsold = self.overage * (wasted * order_spoils + self.expiring * stock_spoils)
        money = np.where(order_spoils | stock_spoils, unsold, self.cost * (total - self.ample))
        alerts = Alerts()
        alerts.add("overstock", order_spoils | stock_spoils | lasts, money, detail)
        return alerts.rows()


def read_overstock(workings: Workings) -> Overstock:
    shard, need, pipeline = workings.shard, workings.need, workings.supply.pipeline
    terms, step = shard.terms, shard.settings.period_days
    # The higher of the two, so that stock for a coming peak is not too much.
    coming = (need.demand - need.reserved) / pipeline.cover
    rate = np.maximum(coming, workings.forecast.past_mean[:, -max(28 // step, 1) :].mean(axis=1))
    stock = (pipeline.on_hand + workings.supply.incoming.on_order) * terms.keeps
    reserved = reserved_in_all(shard)
    best = need.covered.quantile(workings.problem.costs.ratio).clip(0)
    periods = np.maximum(_LONG_DAYS / step, _LONG_TURNS * (pipeline.lead + pipeline.cover))
    ample = np.maximum(rate * periods, _FEW) + np.nan_to_num(terms.min_stock) + reserved

    left = np.nan_to_num(terms.periods_left, nan=0).clip(0)
    outlasting = np.where(np.isfinite(pipeline.ends), stock - rate * left, 0)
    expiring = expiring_units(shard, workings.panel, rate * workings.panel.stock.slot_days / step)
    return Overstock(
        stock=stock,
        expiring=np.maximum(expiring * terms.keeps, outlasting) - reserved,
        rate=rate / step,
        ample=np.where(terms.keeps, np.maximum(ample, stock * (best > 0) + best), np.inf),
        lifetime=need.lifetime,
        best=best,
        perishes=workings.stakes.waste > 0,
        fill=shard.reliability.fill,
        cost=terms.costs.cost,
        overage=terms.costs.overage,
    )


def _span(days: float) -> str:
    if days > 3650:
        return "over ten years"
    return f"about {days / 365:.1f} years" if days >= 730 else f"about {days / 30.4:.0f} months"
