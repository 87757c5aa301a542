"""What sold in each slot, less the sales that were taken back."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Mask, anywhere
from shelfwise.planning.history.grid import PRECISION, Grid
from shelfwise.planning.inputs.frames import numbers

# Returns of more than this many times a day's sales were mostly bought on other days.
SAME_DAY_RETURNS = 1.25
_REVERSAL_DAYS = 7
# A line is unusual at this many times the median selling day, and as many units more.
_UNUSUAL = 3


def read_sales(grid: Grid, rows: pd.DataFrame) -> tuple[Array, Mask, Mask]:
    """Units sold; the series with a row of no usable number; and those whose every sale was void.

    A return cancels a sale of the same day, or an unusual line of the week before. Any other is
    not negative demand, and may not be fit to sell again, so it is left out.
    """
    _, cells = grid.cells(rows)
    units = numbers(rows, "units")
    usable, nobody = np.isfinite(units), np.zeros(grid.shape[0], bool)
    if usable.all() and units.min(initial=0) >= 0:
        return grid.total(cells, units), nobody, nobody
    sales = grid.total(cells, np.where(usable & (units > 0), units, 0))
    rung_up = anywhere(sales)
    if (back := usable & (units < 0)).any():
        returns = grid.total(cells[back], -units[back])
        _undo_unusual_lines(sales, returns, _REVERSAL_DAYS // grid.slot_days)
        same_day = returns <= SAME_DAY_RETURNS * sales + PRECISION
        sales = np.where(same_day & (returns > 0), (sales - returns).round(9).clip(0), sales)
    return sales, anywhere(grid.total(cells[~usable])), rung_up & ~anywhere(sales)


def _undo_unusual_lines(sales: Array, returns: Array, reach: int) -> None:
    """A day's lines are summed, so a line shows as a day that is ordinary without it."""
    for row, slot in np.argwhere(returns > np.maximum(sales, _UNUSUAL)):
        first, units = max(slot - reach, 0), returns[row, slot]
        if slot == first:
            continue
        peak = first + sales[row, first:slot].argmax()
        others = np.delete(sales[row], peak)
        usual = np.median(others[others > 0]) if others.any() else 0
        limit = _UNUSUAL * (usual + 1)
        if units > limit and -PRECISION <= sales[row, peak] - units <= limit:
            sales[row, peak], returns[row, slot] = max(round(sales[row, peak] - units, 9), 0), 0
