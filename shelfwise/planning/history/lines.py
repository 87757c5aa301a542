"""A till's lines, as what the model of sell-outs needs: customers by slot, and each day's last."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from shelfwise.models.batch import Array, Index, Mask, anywhere, divide
from shelfwise.planning.history.grid import Grid
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.given import SLOT_SECONDS
from shelfwise.planning.inputs.traffic import slot_of

# A day is timed if this share of its sales is.
_TIMED_SHARE = 0.9
# What a line has above this many times the usual one is an order apart, and no guide to the rest.
_BULK = 8
# Before its slots are compared, a product sold by weight is taken to have this many customers a
# day. That guess, or one unit each for other goods, counts for this many days.
_WEIGHED_CUSTOMERS, _GUESS_DAYS = 10, 3


@dataclass(frozen=True)
class Lines:
    """Series x days, but for `grain`: the units that one customer of each series buys."""

    timed: Mask
    last_slot: Index
    # The sales, less the bulk of outsize lines.
    ordinary: Array
    grain: Array
    # The same units, with a row for each series and day and a column for each slot.
    units: csr_array

    def by_slot(self, series: Index, days: Mask) -> Array:
        """Some series x slots: the customers of these days."""
        row, day = np.nonzero(days[series])
        cells = series[row] * days.shape[1] + day
        chosen = csr_array((1 / self.grain[series[row]], (row, cells)), (len(series), days.size))
        return (chosen @ self.units).toarray()


def read_lines(grid: Grid, rows: pd.DataFrame, sales: Array, has_clock: Mask) -> Lines:
    """`has_clock` marks the days on which the store's times are real."""
    traffic, (size, days) = grid.shard.traffic, grid.shape
    assert traffic
    cells, units, seconds = grid.cells(rows)[1], numbers(rows, "units"), numbers(rows, "time")
    kept = (cells < grid.outside) & (units > 0) & (units < np.inf) & ~np.isnan(seconds)
    cells, units, seconds = cells[kept], units[kept], seconds[kept]
    slot, series = slot_of(seconds, grid.shard.settings) - traffic.first_slot, cells // days

    latest, last_slot = np.zeros(grid.outside), np.full(grid.outside, -1)
    np.maximum.at(latest, cells, seconds)
    np.maximum.at(last_slot, cells, slot)
    rung = grid.total(cells, units)
    # Midnight sharp, and nothing later, is an export's way to write no time.
    timed = has_clock & (sales > 0) & (rung >= _TIMED_SHARE * sales)
    timed &= latest.reshape(grid.shape) > 0

    usual = np.exp(divide(*(np.bincount(series, v, size) for v in (np.log(units), None))))
    ordinary = np.minimum(units, _BULK * usual[series])
    # Returns cancel a part of every line, since they do not say which.
    standing = divide(sales, rung).ravel()[cells] * ordinary
    # Where every time is on the quarter hour, a row may be a whole hour's total.
    is_exact = np.bincount(series, seconds % SLOT_SECONDS, size) > 0
    sign = np.where(np.where(is_exact[series], slot, seconds // 3600) % 2, 1, -1)
    return Lines(
        timed=timed | (has_clock & (sales == 0) & anywhere(timed)[:, None]),
        last_slot=np.where(timed, last_slot.reshape(grid.shape), -1),
        ordinary=np.where(timed, grid.total(cells, standing), sales),
        grain=_grain(sales, timed, grid.total(cells, standing), grid.total(cells, standing * sign)),
        units=csr_array((standing, (cells, slot)), (grid.outside, traffic.usual.shape[2])),
    )


def _grain(sales: Array, timed: Mask, total: Array, lead: Array) -> Array:
    """From the chance in a day's `lead` of odd slots over even ones, whatever its own level.

    So it does not matter whether a row is one customer's, or the total of an hour.
    """
    whole = ~anywhere(sales % 1 > 0)
    usual = divide(sales.sum(axis=1), (sales > 0).sum(axis=1), 1.0)
    guess = np.where(whole, 1, usual / _WEIGHED_CUSTOMERS)
    total, lead = total * timed, lead * timed
    lean = divide(lead.sum(axis=1), total.sum(axis=1))[:, None]
    scatter = ((lead - lean * total) ** 2).sum(axis=1) + _GUESS_DAYS * usual * guess
    grain = scatter / ((total * (1 - lean**2)).sum(axis=1) + _GUESS_DAYS * usual)
    return np.where(whole, np.maximum(grain, 1), grain)
