"""What the rows of inventory say outright, before the stock book fills in the other days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Mask, anywhere
from shelfwise.planning.history.grid import PRECISION, Grid
from shelfwise.planning.inputs.frames import numbers


@dataclass(frozen=True)
class Inventory(Batch):
    """Series x slots. Quantities are NaN where no row gives them."""

    offered: Array
    left: Array
    sold_out: Mask
    # A row gives a quantity; and a row gives a quantity or a flag.
    measured: Mask
    recorded: Mask
    # The time of day at which it first ran out, in seconds.
    sold_out_at: Array

    @property
    def censoring(self) -> np.ndarray:
        told = [anywhere(self.measured), anywhere(self.recorded)]
        return np.select(told, ["stock", "flags"], "unknown")


def read_inventory(grid: Grid, rows: pd.DataFrame, sales: Array) -> Inventory:
    stock, on_hand, in_stock = _columns(grid, rows)
    sold_out_at = _sold_out_at(grid, rows)
    # Midnight on a day with sales is an export's way to write no time.
    if "sold_out_at" in rows:
        sold_out_at[(sold_out_at == 0) & (sales > 0)] = np.nan
        in_stock[~np.isnan(sold_out_at)] = 0
    if (thrown := grid.shard.movements.loc[lambda rows: rows.kind == "waste"]).size:
        cells = grid.place(grid.shard.locate(thrown), thrown.day.to_numpy())
        on_hand = _before_waste(on_hand, grid.total(cells, np.abs(numbers(thrown, "units"))))
    # Goods that sell from no stock, or on and on from a negative count, were not booked in.
    stock[(stock <= 0) & (sales > 0)] = np.nan
    sold_out = _sold_out(sales, stock, on_hand, in_stock)
    measured = ~np.isnan(np.fmax(stock, on_hand))
    by_closing = sales + np.where(on_hand > 0, on_hand, np.nan)
    by_opening = np.where(sold_out, 0, stock - sales)
    return Inventory(
        offered=np.where(np.isnan(stock), by_closing, stock),
        left=np.where(np.isnan(on_hand), by_opening, np.maximum(on_hand, 0)),
        sold_out=sold_out,
        measured=measured,
        recorded=measured | ~np.isnan(in_stock),
        sold_out_at=sold_out_at,
    )


def _sold_out_at(grid: Grid, rows: pd.DataFrame) -> Array:
    if "sold_out_at" not in rows:
        return np.broadcast_to(np.nan, grid.shape)
    earliest = np.full(grid.outside + 1, np.nan)
    np.fmin.at(earliest, grid.cells(rows)[1], numbers(rows, "sold_out_at"))
    return earliest[:-1].reshape(grid.shape)


def _columns(grid: Grid, rows: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Stock, closing stock and the in-stock flag of each slot; NaN where none is given."""
    day, cells = grid.cells(rows)

    def column(name: str, is_level: bool) -> Array:
        if name not in rows:
            return np.full(grid.shape, np.nan)
        values = numbers(rows, name)
        known = np.isfinite(values)
        if is_level and grid.slot_days > 1:
            # Of several counts in one week, the last stands.
            latest = np.full(grid.outside + 1, -grid.days - 1)
            np.maximum.at(latest, cells[known], day[known])
            earlier = known & (day < latest[cells])
            known &= ~earlier
            if name == "stock":
                # One day's shelf says nothing of what the week had on offer.
                known &= np.bincount(cells[earlier], minlength=len(latest))[cells] == 0
        where, values = (cells, values) if known.all() else (cells[known], values[known])
        if is_level:
            return grid.level(where, values)
        count = grid.total(where)
        return np.where(count > 0, grid.total(where, values != 0) == count, np.nan)

    return column("stock", True), column("on_hand", True), column("in_stock", False)


def _before_waste(on_hand: Array, waste: Array) -> Array:
    """A ledger's balance is after the waste, which shows where more went than was ever left."""
    left_over = np.roll(on_hand, 1, axis=1) >= waste
    return np.where((on_hand < waste) & (waste > 0) & ~left_over, on_hand + waste, on_hand)


def _sold_out(sales: Array, stock: Array, on_hand: Array, in_stock: Array) -> Mask:
    """expectations/days.py says the same for the checks, and a test holds the two together."""
    only_on_hand = np.isnan(stock) & np.isnan(in_stock)
    only_on_hand[:, 1:] &= ~((on_hand[:, 1:] < 0) & (on_hand[:, :-1] < 0) & (sales[:, 1:] > 0))
    return (sales >= stock - PRECISION) | (in_stock == 0) | (only_on_hand & (on_hand <= 0))
