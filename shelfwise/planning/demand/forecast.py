"""Fit the demand model to a panel, and weigh it against external demand and peers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, divide
from shelfwise.models.demand.fit import fit_demand
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.demand.patterns import Patterns
from shelfwise.models.demand.records import Dates, Records
from shelfwise.planning.demand.external import External
from shelfwise.planning.demand.features import list_features
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.holidays import holiday_numbers
from shelfwise.planning.inputs.shard import Shard
from shelfwise.settings import Settings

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
        # With no history at all, peers are all that there is.
        short_history=settings.short_history if settings.wants_peers else 1,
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
    """Move the forecast towards its external demand: a short history's, or any by a set weight."""
    pooled = _weight_of_peers(shard.settings, forecast.pooled_weight, count, external)
    forecast = replace(forecast, pooled_weight=pooled)
    share = (external.given * _external_share(shard, count))[:, None]
    if not share.any():
        return forecast
    mean, sd = external.demand.mean[:, None], external.demand.sd[:, None]
    variance = (1 - share) * (forecast.sd**2 + share * (forecast.mean - mean) ** 2) + share * sd**2
    blended = (1 - share) * forecast.mean + share * mean
    # The sales cannot vouch for the part that they did not foretell.
    moved = divide(blended - forecast.mean, np.maximum(blended, forecast.mean))
    return replace(
        forecast,
        mean=blended,
        sd=np.sqrt(variance),
        mean_doubt=forecast.mean_doubt + moved**2,
        borrowed=forecast.borrowed | (share[:, 0] > 0),
    )


def _external_share(shard: Shard, count: Index) -> Array:
    settings = shard.settings
    if settings.external_weight is None:
        return (count < settings.short_history) * _EXTERNAL_WORTH / (_EXTERNAL_WORTH + count)
    # A named policy does its own weighing.
    is_auto = (shard.series.policy.fillna(settings.policy) == "auto").to_numpy(bool)
    return np.where(count > 0, settings.external_weight * is_auto, 1)


def _weight_of_peers(settings: Settings, usual: Array, count: Index, external: External) -> Array:
    """Where there is external demand and no weight is set, it counts as some periods of sales."""
    weight = settings.external_weight
    if weight is None:
        worth = _EXTERNAL_WORTH / (_EXTERNAL_WORTH + count)
        chosen = np.where(external.given, worth, usual * settings.peers)
    else:
        chosen = np.where(external.given, usual, weight) * settings.wants_peers
    return np.where(count > 0, chosen, usual)
