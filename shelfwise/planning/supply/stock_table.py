"""The rows of the table `stock`."""

import numpy as np
import pandas as pd

from shelfwise.models.ageing import Shelf
from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.forecast import Forecast
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.chain import Shard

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
    stock = panel.stock
    expiring = np.zeros(len(demand))
    rows = np.flatnonzero((stock.on_hand > 0) & np.isfinite(stock.lasting[:, -1]))
    if len(rows):
        terms = shard.terms.take(rows)
        step = shard.settings.period_days // stock.slot_days
        next_delivery = (terms.lead_time + terms.longest_cover) * step
        life = terms.life(terms.longest_cover) * step
        shelf = Shelf.holding(life, stock.on_hand[rows], stock.lasting[rows])
        for slot in range(stock.lasting.shape[1] - 1):
            elsewhere = terms.freshest_first * (slot >= next_delivery)
            shelf.take(demand[rows] * (1 - elsewhere), terms.freshest_first - elsewhere)
            expiring[rows] += shelf.end_period()
    return expiring
