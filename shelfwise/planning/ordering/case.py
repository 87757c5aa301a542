"""Gather all that is known of the series that can be planned, and pose their problem."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, Mask, pick
from shelfwise.models.costs import Costs
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.distribution import Distribution
from shelfwise.models.identifiability import identify
from shelfwise.models.order_rules import Stakes
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.replenishment import Need, find_need
from shelfwise.models.sample import Sample
from shelfwise.planning.demand.external import external_distribution
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.supply.pipeline import Supply, Timing, read_stakes, read_supply
from shelfwise.policies.problem import Outlook, Problem

# External demand counts as much as this many periods of a series' own history.
_EXTERNAL_WORTH = 14
# A run of sell-outs is judged by its last periods.
_RUN_WINDOW = 28
# A past sale vouches for at most this many times as much in a busier period.
_MOST_UPLIFT = 2.5


@dataclass(frozen=True)
class Case:
    """Every part has one row for each series of `shard`."""

    shard: Shard
    panel: Panel
    forecast: Forecast
    supply: Supply
    need: Need
    stakes: Stakes
    problem: Problem
    # What is wrong with a series' external demand, or "".
    external_faults: np.ndarray

    @property
    def series(self) -> pd.DataFrame:
        return self.shard.series


def open_case(
    shard: Shard, timing: Timing, panel: Panel, forecast: Forecast
) -> tuple[Case | None, pd.DataFrame]:
    """The case of the series that can be planned, and a frame of those that are held."""
    external, has_external, faults = external_distribution(shard.series, shard.external_demand)
    hold = shard.series.hold.to_numpy(object, copy=True)
    unknown = (panel.sample.count == 0) & ~forecast.borrowed & ~has_external
    for broken, sentence in (
        (panel.unreadable, "A sales row has units that are empty or not finite. Correct it."),
        (
            unknown,
            "It has no peers, and no whole period in stock. Give it a category or external demand.",
        ),
    ):
        hold[broken & (hold == "")] = sentence
    rows = hold == ""
    held = _held(shard, panel, forecast, hold) if not rows.all() else _NONE_HELD
    if not rows.any():
        return None, held
    if not rows.all():
        shard = shard.with_series(rows)
        timing, panel = timing.take(rows), panel.take(rows)
        forecast, external = forecast.take(rows), external.take(rows)
        has_external, faults = has_external[rows], faults[rows]

    forecast = _with_external(forecast, panel.sample.count, external, has_external, shard)
    supply = read_supply(shard, timing, panel, forecast.past_mean)
    # The problem is posed for the first period that the order can sell in.
    pipeline = supply.pipeline
    selling = pipeline.covering
    first = np.where(selling.any(axis=1), selling.argmax(axis=1), pipeline.lead)
    mean, sd = forecast.in_period(first)
    # Raw sales speak only for an ordinary period, not for a promotion or a seasonal peak.
    ordinary = np.abs(mean - forecast.past_mean.mean(axis=1)) <= 0.75 * sd
    forecast = replace(
        forecast, steady=forecast.steady & (ordinary | (not shard.settings.seasonal))
    )
    outlook = _outlook(shard, panel.sample, forecast, first)
    only_external = has_external & (panel.sample.count == 0)
    demand = outlook.demand.with_rows(only_external, external.take(only_external))
    outlook = replace(outlook, demand=demand)

    need = find_need(pipeline, forecast, demand)
    stakes = read_stakes(shard.series, pipeline, shard.settings.period_days)
    problem = _pose(shard, panel, forecast, first, outlook, stakes.overage(need))
    problem = replace(
        problem,
        external=outlook.pooled.with_rows(has_external, external.take(has_external)),
        external_source=np.where(has_external, "external demand", problem.external_source),
    )
    return Case(shard, panel, forecast, supply, need, stakes, problem, faults), held


_NONE_HELD = pd.DataFrame({"store": [], "sku": [], "hold": [], "override": [], "cost": []})


def _held(shard: Shard, panel: Panel, forecast: Forecast, hold: np.ndarray) -> pd.DataFrame:
    # With no price, units rank it.
    price = np.nan_to_num(numbers(shard.series, "price"), nan=1, posinf=1).clip(0)
    return shard.series[["store", "sku", "cost"]].assign(
        hold=hold,
        override=shard.overridden()[0],
        periods_seen=panel.sample.count,
        censoring=panel.censoring,
        money_at_stake=price * forecast.mean[:, 0] * (panel.sample.count > 0),
    )[hold != ""]


def _with_external(
    forecast: Forecast, count: Index, external: Distribution, given: Mask, shard: Shard
) -> Forecast:
    """Move a short history's forecast towards its external demand."""
    short = given & (count < shard.settings.short_history)
    if not short.any():
        return forecast
    share = (short * _EXTERNAL_WORTH / (_EXTERNAL_WORTH + count))[:, None]
    mean, sd = external.mean[:, None], external.sd[:, None]
    variance = (1 - share) * (forecast.sd**2 + share * (forecast.mean - mean) ** 2) + share * sd**2
    return replace(
        forecast,
        mean=(1 - share) * forecast.mean + share * mean,
        sd=np.sqrt(variance),
        borrowed=forecast.borrowed | short,
    )


