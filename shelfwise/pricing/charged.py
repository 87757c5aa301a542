"""The price charged in each period of the panel."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, divide
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.frames import days_from, numbers
from shelfwise.planning.inputs.shard import Shard


def prices_charged(shard: Shard, sales: pd.DataFrame, panel: Panel) -> Array:
    """Series x periods: the mean price of the units sold, or NaN where no price is known.

    A period that sold nothing often has no row, and leaving those out would hide what a high
    price costs. It takes the last price known. Returns and giveaways set no price.
    """
    shape, step = panel.sample.sales.shape, shard.settings.period_days
    series, day = shard.locate(sales), days_from(shard.plan_date, sales.date)
    units, price = numbers(sales, "units"), numbers(sales, "price")
    oldest = -min(shape[1] * step, shard.settings.window_days)
    usable = (series >= 0) & (day < 0) & (day >= oldest)
    usable &= np.isfinite(units) & np.isfinite(price) & (units >= 0) & (price > 0)
    cells = (series * shape[1] + shape[1] + day // step)[usable]
    units, price = units[usable], price[usable]

    def total(values: Array) -> Array:
        return np.bincount(cells, values, shape[0] * shape[1]).reshape(shape).astype(float)

    listed = divide(total(price), total(np.ones_like(price)), np.nan)
    # Rounded, so that one price is the same number whatever quantity it was weighted by.
    charged = divide(total(units * price), total(units), listed).round(9)
    # A sale with no price ends the last price, or only the empty periods after it would count.
    speaks = ~np.isnan(charged) | (panel.sample.sales > 0)
    latest = np.maximum.accumulate(speaks * np.arange(shape[1]), axis=1)
    return np.take_along_axis(charged, latest, axis=1)
