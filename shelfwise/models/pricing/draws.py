"""What each of many versions of a demand curve earns, in compiled loops.

`steps` are the curve's own. `draws` has a column for each version, and four rows: the share of
mean demand that a price higher by 1 loses, the power of its bend, its level, and `usual_shares`.
"""

import math
from typing import NamedTuple

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.loops import compiled, inlined
from shelfwise.models.pricing.revenue import shortfall_at

# Every so many prices of the grid are tried first. The strides then close in on each peak.
_COARSE, _STRIDES = 8, (4, 2, 1)


class Line(NamedTuple):
    """What all versions share."""

    # The mean price seen, the slope times that price, and mean demand there.
    centre: float
    lift: float
    mean: float
    boundary: float
    # The share of demand that sell-outs hide.
    hidden: float


@inlined
def _share_left(fall: float, power: float) -> float:
    """Box and Cox's curve, whose tangent is 1 - fall. Past zero it falls on, as the line does."""
    # A curve of negative power has a pole, below a fall of -2.
    rise = min(-fall, 1.5)
    if power * rise <= -1:
        return min(1 - fall, 0.0)
    curved = math.exp(math.log(1 + power * rise) / power if abs(power) > 1e-7 else rise)
    return curved + max(-fall - 1.5, 0.0)


@compiled
def usual_shares(falls: Array, powers: Array, spread: float) -> Array:
    """Each curve among the prices seen. The line was fitted there, so a bend must add nothing."""
    usual = np.empty(len(falls))
    for draw in range(len(falls)):
        fall, power = falls[draw] * spread, powers[draw]
        usual[draw] = (_share_left(fall, power) + _share_left(-fall, power)) / 2
    return usual


@inlined
def _lost(line: Line, draws: Array, draw: int, price: float) -> float:
    """What a price takes from base demand: slope x price, on the curve itself."""
    left = _share_left(draws[0, draw] * (price - line.centre), draws[1, draw])
    return line.lift + line.mean * (draws[3, draw] - left)


@inlined
def _sold(steps: Array, line: Line, room: float, lost: float, at: float) -> tuple[float, float]:
    """Units sold for each unit of level, with hidden demand at the boundary and `at` a base."""
    shown = room - shortfall_at(steps, room + lost)
    added = line.hidden * max(min(room + lost, at) - line.boundary, 0.0)
    return max(shown, 0.0), max(shown + added, 0.0)


@compiled
def best_steps(
    steps: Array, line: Line, draws: Array, grid: Array, stock: float, leftover: float
) -> Array:
    """Each version's best place on the grid: a row of pessimistic ones, and one of optimistic."""
    size = len(grid)
    best, earned = np.zeros((2, draws.shape[1])), np.empty((2, size))
    for draw in range(draws.shape[1]):
        room = stock / draws[2, draw]
        earned[:] = np.nan
        # Where no coarse price earns anything, a narrow peak may lie between two of them.
        for coarse in (_COARSE, 1):
            for place in range(0, size, coarse):
                lost = _lost(line, draws, draw, grid[place])
                least, most = _sold(steps, line, room, lost, np.inf)
                margin = grid[place] - leftover
                earned[0, place], earned[1, place] = margin * least, margin * most
            for side in (1, 0):
                highest = -np.inf
                for start in range(0, size, coarse):
                    place, peak = start, earned[side, start]
                    rises = start + coarse < size and earned[side, start + coarse] > peak
                    falls = start > 0 and earned[side, start - coarse] >= peak
                    # A hump can be narrow just above the price at which a sale begins to earn.
                    begins = start > 0 and grid[start - coarse] <= leftover < grid[start]
                    if (rises or falls) and not begins:
                        continue
                    for stride in _STRIDES:
                        for trial in (place - stride, place + stride):
                            if not 0 <= trial < size:
                                continue
                            if math.isnan(earned[side, trial]):
                                lost = _lost(line, draws, draw, grid[trial])
                                least, most = _sold(steps, line, room, lost, np.inf)
                                margin = grid[trial] - leftover
                                earned[0, trial], earned[1, trial] = margin * least, margin * most
                            if earned[side, trial] > peak:
                                place, peak = trial, earned[side, trial]
                                break
                    if peak > highest:
                        best[side, draw], highest = place, peak
            if highest > 0:
                break
    return best


@compiled
def gain_range(
    steps: Array, line: Line, draws: Array, old: float, new: float, stock: float, leftover: float
) -> Array:
    """Rows of each version's middle, least and greatest gain, wherever hidden demand lies."""
    gains = np.empty((3, draws.shape[1]))
    for draw in range(draws.shape[1]):
        level, least, most = draws[2, draw], np.inf, -np.inf
        room = stock / level
        was, will = _lost(line, draws, draw, old), _lost(line, draws, draw, new)
        # The gain is piecewise linear in where hidden demand lies, so its extremes are at these.
        for at in (-np.inf, room + was, room + will):
            before, after = _sold(steps, line, room, was, at), _sold(steps, line, room, will, at)
            gain = level * ((new - leftover) * after[1] - (old - leftover) * before[1])
            least, most = min(least, gain), max(most, gain)
        gains[0, draw], gains[1, draw], gains[2, draw] = (least + most) / 2, least, most
    return gains
