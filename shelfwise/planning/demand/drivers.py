"""Prices charged, prices planned and other drivers, laid out as series x periods."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, divide, pick
from shelfwise.planning.history.events import scopes
from shelfwise.planning.history.grid import Grid
from shelfwise.planning.history.handover import generations
from shelfwise.planning.history.weeks import by_week
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.shard import Shard

_LEAST_COMPARED = 14
# Offers pull the middle price down, so the regular one is taken from higher up.
_REGULAR = 0.8


def read_drivers(shard: Shard, sales: pd.DataFrame, horizon: int) -> dict[str, Array]:
    """Over the history and the horizon, with NaN where there is no value.

    The price of a past period is the one charged, and the planned one only where nothing sold.
    """
    grid, step = Grid(shard), shard.settings.period_days
    past = grid.days // step
    rows = shard.drivers[shard.drivers.day.between(-grid.days, horizon * step - 1)]
    rows = rows[(rows.name != "price") | (rows.value > 0)]
    drivers = {
        str(name): _by_period(_by_day(shard, own, -grid.days, horizon * step), step)
        for name, own in rows.groupby("name")
    }
    if "price" in sales:
        charged = _charged(grid, sales, step)
        for rows_of_heirs, older, position, _ in generations(shard):
            # The old product's offers are handed on, as shares of its usual price.
            theirs, own = _charged(Grid(older), sales, step)[position], charged[rows_of_heirs]
            theirs *= (shard.terms.costs.price[rows_of_heirs] / _quantile(theirs, _REGULAR))[
                :, None
            ]
            charged[rows_of_heirs] = np.where(np.cumsum(own > 0, axis=1) > 0, own, theirs)
        planned = drivers.get("price", np.full((len(charged), past + horizon), np.nan))
        if "price" in drivers:
            charged /= _till_over_shelf(charged / planned[:, :past])[:, None]
        planned[:, :past] = np.where(np.isnan(charged), planned[:, :past], charged)
        drivers["price"] = planned
    return drivers


def planned_prices(shard: Shard, horizon: int) -> Array:
    """Over the horizon alone."""
    step, rows = shard.settings.period_days, shard.drivers
    rows = rows[(rows.name == "price") & rows.day.between(0, horizon * step - 1)]
    return _by_period(_by_day(shard, rows, 0, horizon * step), step)


def _till_over_shelf(ratios: Array) -> Array:
    """The till may record prices net of tax, or of a card's discount."""
    is_known = np.count_nonzero(~np.isnan(ratios), axis=1) >= _LEAST_COMPARED
    return np.where(is_known, _quantile(ratios, 0.5), 1)


def _quantile(values: Array, share: float) -> Array:
    """Of each row's numbers, or NaN."""
    known = np.count_nonzero(~np.isnan(values), axis=1)
    return pick(np.sort(values), (share * known).astype(int))


def _charged(grid: Grid, sales: pd.DataFrame, step: int) -> Array:
    """The mean price of the units sold. A free sample is no price."""
    units, price = numbers(sales, "units"), numbers(sales, "price")
    priced = (units > 0) & (price > 0) & np.isfinite(units * price)
    cells = np.where(priced, grid.cells(sales)[1], grid.outside)
    money, sold = (grid.total(cells, np.where(priced, each, 0)) for each in (units * price, units))
    if step > grid.slot_days:
        money, sold = by_week(money).sum(axis=2), by_week(sold).sum(axis=2)
    return divide(money, sold, np.nan)


def _by_day(shard: Shard, rows: pd.DataFrame, start: int, end: int) -> Array:
    """A row for one series wins over its product's, then its store's, then the chain's."""
    values = np.full((len(shard.series), end - start), np.nan)
    for scope, named, member in scopes(shard, rows):
        if (chosen := scope & (named >= 0)).any():
            shape = max(named.max(), member.max()) + 1, end - start
            cells = named[chosen] * shape[1] + rows.day.to_numpy()[chosen] - start
            total, count = (
                np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape)[member]
                for weights in (rows.value.to_numpy()[chosen], None)
            )
            values = divide(total, count, values)
    return values


def _by_period(days: Array, step: int) -> Array:
    if step == 1:
        return days
    weeks = by_week(days)
    return divide(np.nansum(weeks, axis=2), np.count_nonzero(~np.isnan(weeks), axis=2), np.nan)
