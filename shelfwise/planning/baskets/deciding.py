"""Turn the chain's offers and ties into one purchase, and choose it."""

from dataclasses import dataclass, replace

import numpy as np

from shelfwise.models.baskets.allowance import Allowance
from shelfwise.models.baskets.choice import choose_packs
from shelfwise.models.baskets.curves import Curves
from shelfwise.models.baskets.cycles import Cycles, Lasting, find_cycles, stretch
from shelfwise.models.baskets.filling import fill_best_tier
from shelfwise.models.baskets.margins import binding_caps, worth_of_caps, worth_of_thresholds
from shelfwise.models.baskets.purchase import Purchase
from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.planning.baskets.offers import Offers
from shelfwise.planning.baskets.standing import Standing
from shelfwise.planning.baskets.ties import Ties, is_below

# No order is made to last longer than this only to save fees.
_LONGEST_CYCLE_DAYS = 182
# No cycle that is tried is more than this many times the one before it, past the first.
_NEXT_CYCLE = 1.5


@dataclass(frozen=True)
class Verdict:
    """For the lines, baskets and limits of `Standing.ties`."""

    units: Array
    # What a line would take to last its basket's cycle, and the limit that held it back, or -1.
    wanted: Array
    held_by: Index
    # The days that a line's order will last, where that is past its cover. Else NaN.
    days: Array
    # The gain if a basket's threshold were 1 lower, and if a limit were 1 higher.
    threshold_worth: Array
    limit_worth: Array


def decide(standing: Standing, period_days: int) -> Verdict:
    ties, offers, own = standing.ties, standing.offers, standing.own
    days, threshold_worth = np.full(len(own), np.nan), np.full(len(ties.baskets), np.nan)
    units, held_by = np.maximum(own, standing.fixed), np.full(len(own), -1)
    verdict = Verdict(units, own.copy(), held_by, days, threshold_worth, np.zeros(len(ties.limits)))
    if offers is None:
        return verdict
    # An approved line stays as it was ordered, unless nothing at all constrains it.
    is_placed = standing.is_approved[standing.offered]
    placed, rows = standing.offered[is_placed], standing.offered[~is_placed]
    has_terms = ties.has_terms[ties.basket[placed]]
    units[placed[has_terms]] = standing.fixed[placed[has_terms]]
    units[rows] = 0
    offers, most = offers.take(~is_placed), units.copy()
    if len(rows):
        plain, baskets = _purchase(ties, offers, rows, units)
        capped = _under_limits(
            plain, ties, offers, rows, units, np.ones(len(ties.limits) + 1, bool)
        )
        purchase, must = _with_cycles(standing, capped, offers, baskets, units, period_days)
        most[rows] = purchase.curves.most * offers.step
    may_bind = np.append(is_below(ties.limits.at_most.to_numpy(), ties.used(most)), False)
    pinned = placed[may_bind[ties.limit[placed]].any(axis=1)]
    units[pinned] = standing.fixed[pinned]
    if not len(rows):
        return verdict

    purchase = _under_limits(purchase, ties, offers, rows, units, may_bind)
    scale = float(offers.curves.best(np.zeros(len(rows)))[1].sum())
    choice = choose_packs(_with_priorities(purchase, offers.promised, must), scale)
    packs = choice.packs
    units[rows] = (packs * offers.step).round(9)
    unlimited = fill_best_tier(purchase, np.zeros(len(rows)), purchase.curves.most)
    would_open = ((unlimited.surplus > 0) | (must & np.isfinite(unlimited.surplus)))[
        purchase.basket
    ]
    peak = purchase.curves.best(np.zeros(len(rows)))[0]
    verdict.wanted[rows] = (peak * offers.step).round(9)
    held_by[rows] = binding_caps(purchase, packs, choice.prices, unlimited.packs * would_open, peak)
    lasts = offers.lasting.lasts(packs.astype(float))
    lasts = np.where(offers.periods_left < lasts, offers.periods_left, lasts)
    days[rows] = np.where(packs > 0, lasts * period_days, np.nan).round()
    threshold_worth[baskets] = worth_of_thresholds(purchase, packs)
    verdict.limit_worth[:] = worth_of_caps(purchase, packs, choice.prices)[:-1]
    return verdict


