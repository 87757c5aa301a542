"""`shelfwise.price`: the pricing flow's steps, on frames in memory."""

from collections.abc import Mapping
from datetime import date as Date
from functools import cache
from typing import Any

import pandas as pd

from shelfwise.models.demand.patterns import Patterns
from shelfwise.planning.api import plan_chain
from shelfwise.planning.inputs.chain import Chain
from shelfwise.planning.inputs.frames import as_date
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.lineage import with_forebears
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.inputs.splitting import split_history
from shelfwise.planning.inputs.survey import prepare
from shelfwise.pricing.borrowed import learn_elasticities
from shelfwise.pricing.engine import price_shard
from shelfwise.pricing.result import Pricing
from shelfwise.pricing.stock import given_stock, shelf_stock
from shelfwise.settings import Settings


def price(
    *,
    sales: pd.DataFrame,
    items: pd.DataFrame,
    inventory: pd.DataFrame | None = None,
    date: Date | str | None = None,
    stock: float | pd.DataFrame | None = None,
    calendar: pd.DataFrame | None = None,
    open_orders: pd.DataFrame | None = None,
    period: str | None = None,
    settings: Mapping[str, Any] | None = None,
    order_lines: pd.DataFrame | None = None,
    movements: pd.DataFrame | None = None,
    drivers: pd.DataFrame | None = None,
) -> Pricing:
    """The price that earns most from `stock` in the period that starts on `date`.

    `sales` needs a price column. `stock` is a number, or a frame of store, sku and stock; left
    out, it is what `plan` would have on the shelf. The other arguments are those of `plan`.
    A series that cannot be priced gets a null price and a reason, and the others go on.
    """
    parsed = Settings.parse({**(settings or {}), **({"period": period} if period else {})})
    survey, context, history = prepare(
        sales=sales,
        inventory=inventory,
        items=items,
        calendar=calendar,
        open_orders=open_orders,
        order_lines=order_lines,
        movements=movements,
        drivers=drivers,
    )
    chain = Chain.build(survey, context, parsed.today() if date is None else as_date(date), parsed)
    if stock is None:
        units = shelf_stock(chain.whole, plan_chain(chain, history).orders)
    else:
        units = given_stock(chain.whole, stock)

    @cache
    def patterns() -> Patterns | None:
        reference = chain.reference()
        return learn_elasticities(reference, _rows_of(reference, history))

    groups, parts = chain.sku_groups(parsed.shard_size), []
    for shard, own in zip(map(chain.shard, groups), split_history(history, groups), strict=True):
        rows = own if shard.series.forebears.isna().all() else _rows_of(shard, history)
        parts.append(price_shard(shard, rows, units[chain.whole.locate(shard.series)], patterns))
    return Pricing.combine(parts)


def _rows_of(shard: Shard, history: History) -> History:
    """With those of the products that the shard's replace."""
    (rows,) = split_history(history, [with_forebears(shard.series).sku.unique().tolist()])
    return rows
