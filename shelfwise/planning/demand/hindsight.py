"""Each recent period of each series, beside the demand that was expected and estimated."""

import numpy as np
import pandas as pd

from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.demand.patterns import Patterns
from shelfwise.planning.demand.forecast import forecast_demand
from shelfwise.planning.history.handover import panel_with_forebears
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard


def demand_history(shard: Shard, history: History, patterns: Patterns) -> pd.DataFrame:
    panel = panel_with_forebears(shard, history)
    forecast, _ = forecast_demand(shard, panel, history.sales, patterns)
    return past_rows(shard, panel, forecast)


def past_rows(shard: Shard, panel: Panel, forecast: Forecast) -> pd.DataFrame:
    """`sales` includes the `inherited` ones, of a product that this one replaces."""
    periods = forecast.past_mean.shape[1]
    sample = panel.sample.last(periods)
    inherited = (panel.inherited + np.zeros(panel.trading.shape))[:, -periods:]
    trading = panel.trading[:, -periods:] | sample.observed
    recorded, reserved = panel.recorded.last(periods), panel.reserved[:, -periods:]
    columns = {
        "sales": np.where(trading, panel.sold[:, -periods:] + inherited, np.nan),
        "inherited": inherited,
        "stock": np.where(panel.empty[:, -periods:], 0, recorded.stock),
        "sold_out": recorded.sold_out | panel.empty[:, -periods:],
        "expected_demand": np.where(trading, forecast.past_mean, np.nan),
        "estimated_demand": np.where(trading, forecast.unconstrain(sample) + reserved, np.nan),
    }
    rows = shard.series[["store", "sku"]].take(np.repeat(np.arange(len(trading)), periods))
    return rows.reset_index(drop=True).assign(
        date=np.tile(panel.dates[-periods:], len(trading)),
        **{name: values.ravel() for name, values in columns.items()},
    )
