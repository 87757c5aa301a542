"""The rows of `forecasts`, and the outcomes that earlier forecasts are scored against."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Mask
from shelfwise.planning.demand.forecast import blend_external
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.ordering.problem import Evidence
from shelfwise.planning.supply.reservations import reserved_ahead


def forecast_rows(evidence: Evidence) -> pd.DataFrame:
    """Each coming period of each series that anything is known of."""
    shard, panel, external = evidence.shard, evidence.panel, evidence.external
    settings, periods = shard.settings, shard.settings.forecast_periods
    forecast = blend_external(shard, evidence.forecast, panel.sample.count, external)
    # The forecast of a week that is open in part already allows for that.
    trade = (panel.exposure[:, len(panel.dates) :][:, :periods] > 0) * _on_sale(shard, periods)
    mean, sd = forecast.mean[:, :periods] * trade, forecast.sd[:, :periods] * np.sqrt(trade)
    is_open, chances = trade > 0, (1 + np.array([-1, 1]) * settings.confidence) / 2
    ends = forecast.quantiles(mean.T, np.where(is_open, sd, 1).T, chances)
    low, high = ends.swapaxes(1, 2) * is_open

    reserved = reserved_ahead(shard, periods) * is_open
    is_known = (panel.sample.count > 0) | forecast.borrowed | external.given
    return _rows(
        shard,
        np.broadcast_to(is_known[:, None], mean.shape),
        first_period=0,
        expected_demand=mean + reserved,
        low=low + reserved,
        high=high + reserved,
        reserved=reserved,
    )


def outcome_rows(evidence: Evidence) -> pd.DataFrame:
    """What sold in the periods to be scored, and what demand is now thought to have been.

    Where `is_bound`, demand was at least `at_least`, and otherwise follows `mean` and `sd`. A
    shelf that was empty throughout tells nothing, and has no row.
    """
    shard, panel, forecast = evidence.shard, evidence.panel, evidence.forecast
    periods = -(-shard.days_to_score // shard.settings.period_days)
    periods = min(periods, forecast.past_mean.shape[1], len(panel.dates))
    if not periods or not shard.settings.forecast_periods:
        return pd.DataFrame()
    recent = np.s_[:, -periods:]
    sample, reserved = panel.sample.last(periods), panel.reserved[recent]
    return _rows(
        shard,
        sample.observed,
        first_period=-periods,
        units_sold=panel.sold_lately(periods),
        sold_out=panel.recorded.sold_out[recent],
        demand=forecast.unconstrain(sample) + reserved,
        is_bound=sample.sold_out,
        at_least=sample.sales + reserved,
        mean=forecast.past_mean[recent] + reserved,
        sd=forecast.past_sd[recent],
        half_unit=np.broadcast_to(panel.whole[:, None] / 2, sample.sales.shape),
    )


def _rows(shard: Shard, chosen: Mask, first_period: int, **tables: np.ndarray) -> pd.DataFrame:
    series, period = np.nonzero(chosen)
    days = (first_period + period) * shard.settings.period_days
    keys = shard.series[["store", "sku"]].take(series).reset_index(drop=True)
    columns = {name: table[chosen] for name, table in tables.items()}
    return keys.assign(date=np.datetime64(shard.plan_date, "D") + days, **columns)


def _on_sale(shard: Shard, periods: int) -> Array:
    """The share of each period that is not after the item's last date."""
    day = np.arange(periods * shard.settings.period_days)
    on_sale = ~(day > numbers(shard.series, "final_day")[:, None])
    return on_sale.reshape(len(on_sale), periods, shard.settings.period_days).mean(axis=2)