def _outlook(shard: Shard, raw: Sample, forecast: Forecast, period: Index) -> Outlook:
    mean, sd = forecast.in_period(period)
    values = forecast.values(mean, sd)
    recent = raw.last(forecast.past_mean.shape[1])
    in_season = recent.sales * np.minimum(
        pick(forecast.factor, period)[:, None] / forecast.past_factor, _MOST_UPLIFT
    )
    best = np.fmax.reduce(in_season, axis=1, initial=0.0)
    best = np.where(forecast.borrowed, np.maximum(best, mean + sd), best)
    best = np.where(recent.count > 0, best, np.inf)

    latest = recent.last(_RUN_WINDOW)
    enough = latest.observed & ~latest.sold_out
    in_run = latest.sold_out & (np.cumsum(enough[:, ::-1], axis=1)[:, ::-1] == 0)
    return Outlook(
        own=Distribution(values, forecast.own),
        pooled=Distribution(values, forecast.pooled),
        demand=forecast.distribution(mean, sd),
        pooled_weight=forecast.pooled_weight,
        slow=forecast.is_slow(mean, sd),
        steady=forecast.steady,
        climb_limit=np.maximum(shard.settings.max_climb * best, best + forecast.whole),
        run_length=np.count_nonzero(in_run, axis=1),
        run_peak=np.where(in_run, in_season[:, -_RUN_WINDOW:], 0).max(axis=1),
    )


def _pose(
    shard: Shard, panel: Panel, forecast: Forecast, period: Index, outlook: Outlook, overage: Array
) -> Problem:
    series, settings = shard.series, shard.settings
    recent = panel.sample.last(forecast.past_mean.shape[1])
    sample = forecast.restate(recent, *forecast.in_period(period))
    price, cost = numbers(series, "price"), numbers(series, "cost")
    costs = Costs(price, cost, cost - overage, numbers(series, "shortage_cost"))
    curve = kaplan_meier(sample)
    seen = np.where(np.isinf(sample.boundary), sample.highest_sale, sample.boundary)
    seen = np.where(sample.count > 0, seen, outlook.demand.quantile(0.95))
    ceiling = np.fmin(settings.ceiling_multiple * seen, numbers(series, "max_stock"))

    grouped = series.joint_group.notna().to_numpy()
    joint = np.full(len(series), -1)
    if grouped.any():
        joint[grouped] = series[grouped].groupby(["store", "joint_group"]).ngroup()
    has_peers = series.sku.duplicated(keep=False).to_numpy() | series.has_category_peers.to_numpy()
    short = sample.count < settings.short_history
    return Problem(
        sample=sample,
        raw=panel.sample,
        dates=panel.dates,
        age=-(series.first_day.to_numpy() // settings.period_days),
        costs=costs,
        loss_aversion=numbers(series, "loss_aversion"),
        ceiling=np.maximum(ceiling, seen),
        whole=forecast.whole,
        identifiability=identify(sample, costs.ratio, settings.confidence, curve),
        local=curve.distribution(),
        external=outlook.pooled,
        external_source=np.where(
            has_peers & (forecast.borrowed | ~short | (not settings.seasonal)), "peers", ""
        ),
        joint_group=joint,
        outlook=outlook,
        settings=settings,
    )
