"""Prices from the sales, for a call of `plan` whose item list leaves some out."""

from dataclasses import replace
from datetime import date as Date

import numpy as np

from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.planning.inputs.frames import days_from, numbers
from shelfwise.planning.inputs.given import Context, History

# The usual price is the median of this many of a series' latest rows, so a markdown is not it.
_LATEST_ROWS = 14


def with_sold_prices(context: Context, history: History, plan_date: Date) -> Context:
    """Give each series that has sold, and has no price in the items, its usual one."""
    sales, items = history.sales, context.items
    price = numbers(sales, "price")
    usable = (price > 0) & np.isfinite(price) & (numbers(sales, "units") > 0)
    usable &= days_from(plan_date, sales.date) < 0
    usable &= ~sales.sku.isin(items.sku[items.store.isna() & items.price.notna()]).to_numpy()
    if not usable.any():
        return context
    latest = sales[usable].sort_values("date", kind="stable").groupby(KEYS).tail(_LATEST_ROWS)
    usual = latest.groupby(KEYS).price.quantile(0.5, interpolation="higher").rename("sold_price")
    sold = usual.reset_index().astype(dict.fromkeys(KEYS, "str"))
    items = items.merge(sold, how="outer", on=KEYS)
    items["price"] = items.price.fillna(items.pop("sold_price"))
    return replace(context, items=items)
