"""Pose the one-period problem that a policy solves, and keep with it all that led to it."""

from dataclasses import dataclass, replace

import numpy as np

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.identifiability import identify
from shelfwise.models.order_rules import Stakes
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.replenishment import Need
from shelfwise.planning.demand.external import External
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.supply.pipeline import Supply
from shelfwise.planning.supply.timing import Timing
from shelfwise.policies.problem import Outlook, Problem


@dataclass(frozen=True)
class Evidence:
    """What is known before any order is thought of. Each part has a row for each series."""

    shard: Shard
    timing: Timing
    panel: Panel
    forecast: Forecast
    external: External

    def of_series(self, rows: Mask) -> "Evidence":
        if rows.all():
            return self
        return Evidence(
            self.shard.with_series(rows),
            self.timing.take(rows),
            self.panel.take(rows),
            self.forecast.take(rows),
            self.external.take(rows),
        )


@dataclass(frozen=True)
class Workings(Evidence):
    """The evidence of the series that can be planned, and each step from it to their problem."""

    supply: Supply
    need: Need
    stakes: Stakes
    problem: Problem


def pose_problem(evidence: Evidence, period: Index, outlook: Outlook, overage: Array) -> Problem:
    """`overage` is what a unit left over costs."""
    shard, panel, forecast, external = (
        evidence.shard,
        evidence.panel,
        evidence.forecast,
        evidence.external,
    )
    series, terms, settings = shard.series, shard.terms, shard.settings
    recent = panel.sample.last(forecast.past_mean.shape[1])
    sample = forecast.restate(recent, *forecast.in_period(period))
    costs = replace(terms.costs, salvage=terms.costs.cost - overage)
    curve = kaplan_meier(sample)
    seen = np.where(np.isinf(sample.boundary), sample.highest_sale, sample.boundary)
    seen = np.where(sample.count > 0, seen, outlook.demand.quantile(0.95))
    ceiling = np.fmin(settings.ceiling_multiple * seen, terms.max_stock)

    grouped = series.joint_group.notna().to_numpy()
    joint = np.full(len(series), -1)
    if grouped.any():
        joint[grouped] = series[grouped].groupby(["store", "joint_group"]).ngroup()
    has_peers = series.sku.duplicated(keep=False).to_numpy() | series.has_category_peers.to_numpy()
    short = sample.count < settings.short_history
    leans = has_peers & (forecast.borrowed | ~short | (not settings.seasonal))
    return Problem(
        sample=sample,
        raw=panel.sample,
        dates=panel.dates,
        age=-(series.first_day.to_numpy() // settings.period_days),
        costs=costs,
        loss_aversion=terms.loss_aversion,
        ceiling=np.maximum(ceiling, seen),
        whole=forecast.whole,
        identifiability=identify(sample, costs.ratio, settings.confidence, curve),
        local=curve.distribution(),
        external=outlook.pooled.with_rows(external.given, external.demand.take(external.given)),
        external_source=np.select([external.given, leans], ["external demand", "peers"], ""),
        joint_group=joint,
        outlook=outlook,
        settings=settings,
    )
