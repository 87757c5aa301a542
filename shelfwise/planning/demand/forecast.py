"""Fit the demand model to a panel, and lean a short history on its external demand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shelfwise.models.batch import Index
from shelfwise.models.demand.fit import Patterns, fit_demand
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.demand.records import Dates, Records
from shelfwise.planning.demand.external import External
from shelfwise.planning.demand.features import list_features
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.holidays import holiday_numbers

# External demand counts as much as this many periods of a series' own history.
_EXTERNAL_WORTH = 14


def forecast_demand(
    shard: Shard, panel: Panel, sales: pd.DataFrame, patterns: Patterns
) -> tuple[Forecast, Patterns]:
    """`sales` are the rows that the panel came from, for their prices."""
    settings = shard.settings
    features = list_features(shard, panel, sales, patterns.shelves)
    records = Records.of(
        panel.sample,
        panel.whole,
        panel.exposure,
        features.values,
        product=pd.factorize(shard.series.sku)[0],
        category=shard.series.category.fillna("").to_numpy(object),
        dates=_dates(shard, panel),
    )
    return fit_demand(
        records,
        features.drivers,
        replace(patterns, shelves=features.shelves),
        seasonal=settings.seasonal,
        short_history=settings.short_history,
    )


def _dates(shard: Shard, panel: Panel) -> Dates:
    step = shard.settings.period_days
    first_days = (np.arange(panel.exposure.shape[1]) - len(panel.dates)) * step
    dates = pd.Timestamp(shard.plan_date) + pd.to_timedelta(first_days, "D")
    return Dates(
        periods_per_week=7 // step,
        sunday=6 - shard.plan_date.weekday(),
        month_day=np.where(dates.is_month_end, 30, dates.day - 1),
        holiday=holiday_numbers(shard.plan_date, shard.settings, first_days),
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
