"""Demand that is already known for the periods to come."""

import numpy as np

from shelfwise.models.batch import Array, Index
from shelfwise.planning.inputs.shard import Shard


def reserved_ahead(shard: Shard, periods: int) -> Array:
    """Series x periods."""
    row, period, units = _coming(shard)
    reserved, near = np.zeros((len(shard.series), periods)), period < periods
    np.add.at(reserved, (row[near], period[near]), units[near])
    return reserved


def reserved_in_all(shard: Shard) -> Array:
    row, _, units = _coming(shard)
    return np.bincount(row, units, len(shard.series)).astype(float)


def _coming(shard: Shard) -> tuple[Index, Index, Array]:
    """Those up to the product's last date."""
    row, period, units = all_coming(shard)
    listed = period < shard.terms.ends[row]
    return row[listed], period[listed], units[listed]


def all_coming(shard: Shard) -> tuple[Index, Index, Array]:
    """Each reservation's series, period and units."""
    rows = shard.reservations
    row, day = shard.locate(rows), rows.day.to_numpy(int)
    coming = (row >= 0) & (day >= 0)
    return (
        row[coming],
        day[coming] // shard.settings.period_days,
        rows.units.to_numpy(float)[coming],
    )
