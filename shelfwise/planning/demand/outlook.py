"""Demand in the first period that an order can sell in, as the policies see it."""

from dataclasses import replace

import numpy as np

from shelfwise.models.batch import Index, pick
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.distribution import Distribution
from shelfwise.models.sample import Sample
from shelfwise.planning.demand.external import External
from shelfwise.planning.inputs.shard import Shard
from shelfwise.policies.problem import Outlook

# A run of sell-outs is judged by its last periods.
_RUN_WINDOW = 28
# A sell-out vouches for at most this many times as much in a busier period.
_MOST_UPLIFT = 2.5


def steady_only_if_ordinary(shard: Shard, forecast: Forecast, period: Index) -> Forecast:
    """Raw sales speak only for an ordinary period, not for a promotion or a seasonal peak."""
    mean, sd = forecast.in_period(period)
    ordinary = np.abs(mean - forecast.past_mean.mean(axis=1)) <= 0.75 * sd
    return replace(forecast, steady=forecast.steady & (ordinary | (not shard.settings.seasonal)))


def look_ahead(
    shard: Shard, raw: Sample, forecast: Forecast, external: External, period: Index
) -> Outlook:
    """External demand is taken as it is where there is no history, or it has all the weight."""
    outlook = _own_outlook(shard, raw, forecast, period)
    all_weight = forecast.borrowed & (shard.settings.external_weight == 1)
    unseen = external.given & ((raw.count == 0) | all_weight)
    return replace(outlook, demand=outlook.demand.with_rows(unseen, external.demand.take(unseen)))


def _own_outlook(shard: Shard, raw: Sample, forecast: Forecast, period: Index) -> Outlook:
    mean, sd = forecast.in_period(period)
    values = forecast.values(mean, sd)
    recent = raw.last(forecast.past_mean.shape[1])
    uplift = pick(forecast.factor, period)[:, None] / forecast.past_factor
    best = np.fmax.reduce(recent.sales * uplift, axis=1, initial=0.0)
    # A forecast that rests on peers, or on earlier seasons, has no recent sales to answer to.
    from_afar = forecast.borrowed | (forecast.past_in_season == 0).any(axis=1)
    best = np.where(from_afar, np.maximum(best, mean + sd), best)
    best = np.where(recent.count > 0, best, np.inf)

    latest = recent.last(_RUN_WINDOW)
    enough = latest.observed & ~latest.sold_out
    in_run = latest.sold_out & (np.cumsum(enough[:, ::-1], axis=1)[:, ::-1] == 0)
    run = (recent.sales * np.minimum(uplift, _MOST_UPLIFT))[:, -_RUN_WINDOW:]
    demand, lumpy = forecast.distribution(mean, sd), forecast.lots.matter
    return Outlook(
        own=Distribution(values, forecast.own).with_rows(lumpy, demand.take(lumpy)),
        pooled=Distribution(values, forecast.pooled).with_rows(lumpy, demand.take(lumpy)),
        demand=demand,
        pooled_weight=forecast.pooled_weight,
        slow=forecast.is_slow(mean, sd),
        steady=forecast.steady,
        climb_limit=np.maximum(shard.settings.max_climb * best, best + forecast.whole),
        run_length=np.count_nonzero(in_run, axis=1),
        run_peak=np.where(in_run, run, 0).max(axis=1),
    )
