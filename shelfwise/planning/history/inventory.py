"""What the rows of inventory say outright, before the stock book fills in the other days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Mask, anywhere
from shelfwise.models.loops import compiled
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
        in_stock = np.where(np.isnan(sold_out_at), in_stock if in_stock.size else np.nan, 0)
    moved = grid.shard.movements
    if on_hand.size and len(moved) and len(thrown := moved[moved.kind == "waste"]):
        cells = grid.place(grid.shard.locate(thrown), thrown.day.to_numpy())
        on_hand = _before_waste(on_hand, grid.total(cells, np.abs(numbers(thrown, "units"))))
    return Inventory(*_as_told(sales, stock, on_hand, in_stock), sold_out_at)


def _sold_out_at(grid: Grid, rows: pd.DataFrame) -> Array:
    if "sold_out_at" not in rows:
        return np.broadcast_to(np.nan, grid.shape)
    earliest = np.full(grid.outside + 1, np.nan)
    np.fmin.at(earliest, grid.cells(rows)[1], numbers(rows, "sold_out_at"))
    return earliest[:-1].reshape(grid.shape)


def _columns(grid: Grid, rows: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Stock, closing stock and the in-stock flag of each slot: NaN, or no table, for none."""
    day, cells = grid.cells(rows)

    def column(name: str, is_level: bool) -> Array:
        if name not in rows:
            return np.empty((0, 0))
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


@compiled
def _as_told(
    sales: Array, stock: Array, on_hand: Array, in_stock: Array
) -> tuple[Array, Array, Mask, Mask, Mask]:
    """The first fields of `Inventory`. A column that no row has is an empty table.

    expectations/days.py finds sell-outs for the checks, and a test holds the two together.
    """
    offered, left = np.empty(sales.shape), np.empty(sales.shape)
    sold_out, measured = np.empty(sales.shape, np.bool_), np.empty(sales.shape, np.bool_)
    recorded = np.empty(sales.shape, np.bool_)
    for s in range(len(sales)):
        before = np.nan
        for t in range(sales.shape[1]):
            sold, opening = sales[s, t], stock[s, t] if len(stock) else np.nan
            closing = on_hand[s, t] if len(on_hand) else np.nan
            flag = in_stock[s, t] if len(in_stock) else np.nan
            # Goods that sell from no stock, or on and on from a negative count, were not booked in.
            opening = np.nan if (opening <= 0) & (sold > 0) else opening
            by_closing = np.isnan(opening) & np.isnan(flag)
            by_closing &= not ((closing < 0) & (before < 0) & (sold > 0))
            is_out = (sold >= opening - PRECISION) | (flag == 0) | (by_closing & (closing <= 0))
            with_closing = sold + closing if closing > 0 else np.nan
            offered[s, t] = with_closing if np.isnan(opening) else opening
            unsold = 0.0 if is_out else opening - sold
            left[s, t] = unsold if np.isnan(closing) else max(closing, 0.0)
            sold_out[s, t], before = is_out, closing
            measured[s, t] = is_measured = not (np.isnan(opening) & np.isnan(closing))
            recorded[s, t] = is_measured | (not np.isnan(flag))
    return offered, left, sold_out, measured, recorded
