"""Deal a chain's rows out to its shards."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from shelfwise.models.batch import Index
from shelfwise.models.loops import Codes, compiled
from shelfwise.planning.inputs.given import History


def split_history(history: History, groups: list[list[str]]) -> Iterator[History]:
    """The rows of each group of products."""
    group_of = {sku: number for number, skus in enumerate(groups) for sku in skus}

    def parts(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
        numbers = [group_of.get(sku, len(groups)) for sku in rows.sku.cat.categories]
        order, edges = _in_groups(rows.sku.array.codes, np.array(numbers), len(groups))
        for chosen in np.split(order, edges[1:-1]):
            is_one_run = len(chosen) and chosen[-1] - chosen[0] + 1 == len(chosen)
            yield rows.iloc[chosen[0] : chosen[-1] + 1] if is_one_run else rows.take(chosen)

    tables = (history.sales, history.inventory, history.sale_times)
    return map(History, *(parts(rows) for rows in tables if rows is not None))


@compiled
def _in_groups(sku: Codes, group: Index, groups: int) -> tuple[Index, Index]:
    """The rows by their products' groups, and where each group starts. `groups` is no group."""
    edges, run = np.zeros(groups + 2, np.intp), 0
    for row in range(len(sku)):
        run += 1
        if row + 1 == len(sku) or sku[row + 1] != sku[row]:
            edges[group[sku[row]] + 1] += run
            run = 0
    for own in range(groups):
        edges[own + 1] += edges[own]
    order, filled = np.empty(edges[groups], np.intp), edges.copy()
    for row in range(len(sku)):
        own = group[sku[row]]
        if own < groups:
            order[filled[own]] = row
            filled[own] += 1
    return order, edges[: groups + 1]
