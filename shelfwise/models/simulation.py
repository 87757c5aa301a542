"""Play the coming periods on many paths, without the order. Unmet demand is lost."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from shelfwise.models.ageing import add_fresh, take_newest
from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.loops import allocating, compiled, inlined
from shelfwise.models.pipeline import PATHS, Pipeline


class Window(NamedTuple):
    """Series x paths, or x 1: when the order arrives, when the next does, and when it is gone."""

    start: Index
    stop: Index
    end: Index


class Played(NamedTuple):
    """Series x paths."""

    # Sales lost before the order arrives; and the older stock at its arrival, and at its most.
    early: Array
    stock: Array
    most: Array
    # Demand in the cover, and what the older stock leaves of it for the order.
    demand: Array
    covered: Array
    # Over the order's life: demand that found no older stock, demand in the cover that sought the
    # newest, and older stock that was left.
    unmet: Array
    direct: Array
    left: Array
    # Older stock that perished because of those who sought the newest, and the last such demand.
    displaced: Array
    displaces_to: Array
    # Periods x series x paths, where some seek the newest: all demand, and theirs after the cover.
    drawn: Array
    seeking: Array


class _Demand(NamedTuple):
    """Periods x series x atoms; and each path's rank in each period."""

    values: Array
    weights: Array
    ranks: Index


class _Stock(NamedTuple):
    """As in `Pipeline`, and by path: the opening stock, and how much of it is only an error."""

    opening: Array
    surplus: Array
    newest: Array
    life: Array
    keeps: Mask
    lasting: Array
    arrivals: Array
    doubtful_units: Array
    doubtful_periods: Index
    is_open: Mask
    reserved: Array


class _Paths(NamedTuple):
    """One series while it is played: a figure for each path, and its own part of the result."""

    total: Array
    wanted: Array
    start: Index
    stop: Index
    end: Index
    played: Played


_FIGURES = len(Played._fields) - 2
_BLOCK = 16


def play(
    pipeline: Pipeline,
    forecast: Forecast,
    window: Window,
    opening: Array,
    surplus: Array,
    newest: Array,
) -> Played:
    """`newest` is the share of each series' customers who take the newest unit."""
    periods, persistence = range(window.end.max()), round(forecast.persistence, 2)
    ahead = np.s_[:, : len(periods)]
    values, weights = forecast.distributions(forecast.mean[ahead].T, forecast.sd[ahead].T)
    demand = _Demand(values, weights, np.array([_ranks(t, persistence) for t in periods]))
    shared = {name: getattr(pipeline, name) for name in _Stock._fields[3:]}
    stock = _Stock(opening, surplus, newest.ravel(), **shared)
    figures, by_period = _play(stock, demand, window, bool(newest.any()))
    return Played(*figures.swapaxes(0, 1), *by_period)


@inlined
def shortfall(unmet: Any, direct: Any, spare: Any) -> Any:
    """Spare stock can serve `direct` demand, but not a gap from before that stock came."""
    gap = direct - spare
    return unmet + (gap - (unmet > 0) * np.minimum(gap, 0.0))


@compiled
def _play(given: _Stock, demand: _Demand, window: Window, is_choosy: bool) -> tuple[Array, Array]:
    periods, series = demand.values.shape[:2]
    figures = np.zeros((series, _FIGURES, PATHS))
    by_period = np.zeros((2, periods if is_choosy else 0, series, PATHS))
    total, wanted, quantiles = np.empty(PATHS), np.empty(PATHS), np.empty(PATHS + _BLOCK)
    lasting = np.empty((PATHS, periods + 1))
    start, stop, end = np.empty(PATHS, np.intp), np.empty(PATHS, np.intp), np.empty(PATHS, np.intp)

    for s in range(series):
        played = _own_part(figures[s], by_period[0, :, s], by_period[1, :, s])
        paths = _Paths(total, wanted, start, stop, end, played)
        life, newest = given.life[s], given.newest[s]
        first_start, last_start = _for_each_path(start, window.start[s])
        first_stop, last_stop = _for_each_path(stop, window.stop[s])
        first_end, last_end = _for_each_path(end, window.end[s])
        # Stock ages alike on all paths, unless what comes or goes depends on the path.
        differs = life < np.inf and (newest > 0 or given.doubtful_units[s].any())
        shelves = PATHS if differs else 1
        _open(total, lasting, shelves, given, s)

        for t in range(last_end):
            came = _receive(total, lasting, shelves, given, s, t)
            _draw(wanted, quantiles, demand, s, t, given.is_open[s, t], given.reserved[s, t])
            if t >= first_end or (t < last_start and not given.keeps[s]):
                for p in range(PATHS):
                    wanted[p] *= t < end[p] and (t >= start[p] or given.keeps[s])
            # Unless something comes, the stock only falls.
            if t >= first_start and (t <= last_start or came):
                _note_the_stock(paths, given.surplus[s], t)
            if first_start <= t < last_stop:
                for p in range(PATHS):
                    played.demand[p] += wanted[p] * ((start[p] <= t) & (t < stop[p]))
            if newest > 0:
                _seek_the_newest(paths, lasting, life, newest, t)
            _sell(paths, t, first_start, last_start)
            if first_stop <= t + 1 <= last_stop:
                for p in range(PATHS):
                    need = shortfall(played.unmet[p], played.direct[p], total[p])
                    played.covered[p] = need if stop[p] == t + 1 else played.covered[p]
            _expire(paths, lasting, differs, newest > 0, t)
            if t + 1 >= first_end:
                for p in range(PATHS):
                    played.left[p] = total[p] if end[p] == t + 1 else played.left[p]
    return figures, by_period


