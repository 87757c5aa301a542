"""Fit the demand model to a panel, and lean a short history on its external demand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shelfwise.models.batch import Index
from shelfwise.models.demand.fit import Patterns, fit_demand
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.demand.records import Records
from shelfwise.planning.demand.external import External
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.chain import Shard

# External demand counts as much as this many periods of a series' own history.
_EXTERNAL_WORTH = 14


def forecast_demand(shard: Shard, panel: Panel, patterns: Patterns) -> tuple[Forecast, Patterns]:
    settings = shard.settings
    records = Records.of(
        panel.sample,
        panel.whole,
        panel.exposure,
        panel.events,
        product=pd.factorize(shard.series.sku)[0],
        category=shard.series.category.fillna("").to_numpy(object),
        periods_per_week=7 // settings.period_days,
        sunday=6 - shard.plan_date.weekday(),
    )
    return fit_demand(
        records, patterns, seasonal=settings.seasonal, short_history=settings.short_history
    )


def blend_external(shard: Shard, forecast: Forecast, count: Index, external: External) -> Forecast:
    """Move a short history's forecast towards its external demand."""
    short = external.given & (count < shard.settings.short_history)
    if not short.any():
        return forecast
    share = (short * _EXTERNAL_WORTH / (_EXTERNAL_WORTH + count))[:, None]
    mean, sd = external.demand.mean[:, None], external.demand.sd[:, None]
    variance = (1 - share) * (forecast.sd**2 + share * (forecast.mean - mean) ** 2) + share * sd**2
    return replace(
        forecast,
        mean=(1 - share) * forecast.mean + share * mean,
        sd=np.sqrt(variance),
        borrowed=forecast.borrowed | short,
    )
