"""Pose the one-period problem that a policy solves, and keep with it all that led to it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, Mask, divide, pick
from shelfwise.models.confidence_set import ConfidenceSet
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.identifiability import identify
from shelfwise.models.order_rules import Stakes
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.replenishment import Need
from shelfwise.planning.demand.external import External
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.ordering.extremes import Exposure, Extreme
from shelfwise.planning.supply.pipeline import Supply
from shelfwise.planning.supply.timing import Timing
from shelfwise.policies.problem import Outlook, Problem

# The caution of a guarantee. Both profits are about quadratic in the order, so this takes 15/16 of
# the maximin order's gain in the worst case, for 9/16 of its cost in expected profit.
_GUARANTEE = 0.75


@dataclass(frozen=True)
class Evidence:
    """What is known before any order is thought of. Each part has a row for each series."""

    shard: Shard
    timing: Timing
    panel: Panel
    forecast: Forecast
    external: External

    @cached_property
    def never_sold(self) -> Mask:
        """Catalogue lines that no store has sold or stocked, with no sign of a launch."""
        series, panel = self.shard.series, self.panel
        product = pd.factorize(series.sku)[0]
        traced = np.bincount(product, (panel.sample.count > 0) | (panel.stock.on_hand > 0))
        signs = (traced[product] > 0) | series.is_launched.to_numpy() | self.external.given
        return ~signs & (not self.shard.settings.order_never_sold)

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

    @cached_property
    def is_guaranteed(self) -> Mask:
        """`auto` was asked for a guarantee, and the item has no caution of its own."""
        series, settings = self.shard.series, self.shard.settings
        is_auto = (series.policy.fillna(settings.policy) == "auto") & series.caution.isna()
        asked = settings.guarantee and settings.seasonal
        return asked & is_auto.to_numpy(bool) & (self.problem.sample.count > 0)

    @cached_property
    def caution(self) -> Array:
        own, usual = numbers(self.shard.series, "caution"), self.shard.settings.caution
        return np.where(np.isnan(own), np.maximum(usual, _GUARANTEE * self.is_guaranteed), own)

    @cached_property
    def allowed(self) -> ConfidenceSet:
        """A period's demand as the evidence allows it, given the forecast's doubt in the cover."""
        problem, forecast, pipeline = self.problem, self.forecast, self.supply.pipeline
        doubt, weights = forecast.mean_doubt, forecast.mean * pipeline.covering
        # Most of the error is the level's, which all periods share.
        spread = divide(
            (weights * np.sqrt(doubt)).sum(axis=1),
            weights.sum(axis=1),
            np.sqrt(pick(doubt, pipeline.first_sale)),
        )
        allowed = ConfidenceSet.around(
            problem.outlook.demand,
            problem.sample,
            problem.curve,
            spread**2,
            problem.ceiling,
            problem.settings.confidence,
        )
        # Nothing says how good an outside estimate is, so alone it promises no demand at all.
        untried = self.external.given & (problem.sample.count == 0)
        return replace(allowed, boundary=np.where(untried, 0, allowed.boundary))

    @cached_property
    def extremes(self) -> tuple[Extreme, Extreme]:
        """The lowest and the highest demand allowed."""
        allowed, ratio = self.allowed, self.problem.costs.ratio
        exposure = Exposure.of(self.need, self.supply.pipeline, self.forecast.mean)
        return Extreme.of(allowed, -1, exposure, ratio), Extreme.of(allowed, 1, exposure, ratio)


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
    leans &= (sample.count == 0) | settings.wants_peers
    told = external.given & ((sample.count == 0) | (settings.external_weight != 0))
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
        curve=curve,
        local=curve.distribution(),
        external=outlook.pooled.with_rows(external.given, external.demand.take(external.given)),
        external_source=np.select([told, leans], ["external demand", "peers"], ""),
        joint_group=joint,
        outlook=outlook,
        settings=settings,
    )
