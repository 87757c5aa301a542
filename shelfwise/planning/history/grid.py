"""Place dated rows in arrays of series x slots, where a slot is a day or a week."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.frames import days_from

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
        belongs = (series >= 0) & (day < 0) & (day >= oldest)
        cell = series * self.shape[1] + (day + self.days) // self.slot_days
        return np.where(belongs, cell, self.outside)

    def days_into_slot(self, day: Index) -> Index:
        """How far each day is from the first day of the row of sales that covers it."""
        return (day - self.shard.opening.feed_end - 1) % self.slot_days

    def total(self, cells: Index, values: Array | None = None) -> Array:
        sums = np.bincount(cells, values, minlength=self.outside + 1)
        return sums[:-1].reshape(self.shape).astype(float, copy=False)

    def level(self, cells: Index, values: Array) -> Array:
        """The stock that each cell's rows count, or NaN. Rows that all agree are one repeated."""
        count, total = self.total(cells), self.total(cells, values)
        if count.max(initial=0) > 1:
            repeated = np.isclose(count * self.total(cells, values**2), total**2, rtol=1e-12)
            total /= np.where(repeated, np.maximum(count, 1), 1)
        return np.where(count > 0, total, np.nan)
