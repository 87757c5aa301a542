"""The calendar, laid out as series x days."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.planning.inputs.shard import Shard


def event_days(shard: Shard, start: int, end: int) -> dict[str, Mask]:
    """For each event word, the days from `start` up to `end` on which each series has it."""
    calendar = shard.calendar[(shard.calendar.day >= start) & (shard.calendar.day < end)]
    words, names = pd.factorize(calendar.event, sort=True)
    column = calendar.day.to_numpy() - start
    scoped = scopes(shard, calendar)
    events = {}
    for word, name in enumerate(names):
        marked = np.zeros((len(shard.series), end - start), bool)
        for scope, named, member in scoped:
            rows = scope & (words == word) & (named >= 0)
            if rows.any():
                groups = np.zeros((max(named.max(), member.max()) + 1, end - start), bool)
                groups[named[rows], column[rows]] = True
                marked |= groups[member]
        events[name] = marked
    return events


def before_launch(shard: Shard, sales: Array, start: int, end: int) -> Mask:
    """The days before an item's `first_date`, unless its `sales` show that date to be wrong."""
    launch = shard.series.launch_day.to_numpy()
    first_sale = start + (sales > 0).argmax(axis=1) * (-start // sales.shape[1])
    is_wrong = (sales > 0).any(axis=1) & (first_sale + 7 <= launch)
    return np.arange(start, end) < np.where(is_wrong, -np.inf, launch)[:, None]


def scopes(shard: Shard, rows: pd.DataFrame) -> list[tuple[Mask, Index, Index]]:
    """Rows for the chain, a store, a product and a series, where a null key stands for all.

    For each of the four: its rows, the group that each row names, and each series' group.
    """
    has_store, has_sku = rows.store.notna().to_numpy(), rows.sku.notna().to_numpy()
    everyone = np.arange(len(shard.series))
    sku, skus = pd.factorize(shard.series.sku)
    store = shard.stores.get_indexer(shard.series.store)
    return [
        (~has_store & ~has_sku, np.zeros(len(rows), int), np.zeros_like(everyone)),
        (has_store & ~has_sku, shard.stores.get_indexer(rows.store), store),
        (~has_store & has_sku, skus.get_indexer(rows.sku), sku),
        (has_store & has_sku, shard.locate(rows), everyone),
    ]


def with_neighbours(events: dict[str, Mask]) -> dict[str, Mask]:
    """Add the days either side of a holiday, when people stock up and catch up."""
    if "holiday" not in events:
        return events
    holiday = events["holiday"]
    before, after = np.zeros_like(holiday), np.zeros_like(holiday)
    before[:, :-1], after[:, 1:] = holiday[:, 1:], holiday[:, :-1]
    return {**events, "before a holiday": before & ~holiday, "after a holiday": after & ~holiday}
