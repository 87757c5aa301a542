"""How long an order of goods that keep should last, and whether to place it today.

Against ordering each line whenever it likes, an order that must last T periods costs its fee, the
holding of what is brought forward, and the sales that it may lose late in the cycle. The best T has
the least cost a period, as in Silver and Meal's rule. The order is placed once waiting for the next
chance would cost more than that.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from shelfwise.models.baskets.ahead import Ahead
from shelfwise.models.baskets.allowance import Allowance
from shelfwise.models.baskets.curves import Curves, lay_knots, pieces_holding, slopes_of
from shelfwise.models.baskets.filling import fill_best_tier
from shelfwise.models.baskets.purchase import Purchase
from shelfwise.models.batch import Array, Batch, Index, Mask, divide, pick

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
    # How far from its arrival its history can speak for its demand.
    foreseen: Array
    # The mean and spread of the cover's need; the order that it would take, negative if it has
    # stock to spare; and the least that it can order.
    need: Array
    spread: Array
    target: Array
    lot: Array
    # Later demand, and the part that open orders leave. Its variance for each pack, and the
    # relative variance of its level.
    demand: Ahead
    unmet: Ahead
    dispersion: Array
    doubt: Array
    # Money: for a lost pack, for holding one a period, and a period's usual loss. Where it does
    # not keep, a period's usual gain.
    underage: Array
    holding: Array
    usual_loss: Array
    usual_gain: Array

    @property
    def keeps(self) -> Mask:
        return self.life > self.cover

    @property
    def reach(self) -> Array:
        """The longest that an order is bought for."""
        return np.maximum(np.minimum(self.life, self.foreseen), self.cover)

    def gain_out_of_reach(self, span: Array) -> Array:
        """What it would usually earn in the part of `span` that one order cannot serve."""
        end = np.maximum(np.minimum(span, self.listed), self.reach)
        sales = self.demand.within(end - self.cover) - self.demand.within(self.reach - self.cover)
        kept = (self.underage * sales - self.usual_loss * (end - self.reach)).clip(0)
        return np.where(self.keeps, kept, self.usual_gain * (end - self.reach))

    def lasts(self, packs: Array) -> Array:
        """The periods until these packs are sold or too old. NaN if that is within the cover."""
        later = self.demand.time_to_sell((packs - self.need)[:, None])[:, 0]
        periods = np.minimum(self.cover + later, self.life)
        return np.where(np.isfinite(periods) & (periods > self.cover), periods, np.nan)


@dataclass(frozen=True)
class Cycles(Batch):
    """For each basket, in periods: between its chances to order, and its best cycle."""

    interval: Array
    span: Array
    # What that cycle costs for each chance. Infinite where no threshold can be reached.
    cost: Array
    # What its order earns in all, after the fee; and that fee as a share of the order's value.
    surplus: Array
    fee_share: Array


def find_cycles(
    purchase: Purchase, lasting: Lasting, longest: Array, allowance: Allowance | None = None
) -> tuple[Cycles, Index]:
    """Also each line's packs. No cycle but the first is tried that is longer than `longest`."""
    basket, count = purchase.basket, len(purchase.threshold)
    interval = np.full(count, np.inf)
    # A line that cannot be ordered today says nothing of the next chance.
    np.minimum.at(interval, basket, np.where(purchase.curves.most > 0, lasting.cover, _NEVER))
    own_gain = purchase.curves.best(0 * purchase.value)[1]
    span, least = interval.copy(), np.full(count, np.inf)
    (surplus, fee_share), packs = np.zeros((2, count)), 0 * basket
    searching, can_stretch = np.ones(count, bool), purchase.by_basket(lasting.keeps) > 0
    for chances in _CYCLES:
        rows = np.flatnonzero(searching[basket])
        if not len(rows):
            break
        part, some, free = purchase.of_lines(rows), lasting.take(rows), np.zeros(len(rows))
        baskets, periods = np.unique(basket[rows]), chances * interval[basket[rows]]
        curves, at_risk = stretch(part, some, periods)
        ideal = part.by_basket(own_gain[rows] + at_risk + some.gain_out_of_reach(periods))
        part = replace(part, curves=curves)
        most = curves.most if allowance is None else allowance.take(rows).most(part)
        filled = fill_best_tier(part, free, most)
        # Ordering less often also spares some mismatch, but that is no reason to do so.
        unavoidable = ideal - part.by_basket(curves.gain(np.minimum(curves.best(free)[0], most)))
        cost = (ideal - filled.surplus - np.minimum(unavoidable, 0)) / chances
        is_better = cost < least[baskets] - 1e-9
        span[baskets[is_better]] = chances * interval[baskets[is_better]]
        least[baskets[is_better]] = cost[is_better]
        fees = divide(-pick(part.bonus, filled.tier), part.by_basket(filled.packs * part.value))
        surplus[baskets[is_better]] = filled.surplus[is_better]
        fee_share[baskets[is_better]] = fees[is_better].clip(0)
        packs[rows] = np.where(is_better[part.basket], filled.packs, packs[rows])
        # The part that no fee or minimum causes only grows with the cycle.
        searching[baskets] = np.maximum(unavoidable, 0) / chances < least[baskets] - 1e-9
        following = next((each for each in _CYCLES if each > chances), np.inf)
        searching &= can_stretch & (following * interval <= longest)
    return Cycles(interval, span, least, surplus, fee_share), packs


