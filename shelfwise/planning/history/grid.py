"""Place dated rows in arrays of series x slots, where a slot is a day or a week."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index
from shelfwise.models.loops import compiled
from shelfwise.planning.inputs.frames import days_from
from shelfwise.planning.inputs.shard import Shard

# Sums of decimal quantities are compared to this precision.
PRECISION = 1e-9


@dataclass(frozen=True)
class Grid:
    """The last slot ends at the plan date. A slot is a week only where each row of sales is."""

    shard: Shard

    @property
    def days(self) -> int:
        return self.shard.opening.traded.shape[1]

    @property
    def slot_days(self) -> int:
        return 7 if self.shard.opening.weekly_rows else 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.shard.series), self.days // self.slot_days

    @property
    def outside(self) -> int:
        """The flat position of a row that does not belong."""
        return self.shape[0] * self.shape[1]

    def cells(self, rows: pd.DataFrame) -> tuple[Index, Index]:
        """The day and flat position of each row of sales or inventory."""
        day = days_from(self.shard.plan_date, rows.date)
        cells = self.place(self.shard.locate(rows), day)
        if self.slot_days > 1 and (running := self.shard.opening.feed_end + 1) > -7:
            cells[day == running] = self.outside  # the row of a week that is not over
        return day, cells

    def place(self, series: Index, day: Index) -> Index:
        oldest = -min(self.days, self.shard.settings.window_days)
        return _place(series, day, oldest, self.days, self.slot_days, self.outside)

    def days_into_slot(self, day: Index) -> Index:
        """How far each day is from the first day of the row of sales that covers it."""
        return (day - self.shard.opening.feed_end - 1) % self.slot_days

    def total(self, cells: Index, values: Array | None = None) -> Array:
        sums = _add_up(cells, np.ones(len(cells)) if values is None else values, self.outside)
        return sums.reshape(self.shape)

    def level(self, cells: Index, values: Array) -> Array:
        """The stock that each cell's rows count, or NaN. Rows that all agree are one repeated."""
        level, is_shared = _one_each(cells, values, self.outside)
        if not is_shared:
            return level.reshape(self.shape)
        count, total = self.total(cells), self.total(cells, values)
        repeated = np.isclose(count * self.total(cells, values**2), total**2, rtol=1e-12)
        total /= np.where(repeated, np.maximum(count, 1), 1)
        return np.where(count > 0, total, np.nan)


@compiled
def _place(
    series: Index, day: Index, oldest: int, days: int, slot_days: int, outside: int
) -> Index:
    cells, slots = np.empty(len(day), np.intp), days // slot_days
    for row in range(len(day)):
        slot = day[row] + days if slot_days == 1 else (day[row] + days) // slot_days
        belongs = series[row] >= 0 and oldest <= day[row] < 0
        cells[row] = series[row] * slots + slot if belongs else outside
    return cells


@compiled
def _add_up(cells: Index, values: Array, outside: int) -> Array:
    sums = np.zeros(outside)
    for row in range(len(cells)):
        if 0 <= cells[row] < outside:
            sums[cells[row]] += values[row]
    return sums


@compiled
def _one_each(cells: Index, values: Array, outside: int) -> tuple[Array, bool]:
    """Each cell's value, or NaN; and whether some cell had more than one."""
    level, is_shared = np.full(outside, np.nan), False
    for row in range(len(cells)):
        if 0 <= cells[row] < outside:
            is_shared |= not np.isnan(level[cells[row]])
            level[cells[row]] = values[row]
    return level, is_shared
