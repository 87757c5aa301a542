"""Where the forecast rests on something that only the buyer can settle."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, anywhere, divide
from shelfwise.models.demand.causes import Cause
from shelfwise.models.demand.records import Feature
from shelfwise.planning.ordering.alerts import Alerts
from shelfwise.planning.ordering.demand_reasons import name_of
from shelfwise.planning.ordering.holds import NEVER_SOLD
from shelfwise.planning.ordering.problem import Workings
from shelfwise.policies.words import quantity

# Demand that has risen this many times and by this many units, with no cause, needs a look.
_SUDDEN, _LEAST_RISE = 3, 10
# A driver that has just been lifting sales by this much, as a logarithm, may still be in force.
_IN_FORCE = 0.2
_LONG_ABSENT_DAYS = 42
# Fewer bulk sales than about this many are no habit yet.
_FEW_LOTS = 3.5


def list_demand_alerts(workings: Workings, orders: pd.DataFrame) -> pd.DataFrame:
    forecast, series, costs = workings.forecast, workings.shard.series, workings.problem.costs
    unit, margin = workings.shard.settings.period, costs.underage * workings.need.demand
    alerts = Alerts()

    typical, expected = np.median(forecast.past_mean[:, -28:], axis=1), forecast.mean[:, 0]
    explained = forecast.factor[:, 0] / forecast.past_factor[:, -28:].mean(axis=1)
    is_established = ~forecast.borrowed & (forecast.past_in_season[:, -28:] > 0).all(axis=1)
    rose = (expected > _SUDDEN * typical * explained + _LEAST_RISE) & is_established
    alerts.add(
        "sudden_rise",
        rose,
        costs.cost * workings.need.demand,
        lambda i: (
            f"Its latest sales have lifted a {unit}'s demand from about "
            f"{quantity(typical[i])} to {quantity(expected[i])}. Override it if that will not last."
        ),
    )
    latest = forecast.lots.latest
    alerts.add(
        "sudden_rise",
        (latest >= _LEAST_RISE) & (forecast.lots.chance == 0) & ~rose,
        costs.underage * latest,
        lambda i: (
            f"It has just sold {quantity(latest[i])} more than usual, which is taken as a one-off. "
            "Override the order if that will go on."
        ),
    )
    planned = series.planned_price.to_numpy()
    alerts.add(
        "below_cost",
        planned <= costs.cost,
        (costs.cost - planned) * workings.need.demand,
        lambda i: (
            f"Its planned price of {planned[i]:g} is not above its cost of {costs.cost[i]:g}. "
            "It is stocked for that price's demand, but is valued at its usual margin."
        ),
    )
    raw, days = workings.panel.sample, workings.shard.settings.period_days
    absent = raw.observed[:, ::-1].argmax(axis=1) * days * (forecast.past_in_season > 0).all(axis=1)
    is_ordered = workings.need.demand >= 1
    alerts.add(
        "long_absent",
        (absent >= _LONG_ABSENT_DAYS) & is_ordered,
        costs.cost * workings.need.demand,
        lambda i: (
            f"It has been out of stock for {absent[i]} days, and is ordered for what it sold "
            "before. If that is over, or was a season, mark it inactive."
        ),
    )
    alerts.add(
        "season_due",
        forecast.may_return & ~is_ordered,
        margin,
        lambda i: (
            "It sold around this time last year, and not since. One season shows no habit, so "
            "override the order if it is coming back."
        ),
    )
    alerts.add("never_sold", workings.never_sold, 0 * margin, lambda i: NEVER_SOLD)
    _of_rare_lots(alerts, workings, orders.order_qty.to_numpy())
    _of_comebacks(alerts, workings)
    _of_new_stores(alerts, workings)
    _of_the_forebears(alerts, series, margin)
    for feature, cause in forecast.causes.items():
        _of_a_cause(alerts, workings, feature, cause)
    return alerts.rows()


def _of_rare_lots(alerts: Alerts, workings: Workings, ordered: Array) -> None:
    """Two slips at the till look just like a customer who buys in bulk."""
    lots, demand = workings.forecast.lots, workings.need.demand
    everyday = np.maximum(demand - lots.on_top * workings.supply.pipeline.open_periods, 0)
    is_rare = (lots.chance > 0) & (lots.chance * workings.panel.sample.count < _FEW_LOTS)
    alerts.add(
        "sudden_rise",
        is_rare & (ordered > _SUDDEN * everyday + _LEAST_RISE),
        workings.problem.costs.cost * (ordered - everyday),
        lambda i: (
            f"Its order of {quantity(ordered[i])} rests on a few bulk sales, of up to "
            f"{quantity(lots.sizes[i].max())} extra. Everyday demand is about "
            f"{quantity(everyday[i])}. Correct them if they were slips, or set max_stock."
        ),
    )


def _of_comebacks(alerts: Alerts, workings: Workings) -> None:
    """With no record of an empty shelf, the silence was taken for the end of its demand."""
    sample, days = workings.panel.sample, workings.shard.settings.period_days
    silent = -(-_LONG_ABSENT_DAYS // days)
    rows = np.flatnonzero(sample.sold_out[:, -1] & (sample.sales[:, -1] > 0))
    rows = rows[~anywhere(sample.sales[rows, -1 - silent : -1] > 0)]
    earlier, before = sample.sales[rows, :-1], np.zeros(len(sample.sales))
    before[rows] = divide(np.nansum(earlier, axis=1), np.count_nonzero(earlier > 0, axis=1))
    missed = before - np.fmax(workings.forecast.mean[:, 0], sample.sales[:, -1])
    alerts.add(
        "long_absent",
        (missed > before / 2) & ~workings.forecast.lots.only,
        workings.problem.costs.underage * missed,
        lambda i: (
            f"It is back after a long silence, and sold out at {quantity(sample.sales[i, -1])}. "
            f"It used to sell about {quantity(before[i])}: override the order if it will again."
        ),
    )


def _of_new_stores(alerts: Alerts, workings: Workings) -> None:
    """One mistyped name in an item row or an order is enough to open a store."""
    shard, series = workings.shard, workings.shard.series
    has_traded = anywhere(shard.opening.traded)
    if has_traded.all() or not has_traded.any():
        return
    is_unannounced = ((series.first_day == 0) & series.launch_day.isna()).to_numpy()
    alerts.add(
        "new_store",
        is_unannounced & ~has_traded[shard.stores.get_indexer(series.store)],
        workings.problem.costs.cost * workings.need.demand,
        lambda i: (
            f"The store {series.store[i]!r} has no sales or inventory, and is planned as a new "
            "one. If that is a mistyped name, correct it in items, orders, overrides or movements."
        ),
    )


def _of_the_forebears(alerts: Alerts, series: pd.DataFrame, margin: Array) -> None:
    heirs = series.forebears.dropna()
    is_new = (series.replaces.notna() & (series.first_day == 0)).to_numpy()
    alerts.add(
        "replaces",
        is_new & series.forebears.isna().to_numpy(),
        margin,
        lambda i: f"It replaces {series.replaces[i]!r}, which has no history here. Check that sku.",
    )
    is_doubled = series.index.isin([row for row, line in heirs.items() if not line[0].is_retired])
    alerts.add(
        "replaces",
        is_doubled & is_new & (series.launch_day.fillna(0) <= 0).to_numpy(),
        margin,
        lambda i: (
            f"It replaces {heirs[i][0].sku!r}, which is still ordered too. Mark that one inactive, "
            "or give it a last_date."
        ),
    )


def _of_a_cause(alerts: Alerts, workings: Workings, feature: Feature, cause: Cause) -> None:
    covering, name = workings.supply.pipeline.covering, name_of(feature)
    margin = workings.problem.costs.underage * workings.need.demand
    unlearnt, assumed, beyond = (
        anywhere(marked[:, : covering.shape[1]] & covering)
        for marked in (cause.unlearnt, cause.assumed, cause.beyond)
    )
    alerts.add(
        "untried",
        # A shop's first holiday would call for a look at every line.
        unlearnt & (name != "the holiday"),
        margin,
        lambda i: (
            f"Neither it nor its peers show what {name} does to sales, so the order hardly allows "
            "for it. Override it if you expect a change."
        ),
    )
    alerts.add(
        "untried",
        beyond & ~unlearnt,
        margin,
        lambda i: (
            f"The value planned for {name} is far from any that it has had, and is followed only "
            "part of the way. Check it in drivers."
        ),
    )
    alerts.add(
        "unplanned",
        assumed
        & (np.abs(cause.latest - cause.lift[:, 0]) > _IN_FORCE)
        & (np.abs(cause.latest) > _IN_FORCE),
        margin * np.abs(np.expm1(cause.latest)),
        lambda i: (
            f"Its latest sales were moved by {name} ({np.expm1(cause.latest[i]):+.0%}). No value "
            "is planned, so that is taken to be over. If it is not, add it to drivers."
        ),
    )