def _purchase(ties: Ties, offers: Offers, rows: Index, fixed: Array) -> tuple[Purchase, Index]:
    """The purchase without caps, and the ties' basket for each of its own.

    What is fixed counts towards the thresholds. A supplier without terms ties nothing together, so
    its lines go apart by their limits.
    """
    owner = ties.basket[rows]
    keys = np.column_stack([owner, ties.limit[rows] * ~ties.has_terms[owner, None]])
    distinct, basket = np.unique(keys, axis=0, return_inverse=True)
    baskets = distinct[:, 0]
    terms, settled = ties.baskets.take(baskets), ties.values(fixed)[baskets]
    minimum, fee = terms.min_value.to_numpy(), terms.delivery_fee.to_numpy()
    free = np.maximum(terms.free_from.to_numpy(), minimum)
    is_going = (settled > 0) & ~is_below(settled, minimum)
    fee = fee * (is_below(minimum, free) & is_below(settled, free))
    threshold = np.column_stack([minimum * ~is_going, np.where(fee > 0, free, np.inf)])
    threshold = (threshold - settled[:, None]).clip(0)
    bonus = np.column_stack([-fee, 0 * fee]) + (fee * is_going)[:, None]
    value, none = ties.lines.cost.to_numpy()[rows] * offers.step, np.zeros((len(rows), 1))
    caps = none.astype(np.intp), none, np.zeros(1)
    return Purchase(offers.curves, value, basket, threshold, bonus, *caps), baskets


def _with_cycles(
    standing: Standing,
    plain: Purchase,
    offers: Offers,
    baskets: Index,
    fixed: Array,
    period_days: int,
) -> tuple[Purchase, Mask]:
    """The purchase once each basket knows how long to last and whether to wait.

    Also the baskets that must be ordered.
    """
    ties, nothing = standing.ties, np.zeros(len(plain.value))
    own_gain = plain.curves.best(nothing)[1]
    own_value, settled = plain.by_basket(offers.own * plain.value), ties.values(fixed)[baskets]
    is_owed = (plain.by_basket(offers.promised) > 0) | (settled > 0)
    is_owed &= plain.has_terms & ((plain.threshold[:, 0] > 0) | (plain.bonus[:, 0] < 0))
    meets = np.where(own_value[:, None] >= plain.threshold, plain.bonus, -np.inf).max(axis=1)
    can_wait = plain.by_basket(offers.lasting.keeps) > 0
    is_weighed = (meets < 0) & (is_owed | (can_wait & (own_value > 0)))

    cycles, packs = Cycles(*np.zeros((5, len(baskets)))), 0 * offers.own
    was_sent = ties.by_basket(standing.is_approved)[baskets] > 0
    longest = np.where(was_sent, 0, _LONGEST_CYCLE_DAYS / period_days)
    if len(lines := np.flatnonzero(is_weighed[plain.basket])):
        part = plain.of_lines(lines), offers.lasting.take(lines), longest[is_weighed]
        found, packs[lines] = find_cycles(*part)
        cycles.put(is_weighed, found)

    # A promise or a fixed line calls for the order, unless ordering from this supplier cannot pay.
    selling = np.where(offers.lasting.keeps, offers.margin, own_gain)
    reserved = offers.reserved * (plain.value + offers.lasting.underage)
    must = is_owed & (cycles.cost <= plain.by_basket(selling + reserved) + settled)

    # Orders that do not wait take their room every day. Only a promise comes before them.
    left = (plain.room - plain.used(offers.own * ~is_weighed[plain.basket])).clip(0)
    room = np.where(must[plain.basket, None], plain.room[plain.cap], left[plain.cap])
    allowance = Allowance(plain.cap, plain.use, room)
    is_held = _shorten(cycles, packs, plain, offers.lasting, longest, allowance)
    at_stake = plain.by_basket(np.maximum(own_gain, offers.gain * offers.lasting.keeps))
    is_longer, advantage = cycles.span > cycles.interval, at_stake - cycles.cost
    waits = is_weighed & ~must & (advantage <= 0) & (is_longer | is_owed)
    waits |= is_longer & ~must & (cycles.surplus <= 0)
    waits |= (own_value == 0) & ~is_owed & (settled == 0)
    is_longer &= ~waits

    span, fees = (cycles.span * is_longer)[plain.basket], cycles.fee_share[plain.basket]
    curves = stretch(plain, offers.lasting, span, fees * plain.value)[0]
    curves = replace(curves, knots=curves.knots * ~waits[plain.basket, None])
    purchase = replace(plain, curves=curves)
    if is_longer.any():
        # Whatever the curves leave out of the cycle's advantage goes to placing the order at all.
        most = np.where(is_held[plain.basket], allowance.most(purchase), curves.most)
        shown = fill_best_tier(purchase, nothing, most).surplus
        credit = np.where(is_longer & np.isfinite(shown), advantage, shown.clip(0)) - shown
        purchase = replace(
            purchase, bonus=plain.bonus + np.where(is_longer, credit, 0).clip(0, 1e12)[:, None]
        )
    return purchase, must