def stretch(
    purchase: Purchase, lasting: Lasting, span: Array, fees: Array | None = None
) -> tuple[Curves, Array]:
    """The curves of an order that should last `span`, and the later margin that rides on it.

    `fees` is each pack's part of the fee. With it, a pack for later is worth only what it saves by
    putting off the next order. The peak is the same, but under a cap such packs give way.
    """
    curves, filling = purchase.curves, purchase.filling
    at_risk, rows = np.zeros(len(span)), np.flatnonzero(lasting.keeps)
    parts = [curves.take(~lasting.keeps).up_to(filling[~lasting.keeps])]
    for some in np.split(rows, range(_LINES_AT_A_TIME, len(rows), _LINES_AT_A_TIME)):
        terms = lasting.take(some), span[some], filling[some], None if fees is None else fees[some]
        part, at_risk[some] = _stretch(curves.take(some), *terms)
        parts.append(part)
    back = np.argsort(np.concatenate([np.flatnonzero(~lasting.keeps), rows]))
    return Curves.stack(parts).take(back), at_risk


def _stretch(
    curves: Curves, line: Lasting, span: Array, filling: Array, fees: Array | None
) -> tuple[Curves, Array]:
    own = curves.best(np.zeros(len(span)))[0]
    later = np.maximum(np.minimum(span, line.reach) - line.cover, 0)
    mean, demand = line.need + line.unmet.within(later), line.demand.within(later)
    spread = np.sqrt(line.spread**2 + line.dispersion * demand + line.doubt * demand**2)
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
        return (line.unmet.time_to_sell(ahead) - line.cover[:, None] / 2).clip(0)

    lying = np.minimum(early(line.target), later[:, None]) + early(level)
    lying = np.minimum(lying, np.minimum(line.life - line.cover, 3650)[:, None])
    lying *= knots[:, :-1] >= own[:, None]
    slopes = now + saved - line.holding[:, None] * lying
    if fees is not None:
        # A period put off saves the cycle's mean cost, which is higher where a cap shortens it.
        held = line.holding * later
        saving = np.maximum(held, (fees + held / 2) * (later > 0))[:, None]
        holding = line.holding[:, None]
        putting_off = np.maximum(saving - holding * lying, 0.01 * holding)
        slopes = np.minimum(slopes, now.clip(0) + putting_off)
    return Curves.of(knots, slopes, curves.least), at_risk


def _normal_loss(stock: Index, mean: Array, spread: Array) -> Array:
    """E max(D - stock, 0)."""
    z = (stock - mean) / spread
    return spread * (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z))
