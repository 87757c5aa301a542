"""A level for series with little history, from the same product elsewhere or its category."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.demand.records import Records

# The variance of log demand between stores, and between products, before any peer is seen.
_STORE_SPREAD, _PRODUCT_SPREAD = 0.15, 0.4

# The count, the sum and the sum of squares of peers' log levels, and how many are sold by weight.
Tally = Array


@dataclass(frozen=True)
class PeerLevel:
    """What peers sell, and the variance of its logarithm. NaN where there are none."""

    level: Array
    spread: Array
    whole: Mask


def peer_levels(
    records: Records, level: Array, young: Mask, categories: dict[str, Tally] | None
) -> tuple[PeerLevel, dict[str, Tally]]:
    """From each series' `level` in units. Also gives each category's tally."""
    selling = records.sales.any(axis=0)
    log = np.log(np.maximum(level, 0.05 * records.grain))
    own = np.stack([np.ones_like(log), log, log**2, ~records.whole]) * selling
    # Young series speak only where no established one can.
    established = records.by_product(own * ~young)[:, records.product]
    others = records.by_product(own)[:, records.product] - own
    tally = np.where(established[0] > 0, established, others)

    if categories is None:
        names = sorted(set(records.category[selling & ~young]) - {""})
        categories = {
            name: own[:, (records.category == name) & ~young].sum(axis=1) for name in names
        }
    alone = tally[0] < 0.5
    for row in np.flatnonzero(alone & young):
        tally[:, row] = categories.get(records.category[row], 0)

    count, total, squares, weighed = tally
    mean = divide(total, np.rint(count), np.nan)
    usual = np.where(alone, _PRODUCT_SPREAD, _STORE_SPREAD)
    spread = (usual + np.maximum(squares - total * mean, 0)) / np.maximum(count, 1)
    spread *= 1 + 1 / np.maximum(count, 1)
    return PeerLevel(np.exp(mean), np.minimum(spread, 2), weighed < 0.5), categories
