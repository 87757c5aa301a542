"""The rows of the table `stock`."""

import numpy as np
import pandas as pd

from shelfwise.models.ageing import take_newest
from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.loops import compiled
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.shard import Shard

# Below this many units a day, stock lasts for no time that is worth stating.
_LEAST_RATE = 0.002


def stock_rows(shard: Shard, panel: Panel, forecast: Forecast) -> pd.DataFrame:
    stock, step = panel.stock, shard.settings.period_days
    rate = forecast.past_mean[:, -1] / 7
    if step == 1:
        shut = shard.opening.shut_weekdays[shard.stores.get_indexer(shard.series.store)]
        rate = (forecast.past_mean[:, -7:] * ~shut).mean(axis=1)
    known = np.where(stock.unknown & np.isnan(stock.last_count) & (stock.book == 0), np.nan, 1)
    counted_on = pd.Timestamp(shard.plan_date) + pd.to_timedelta(stock.last_count_day, "D")
    return shard.series[["store", "sku"]].assign(
        on_hand=known * stock.on_hand,
        doubt=known * np.hypot(stock.doubt, stock.excess * shard.terms.keeps),
        book_stock=known * stock.book,
        missing_chance=stock.missing_chance,
        last_count_date=counted_on,
        last_count=stock.last_count,
        days_of_cover=known * divide(stock.on_hand, rate * (rate > _LEAST_RATE), np.nan),
        expiring=known * expiring_units(shard, panel, rate * stock.slot_days),
    )


def expiring_units(shard: Shard, panel: Panel, demand: Array) -> Array:
    """What a steady demand leaves unsold. Later deliveries take those who want the newest."""
    stock, terms = panel.stock, shard.terms
    step = shard.settings.period_days // stock.slot_days
    next_delivery = (terms.lead_time + terms.longest_cover) * step
    life = terms.life(terms.longest_cover) * step
    return _unsold(stock.on_hand, stock.lasting, life, demand, terms.freshest_first, next_delivery)


@compiled
def _unsold(
    on_hand: Array, lasting: Array, life: Array, demand: Array, newest: Array, until: Array
) -> Array:
    expiring = np.zeros(len(on_hand))
    for s in range(len(on_hand)):
        if on_hand[s] <= 0 or lasting[s, -1] == np.inf:
            continue
        total, shelf = on_hand[s], lasting[s].copy()
        for slot in range(len(shelf) - 1):
            elsewhere = newest[s] * (slot >= until[s])
            sold = min(total, demand[s] * (1 - elsewhere))
            take_newest(shelf, slot, life[s], (newest[s] - elsewhere) * sold)
            kept = min(total - sold, shelf[slot + 1])
            expiring[s], total = expiring[s] + (total - sold - kept), kept
            if not total:
                break
    return expiring
