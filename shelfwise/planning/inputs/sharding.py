"""Which products share a shard, and which series the chain's patterns are learnt from."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Mask
from shelfwise.planning.inputs.catalogue import KEYS

_REFERENCE_SERIES = 1000
_REFERENCE_STORES = 12
# Every category gives the reference this many products, in this many stores each.
_CATEGORY_QUOTA = 3


def pack_products(series: pd.DataFrame, size: int) -> list[list[str]]:
    """Products in order, packed to about `size` series. A joint group is never split."""
    counts = series.sku.value_counts(sort=False)
    leader = {sku: sku for sku in counts.index}
    joint = series[["sku", "joint_group"]].dropna()
    for _, members in joint.groupby("joint_group").sku:
        linked = {leader[sku] for sku in members}
        for sku in joint.sku.unique():
            leader[sku] = min(linked) if leader[sku] in linked else leader[sku]
    groups: list[list[str]] = []
    room = 0
    for sku, count in sorted(counts.items(), key=lambda item: (leader[item[0]], item[0])):
        if count > room and leader[sku] == sku:
            groups.append([])
            room = size
        groups[-1].append(sku)
        room -= count
    return groups


def choose_reference(listed: pd.DataFrame) -> Mask:
    """All series, or a sample of a big chain.

    The sample is drawn by hashing names, so it is the same however the chain is sharded, and much
    the same from day to day.
    """
    if len(listed) <= _REFERENCE_SERIES:
        return np.ones(len(listed), bool)
    series = listed[[*KEYS, "category"]].fillna({"category": ""})
    series["young"] = listed.first_day > -28
    series["sku_hash"] = pd.util.hash_pandas_object(series.sku, index=False)
    series["hash"] = pd.util.hash_pandas_object(series[KEYS], index=False)
    series = series.sort_values(["young", "sku_hash", "hash"])
    series["store_rank"] = series.groupby("sku").cumcount()
    series["sku_rank"] = (series.store_rank == 0).groupby(series.category).cumsum()

    stores_each = max(_REFERENCE_STORES, _REFERENCE_SERIES // series.sku.nunique())
    spread = series[series.store_rank < stores_each]
    drawn = spread.sort_values(["young", "sku_rank"], kind="stable").index[:_REFERENCE_SERIES]
    quota = (series.store_rank < _CATEGORY_QUOTA) & (series.sku_rank <= _CATEGORY_QUOTA)
    return listed.index.isin(drawn.union(series.index[quota]))
