"""`shelfwise.plan`: the daily flow's planning steps, on frames in memory."""

from collections.abc import Iterator, Mapping
from datetime import date as Date
from typing import Any

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.planning.baskets.settlement import settle
from shelfwise.planning.engine import Patterns, draft_shard, learn_patterns
from shelfwise.planning.inputs.chain import Chain
from shelfwise.planning.inputs.frames import as_date
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.lineage import with_forebears
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.inputs.sold_prices import with_sold_prices
from shelfwise.planning.inputs.splitting import history_of, split_history
from shelfwise.planning.inputs.survey import prepare
from shelfwise.planning.memory import ignoring_old_objects, reusing_memory
from shelfwise.planning.result import Plan
from shelfwise.settings import Settings


@reusing_memory()
@ignoring_old_objects()
def plan(
    *,
    sales: pd.DataFrame,
    items: pd.DataFrame | None = None,
    inventory: pd.DataFrame | None = None,
    date: Date | str | None = None,
    calendar: pd.DataFrame | None = None,
    open_orders: pd.DataFrame | None = None,
    external_demand: pd.DataFrame | None = None,
    overrides: pd.DataFrame | None = None,
    period: str | None = None,
    policy: str | None = None,
    settings: Mapping[str, Any] | None = None,
    order_lines: pd.DataFrame | None = None,
    movements: pd.DataFrame | None = None,
    drivers: pd.DataFrame | None = None,
    reservations: pd.DataFrame | None = None,
    suppliers: pd.DataFrame | None = None,
    limits: pd.DataFrame | None = None,
) -> Plan:
    """Orders and diagnostics for `date`, from the rows before it.

    The frames have the columns of the input tables, and the result's those of the output tables.
    `date` defaults to today. `period` ("day") and `policy` ("auto") win over the same keys in
    `settings`. A mistake in the input raises `ShelfwiseError`; a series that cannot be planned
    is held, with its reason, and the others go on. With the setting `default_margin`, a missing
    cost comes from the price, and a missing price from the sales.
    """
    given = {key: value for key, value in (("period", period), ("policy", policy)) if value}
    parsed = Settings.parse({**(settings or {}), **given})
    survey, context, history = prepare(
        sales=sales,
        inventory=inventory,
        items=_with_costs(items, parsed),
        calendar=calendar,
        open_orders=open_orders,
        external_demand=external_demand,
        overrides=overrides,
        order_lines=order_lines,
        movements=movements,
        drivers=drivers,
        reservations=reservations,
        suppliers=suppliers,
        limits=limits,
    )
    plan_date = parsed.today() if date is None else as_date(date)
    if parsed.default_margin:
        context = with_sold_prices(context, history, plan_date)
    return plan_chain(Chain.build(survey, context, plan_date, parsed), history)


def _with_costs(items: pd.DataFrame | None, settings: Settings) -> pd.DataFrame | None:
    """With a default margin, prices and costs may be left out."""
    if items is None and not settings.default_margin:
        raise ShelfwiseError("Pass `items` with each sku's price and cost, or set default_margin.")
    if not settings.default_margin or not isinstance(items, pd.DataFrame):
        return items
    given = {str(header).strip().lower() for header in items.columns}
    return items.assign(**{name: np.nan for name in ("price", "cost") if name not in given})


def plan_chain(chain: Chain, history: History) -> Plan:
    """Plan every shard in turn, and then the baskets."""
    groups, reference = chain.sku_groups(chain.whole.settings.shard_size), chain.reference()
    if len(groups) == 1 and reference is chain.whole:
        # The one shard is its own reference, and learns the patterns as it goes.
        return settle(chain.whole, [draft_shard(reference, history, Patterns())])
    patterns = learn_patterns(reference, history_of(history, with_forebears(reference.series)))
    shards: Iterator[Shard] = map(chain.shard, groups)
    parts = zip(shards, split_history(history, groups), strict=True)
    drafts = [draft_shard(s, _with_older_rows(s, rows, history), patterns) for s, rows in parts]
    return settle(chain.whole, drafts)


def _with_older_rows(shard: Shard, rows: History, history: History) -> History:
    """A product that one of the shard's replaces may be in another shard, or in none."""
    if shard.series.forebears.isna().all():
        return rows
    return history_of(history, with_forebears(shard.series))
