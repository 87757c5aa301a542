"""Deal a chain's rows out to its shards."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from shelfwise.models.batch import Index, Mask, in_runs
from shelfwise.planning.inputs.directory import Directory
from shelfwise.planning.inputs.given import History


def split_history(history: History, groups: list[list[str]]) -> Iterator[History]:
    """The rows of each group of products."""
    group_of = {sku: number for number, skus in enumerate(groups) for sku in skus}

    def parts(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
        # The smallest integers that will do, since numpy sorts those by radix.
        numbers = [group_of.get(sku, len(groups)) for sku in rows.sku.cat.categories.tolist()]
        group, sku = np.array(numbers, np.min_scalar_type(len(groups))), rows.sku.array.codes
        # Rows mostly come in runs of one product, and a run is dealt out whole.
        edges = _edges(sku[1:] != sku[:-1], len(sku))
        group = group[sku[edges[:-1]]]
        order = np.argsort(group, kind="stable")
        bounds = np.searchsorted(group[order], np.arange(len(groups) + 1, dtype=group.dtype))
        for first, last in pairwise(bounds):
            yield _runs(rows, edges[order[first:last]], edges[order[first:last] + 1])

    tables = (history.sales, history.inventory, history.sale_times)
    return map(History, *(parts(rows) for rows in tables if rows is not None))


def history_of(history: History, series: pd.DataFrame) -> History:
    """The rows of some stores and skus."""
    directory = Directory(series, pd.Index(series.store.unique()))

    def part(rows: pd.DataFrame) -> pd.DataFrame:
        sku, store = rows.sku.array.codes, rows.store.array.codes
        edges = _edges((sku[1:] != sku[:-1]) | (store[1:] != store[:-1]), len(rows))
        wanted = directory.positions(rows[["store", "sku"]].take(edges[:-1])) >= 0
        return _runs(rows, edges[:-1][wanted], edges[1:][wanted])

    tables = (history.sales, history.inventory, history.sale_times)
    return History(*(part(rows) for rows in tables if rows is not None))


def _edges(changes: Mask, rows: int) -> Index:
    """Where each run starts, and the last ends."""
    return np.r_[0, np.flatnonzero(changes) + 1, rows][: rows + 1]


def _runs(rows: pd.DataFrame, starts: Index, ends: Index) -> pd.DataFrame:
    if len(starts) and (starts[1:] == ends[:-1]).all():
        return rows.iloc[starts[0] : ends[-1]]
    taken = in_runs(starts, ends - starts)
    # A frame's own `take` checks the positions again for each column.
    return pd.DataFrame({name: rows[name].array[taken] for name in rows}, copy=False)
