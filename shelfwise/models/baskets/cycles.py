"""How long an order of goods that keep should last, and whether to place it today.

Against ordering each line whenever it likes, an order that must last T periods costs its fee, the
holding of what is brought forward, and the sales that it may lose late in the cycle. The best T has
the least cost a period, as in Silver and Meal's rule. The order is placed once waiting for the next
chance would cost more than that.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from shelfwise.models.baskets.curves import Curves, lay_knots, pieces_holding, slopes_of
from shelfwise.models.baskets.filling import fill_best_tier
from shelfwise.models.baskets.purchase import Purchase
from shelfwise.models.batch import Array, Batch, Index, Mask, divide

# The cycles that are tried, in chances to order.
_CYCLES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 21, 26, 32, 40, 52, 68, 90, 130, 182)
# Knots: in standard deviations of a cycle's need, and in shares of the most that may be added.
_SPREADS = np.array([-2.5, -1.25, 0, 0.75, 1.4, 1.9, 2.3, 2.7, 3.2, 4])
_SHARES = 0.55 ** np.arange(1, 9)
_LINES_AT_A_TIME = 5000
_NEVER = 1e6


@dataclass(frozen=True)
class Lasting(Batch):
    """What each line faces after its own cover. Quantities are packs, and times are periods."""

    # At each knot of its curve: the packs expected to sell within the cover.
    sold: Array
    # From its arrival: its cover, its life, and the time for which it stays in the range.
    cover: Array
    life: Array
    listed: Array
    # The mean and spread of the cover's need; the order that it would take, negative if it has
    # stock to spare; and the least that it can order.
    need: Array
    spread: Array
    target: Array
    lot: Array
    # A period's demand and its variance, the relative variance of that rate, and what is due later.
    rate: Array
    variance: Array
    doubt: Array
    coming: Array
    # Money: for a lost pack, for holding one a period, and a period's usual loss and usual gain.
    underage: Array
    holding: Array
    usual_loss: Array
    usual_gain: Array

    @property
    def keeps(self) -> Mask:
        return self.life > self.cover


@dataclass(frozen=True)
class Cycles:
    """For each basket, in periods: between its chances to order, and its best cycle."""

    interval: Array
    span: Array
    # What that cycle costs for each chance. Infinite where no threshold can be reached.
    cost: Array


def find_cycles(purchase: Purchase, lasting: Lasting, longest: Array) -> Cycles:
    """No cycle beyond the first is tried that is longer than `longest`. Caps are left out."""
    basket, count = purchase.basket, len(purchase.threshold)
    interval = np.full(count, np.inf)
    # A line that cannot be ordered today says nothing of the next chance.
    np.minimum.at(interval, basket, np.where(purchase.curves.most > 0, lasting.cover, _NEVER))
    own_gain = purchase.curves.best(0 * purchase.value)[1]
    span, least = interval.copy(), np.full(count, np.inf)
    searching, can_stretch = np.ones(count, bool), purchase.by_basket(lasting.keeps) > 0
    for chances in _CYCLES:
        rows = np.flatnonzero(searching[basket])
        if not len(rows):
            break
        part, some, free = purchase.of_lines(rows), lasting.take(rows), np.zeros(len(rows))
        baskets, periods = np.unique(basket[rows]), chances * interval[basket[rows]]
        curves, at_risk = stretch(part, some, periods)
        gone = np.minimum(periods, some.listed) - np.maximum(some.life, some.cover)
        ideal = part.by_basket(own_gain[rows] + at_risk + some.usual_gain * gone.clip(0))
        filled = fill_best_tier(replace(part, curves=curves), free, curves.most)
        # Ordering less often also spares some mismatch, but that is no reason to do so.
        unavoidable = ideal - part.by_basket(curves.best(free)[1])
        cost = (ideal - filled.surplus - np.minimum(unavoidable, 0)) / chances
        is_better = cost < least[baskets] - 1e-9
        span[baskets[is_better]] = chances * interval[baskets[is_better]]
        least[baskets[is_better]] = cost[is_better]
        # The part that no fee or minimum causes only grows with the cycle.
        searching[baskets] = np.maximum(unavoidable, 0) / chances < least[baskets] - 1e-9
        following = next((each for each in _CYCLES if each > chances), np.inf)
        searching &= can_stretch & (following * interval <= longest)
    return Cycles(interval, span, least)


def stretch(
    purchase: Purchase, lasting: Lasting, span: Array, optional: bool = False
) -> tuple[Curves, Array]:
    """The curves of an order that should last `span`, and the later margin that rides on it.

    With `optional`, a pack for later is worth only what it saves by putting off the next order.
    The peak is the same, but under a cap such packs give way to any that are needed now.
    """
    curves, filling = purchase.curves, purchase.filling
    at_risk, rows = np.zeros(len(span)), np.flatnonzero(lasting.keeps)
    parts = [curves.take(~lasting.keeps).up_to(filling[~lasting.keeps])]
    for some in np.split(rows, range(_LINES_AT_A_TIME, len(rows), _LINES_AT_A_TIME)):
        terms = lasting.take(some), span[some], filling[some], optional
        part, at_risk[some] = _stretch(curves.take(some), *terms)
        parts.append(part)
    back = np.argsort(np.concatenate([np.flatnonzero(~lasting.keeps), rows]))
    return Curves.stack(parts).take(back), at_risk


def _stretch(
    curves: Curves, line: Lasting, span: Array, filling: Array, optional: bool
) -> tuple[Curves, Array]:
    own = curves.best(np.zeros(len(span)))[0]
    later = np.maximum(np.minimum(span, line.life) - line.cover, 0)
    mean = line.need + np.maximum(line.rate * later - line.coming, 0)
    spread = np.sqrt(line.spread**2 + later * line.variance + line.doubt * (line.rate * later) ** 2)
    spread = np.maximum(spread, 1e-3)
    ratio = line.underage / (line.underage + line.holding * (line.cover + later))
    level = np.maximum(mean + ndtri(ratio.clip(1e-6, 1 - 1e-6)) * spread, line.target)
    level = np.where(later > 0, level, line.target)

    wanted = (mean[:, None] + spread[:, None] * _SPREADS) * (later > 0)[:, None]
    most = np.maximum.reduce([np.ceil(wanted[:, -1]), filling, own, curves.least])
    most = np.where(curves.most > 0, np.minimum(most, curves.most), 0).astype(np.intp)
    further = own[:, None] + (most - own)[:, None] * _SHARES
    knots = lay_knots(np.hstack([curves.knots, wanted, further]), curves.least, most)
    piece = pieces_holding(curves.knots, knots)
    now = np.take_along_axis(curves.slopes, piece, axis=1)
    sells_now = np.take_along_axis(slopes_of(curves.knots, line.sold), piece, axis=1)

    short = _normal_loss(knots, mean[:, None], spread[:, None])
    saved = (line.underage * (later > 0))[:, None] * (-slopes_of(knots, short) - sells_now).clip(0)
    at_risk = (saved * np.diff(knots)).sum(axis=1) - line.usual_loss * later
    at_risk += line.underage * short[:, -1] * (later > 0)

    # A pack lies here for as long as it comes before it would otherwise have been ordered.
    def early(needed_from: Array) -> Array:
        ahead = (knots[:, :-1] + knots[:, 1:]) / 2 - (line.lot / 2 + needed_from)[:, None]
        return (divide(ahead, line.rate[:, None], np.inf) - line.cover[:, None] / 2).clip(0)

    lying = np.minimum(early(line.target), later[:, None]) + early(level)
    lying = np.minimum(lying, np.minimum(line.life - line.cover, 3650)[:, None])
    lying *= knots[:, :-1] >= own[:, None]
    slopes = now + saved - line.holding[:, None] * lying
    if optional:
        putting_off = line.holding[:, None] * np.maximum(later[:, None] - lying, 0.01)
        slopes = np.minimum(slopes, now.clip(0) + putting_off)
    return Curves.of(knots, slopes, curves.least), at_risk


def _normal_loss(stock: Index, mean: Array, spread: Array) -> Array:
    """E max(D - stock, 0)."""
    z = (stock - mean) / spread
    return spread * (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z))
