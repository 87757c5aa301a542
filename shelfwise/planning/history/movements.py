"""Everything on record that moved the stock or counted it, slot by slot."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask, divide
from shelfwise.planning.history.grid import Grid
from shelfwise.planning.history.inventory import Inventory
from shelfwise.planning.inputs.frames import numbers
from shelfwise.tables import MOVEMENT_KINDS

# Sales that have not been reported yet are guessed from this many weeks.
_GUESS_WEEKS = 4


@dataclass(frozen=True)
class Entries(Batch):
    """Series x slots, in the order of a day. The last, the plan date, has only a count."""

    # NaN where there is none.
    morning_count: Array
    # Receipts and transfers in; and order lines taken to have come on their due date.
    received: Array
    assumed: Array
    # Order lines that fell due, and still await a receipt.
    owed: Array
    # Units that were past their due date by then, and whose receipt is dated later.
    late: Array
    # Adjustments, less transfers out.
    adjusted: Array
    sales: Array
    # The feed has not covered this slot yet, so its sales are an estimate.
    guessed: Mask
    closing_count: Array
    waste: Array

    @cached_property
    def delivered(self) -> Array:
        return self.received + self.assumed

    @cached_property
    def counted(self) -> Mask:
        return ~(np.isnan(self.morning_count) & np.isnan(self.closing_count))

    def with_owed_delivered(self, rows: Mask) -> Self:
        came = self.owed * rows[:, None]
        return replace(self, assumed=self.assumed + came, owed=self.owed - came)

    def with_receipts_on_time(self, rows: Mask) -> Self:
        late = self.late * rows[:, None]
        received = (self.received + np.diff(late, axis=1, prepend=0)).round(9).clip(0)
        return replace(self, received=received, late=self.late - late)


def read_entries(
    grid: Grid, sales: Array, inventory: Inventory, seen: Mask, unreported: Array | Mask
) -> Entries:
    """`unreported` is the share of each slot that was open, and that the feed has not covered."""
    shard, rows, lines = grid.shard, grid.shard.movements, grid.shard.lines
    series, day, units = shard.locate(rows), rows.day.to_numpy(), numbers(rows, "units")
    into_slot = grid.days_into_slot(day)
    cells = np.where(day < 0, grid.place(series, day - into_slot), grid.outside)
    kind = {name: (rows.kind == name).to_numpy() for name in MOVEMENT_KINDS}
    # Ledgers write what leaves as a negative number, and people as a positive one.
    change = np.where(kind["waste"] | kind["transfer_out"], -np.abs(units), units) * ~kind["count"]

    def total(*names: str) -> Array:
        chosen = np.any([kind[name] for name in names], axis=0)
        return grid.total(cells[chosen], change[chosen])

    due = lines.due.to_numpy()
    due_cells = grid.place(
        np.where(due < 0, shard.locate(lines), -1), due - grid.days_into_slot(due)
    )
    unreceived = numbers(lines, "left") * (numbers(lines, "received") == 0)
    came = total("receipt", "transfer_in")
    if unreported.any():
        guess = unreported * _usual_sales(grid, sales, inventory, seen)
        sales = np.where(unreported > 0, guess, sales)

    is_count = kind["count"]
    morning, closing = is_count & (into_slot == 0), inventory.left
    if (midweek := is_count & (into_slot > 0) & (cells < grid.outside)).any():
        ends = _to_end_of_week(grid, midweek, cells, day, units, change, sales)
        closing = np.where(np.isnan(closing), ends, closing)
    today = is_count & (day == 0) & (series >= 0)
    counted_today = grid.level(series[today] * grid.shape[1], units[today].clip(0))[:, :1]

    nothing = np.zeros((grid.shape[0], grid.shape[1] + 1))

    def with_today(table: np.ndarray, value: object = 0) -> np.ndarray:
        if table.dtype == float and not value and not table.any():
            return nothing
        return np.hstack([table, np.full((len(table), 1), value, table.dtype)])

    return Entries(
        morning_count=np.hstack(
            [grid.level(cells[morning], units[morning].clip(0)), counted_today]
        ),
        received=with_today(came.clip(0)),
        assumed=with_today(grid.total(due_cells, numbers(lines, "assumed"))),
        owed=with_today(grid.total(due_cells, unreceived)),
        late=with_today(_late(grid, due_cells)),
        adjusted=with_today(total("adjustment", "transfer_out") + came.clip(None, 0)),
        sales=with_today(sales),
        guessed=with_today(unreported > 0),
        closing_count=with_today(closing, np.nan),
        waste=with_today(-total("waste")),
    )


def _late(grid: Grid, due_cells: Index) -> Array:
    lines = grid.shard.lines
    is_late = (lines.first_receipt > lines.due).to_numpy() & (due_cells < grid.outside)
    is_late &= (lines.first_receipt == lines.last_receipt).to_numpy()
    if not is_late.any():
        return np.zeros(grid.shape)
    lines = lines[is_late]
    day, units = lines.first_receipt.to_numpy(int), numbers(lines, "received")
    booked = grid.place(grid.shard.locate(lines), day - grid.days_into_slot(day))
    change = grid.total(due_cells[is_late], units) - grid.total(booked, units)
    return np.cumsum(change, axis=1).round(9)


def _usual_sales(grid: Grid, sales: Array, inventory: Inventory, seen: Mask) -> Array:
    """For every slot, the recent mean of its weekday on the days when there was stock."""
    week = 7 // grid.slot_days
    stocked = seen & ~(inventory.sold_out & (sales == 0))
    recent = stocked & (np.cumsum(stocked[:, ::-1], axis=1)[:, ::-1] <= _GUESS_WEEKS * week)
    sold, count = (a.reshape(len(a), -1, week).sum(axis=1) for a in (sales * recent, recent))
    overall = divide(sold.sum(axis=1), count.sum(axis=1))[:, None]
    return np.tile(divide(sold, count, overall), sales.shape[1] // week)


def _to_end_of_week(
    grid: Grid, counts: Mask, cells: Index, day: Index, units: Array, change: Array, sales: Array
) -> Array:
    """Carry each week's last count through what moved after it, and its share of the sales."""
    counted_on = np.full(grid.outside + 1, np.iinfo(np.int32).min)
    np.maximum.at(counted_on, cells[counts], day[counts])
    last, since = counts & (day == counted_on[cells]), day >= counted_on[cells]
    to_sell = 1 - grid.days_into_slot(counted_on[:-1]).reshape(grid.shape) / grid.slot_days
    found = grid.level(cells[last], units[last].clip(0))
    return np.maximum(found + grid.total(cells[since], change[since]) - sales * to_sell, 0)