def _shorten(
    cycles: Cycles,
    packs: Index,
    purchase: Purchase,
    lasting: Lasting,
    longest: Array,
    allowance: Allowance,
) -> Mask:
    """Replace each cycle whose packs do not fit by the best that does, if that pays. Says which."""
    is_held = cycles.span > cycles.interval
    if is_held.any():
        is_held &= purchase.by_basket(allowance.share(purchase.basket, packs) < 1) > 0
    if len(lines := np.flatnonzero(is_held[purchase.basket])):
        part = purchase.of_lines(lines), lasting.take(lines), longest[is_held]
        found = find_cycles(*part, allowance.take(lines))[0]
        pays = found.surplus > 0
        is_held[is_held.copy()] = pays
        found = found.take(pays)
        # The cycles that are tried lie far apart, and the room between two is still worth using.
        further = np.minimum(np.ceil(found.span * _NEXT_CYCLE), cycles.span[is_held])
        span = np.where(found.span > found.interval, further, found.span)
        cycles.put(is_held, replace(found, span=span))
    return is_held


def _under_limits(
    purchase: Purchase, ties: Ties, offers: Offers, rows: Index, fixed: Array, may_bind: Mask
) -> Purchase:
    """A limit that cannot bind ties nothing together. A last cap stands for none."""
    limit = np.where(may_bind[ties.limit[rows]], ties.limit[rows], -1)
    use = np.nan_to_num(ties.use[rows]) * offers.step[:, None] * (limit >= 0)
    room = (ties.limits.at_most.to_numpy() - ties.used(fixed)).clip(0).round(9)
    return replace(purchase, cap=limit % (len(room) + 1), use=use, room=np.append(room, 0))


def _with_priorities(purchase: Purchase, promised: Index, must: Mask) -> Purchase:
    """Promised packs outbid all others for the caps, and baskets that must be ordered all packs."""
    curves = purchase.curves
    if not (promised.any() or must.any()):
        return purchase
    highest = np.zeros(len(purchase.room))
    np.maximum.at(highest, purchase.cap, divide(curves.slopes[:, :1].clip(0), purchase.use))
    outbidding = 2 * purchase.price(highest)
    premium = outbidding[:, None] * (curves.knots[:, :-1] < promised[:, None])
    steepest = np.zeros(len(must))
    loss = divide(outbidding + np.abs(curves.slopes).max(axis=1), purchase.value)
    np.maximum.at(steepest, purchase.basket, loss)
    largest = np.zeros(len(must))
    np.maximum.at(largest, purchase.basket, curves.least * purchase.value)
    credit = (
        steepest * (purchase.threshold[:, 0] + largest) - purchase.bonus[:, 0].clip(None, 0) + 1
    )
    return replace(
        purchase,
        curves=Curves(curves.knots, curves.slopes + premium, curves.least),
        bonus=purchase.bonus + (credit * must)[:, None],
    )