@allocating
def _own_part(row: Array, drawn: Array, seeking: Array) -> Played:
    # numba cannot unpack an array into arguments.
    in_cover = row[0], row[1], row[2], row[3], row[4]
    later = row[5], row[6], row[7], row[8], row[9]
    return Played(*(in_cover + later + (drawn, seeking)))


@inlined
def _open(total: Array, lasting: Array, shelves: int, given: _Stock, s: int) -> None:
    for p in range(PATHS):
        total[p] = given.opening[s, p]
    for p in range(shelves):
        for t in range(lasting.shape[1]):
            lasting[p, t] = given.lasting[s, t]


@inlined
def _note_the_stock(paths: _Paths, surplus: Array, t: int) -> None:
    total, start, played = paths.total, paths.start, paths.played
    stock, most = played.stock, played.most
    for p in range(PATHS):
        stock[p] = total[p] if t == start[p] else stock[p]
    for p in range(PATHS):
        # What was unmet so far would have come out of the order, and made room.
        beside = max(most[p], total[p] - played.unmet[p] - played.direct[p] - surplus[p])
        most[p] = beside if (start[p] <= t) & (t < paths.end[p]) else most[p]


@inlined
def _seek_the_newest(paths: _Paths, lasting: Array, life: float, share: float, t: int) -> None:
    """Once the order has come, those who want the newest leave the older stock alone."""
    wanted, start, stop, played = paths.wanted, paths.start, paths.stop, paths.played
    for p in range(PATHS):
        choosy = wanted[p] * share * (t >= start[p])
        played.drawn[t, p] = wanted[p]
        played.seeking[t, p] = choosy * (t >= stop[p])
        played.direct[p] += choosy * (t < stop[p])
        wanted[p] -= choosy
        if t < start[p]:
            take_newest(lasting[p], t, life, share * min(paths.total[p], wanted[p]))


@inlined
def _sell(paths: _Paths, t: int, first_start: int, last_start: int) -> None:
    total, wanted, played = paths.total, paths.wanted, paths.played
    if first_start <= t < last_start:
        for p in range(PATHS):
            missed = max(wanted[p] - total[p], 0.0)
            played.early[p] += missed if t < paths.start[p] else 0.0
            played.unmet[p] += 0.0 if t < paths.start[p] else missed
            total[p] = max(total[p] - wanted[p], 0.0)
    else:
        lost = played.early if t < first_start else played.unmet
        for p in range(PATHS):
            left = total[p] - wanted[p]
            lost[p], total[p] = lost[p] - (left if left < 0 else 0.0), left if left > 0 else 0.0


@inlined
def _expire(paths: _Paths, lasting: Array, differs: bool, is_choosy: bool, t: int) -> None:
    total, played = paths.total, paths.played
    if not differs:
        most_left = lasting[0, t + 1]
        for p in range(PATHS if most_left < np.inf else 0):
            total[p] = min(total[p], most_left)
        return
    for p in range(PATHS):
        expired = total[p] - lasting[p, t + 1]
        if is_choosy and paths.start[p] <= t < paths.end[p] and expired > 0:
            played.displaces_to[p] = played.direct[p]
            played.displaced[p] = min(played.displaced[p] + expired, played.direct[p])
        total[p] = min(total[p], lasting[p, t + 1])


@inlined
def _for_each_path(periods: Index, given: Index) -> tuple[int, int]:
    """Fill in a period that is given for each path or for all. Return the first and the last."""
    first = last = given[0]
    for p in range(PATHS):
        periods[p] = period = given[p if len(given) > 1 else 0]
        first, last = min(first, period), max(last, period)
    return first, last


@inlined
def _receive(total: Array, lasting: Array, shelves: int, given: _Stock, s: int, t: int) -> bool:
    units = given.arrivals[s, t]
    came = units != 0
    if units:
        for p in range(PATHS):
            total[p] += units
        for p in range(shelves):
            add_fresh(lasting[p], t, given.life[s], units)
    for line in range(given.doubtful_units.shape[1]):
        units = given.doubtful_units[s, line]
        if units:
            for p in range(PATHS):
                if given.doubtful_periods[s, line, p] == t:
                    total[p], came = total[p] + units, True
                    add_fresh(lasting[p], t, given.life[s], units)
    return came


@inlined
def _draw(
    wanted: Array, quantiles: Array, demand: _Demand, s: int, t: int, is_open: bool, known: float
) -> None:
    """Each path's demand: evenly spaced quantiles, in an order that all series share."""
    values, weights, ranks = demand.values[t, s], demand.weights[t, s], demand.ranks[t]
    filled, cumulative = 0, 0.0
    for atom in range(len(values)):
        cumulative += weights[atom]
        edge = PATHS if atom + 1 == len(values) else min(int(np.rint(cumulative * PATHS)), PATHS)
        units = values[atom] * is_open + known
        # Blocks of one size are the faster to write. The next atom overwrites what is too much.
        while True:
            for place in range(_BLOCK):
                quantiles[np.uintp(filled + place)] = units
            filled += _BLOCK
            if filled >= edge:
                break
        filled = edge
        if filled == PATHS:
            break
    for p in range(PATHS):
        wanted[p] = quantiles[np.uintp(ranks[p])]


@cache
def _ranks(period: int, persistence: float) -> Index:
    """Each path's rank in a period, when part of every earlier error carries on."""
    half = np.random.default_rng(0).standard_normal((period + 1, PATHS // 2))
    errors = np.hstack([half, -half])
    return (errors[-1] + persistence * errors[:-1].sum(axis=0)).argsort().argsort()
