"""Which days sold out, and what each then missed.

A product's customers come as a Poisson process. Its rate is the store's traffic, times the
product's share at that time of day, times a gamma factor for the day. Shares, factors and the
chances of a sell-out each depend on the others, so they are found in turn.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, gammaln, softmax, xlogy

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, divide
from shelfwise.models.sellouts import rhythm
from shelfwise.models.sellouts.hazard import StockHazard

_ROUNDS, _PLAIN_ROUNDS = 10, 3
# Unrecorded sell-outs are believed once they explain the times better by this log-likelihood.
_BURDEN_OF_PROOF = 6.0
# Before its silence is weighed, a product is missing for a whole day with this chance.
_MISSING_ALL_DAY = 0.01
# A longer silence is a product that has been dropped, and must be allowed to fade.
_LONGEST_ABSENCE = 6
# A time of day is charted once the product has been on the shelf then on this many days.
_CHARTING_DAYS = 2.0
# A product with no timed sale fades through the day by e to one of these powers.
_TILTS = np.array([-1.0, 0.0, 1.0, 2.0, 3.0, 4.5])
# Most trade thins out towards closing.
_USUAL_TILT, _TILT_SPREAD = 1.0, 1.0
_TINY = 1e-9


@dataclass(frozen=True)
class TillDays(Batch):
    """Series x days, in whole weeks."""

    customers: Array
    # The slot in which it ran out or last sold, or -1; and the share of that slot that came after.
    last_slot: Index
    rest_of_slot: Array
    # The day's sales have times.
    timed: Mask
    # The records say that it ran out, at a known time; or that it did not.
    ran_out: Mask
    lasted: Mask
    # Series x slots: the customers of the timed days.
    by_slot: Array
    # Series x days x slots: the store's traffic, and whether its till was still ringing.
    clock: Array
    ringing: Mask


@dataclass(frozen=True)
class SellOuts(Batch):
    """Series x days."""

    # That it ran out after its last sale, or on a day with no sale was never there.
    chance: Array
    # Customers expected to have found none.
    missed: Array
    # The share of the day's traffic after it, at times when the product is hardly ever there.
    uncharted: Array


def find_sellouts(days: TillDays) -> SellOuts:
    if (untimed := ~anywhere(days.timed)).any():
        clock = days.clock.copy()
        clock[untimed] = _likeliest_clock(days.take(untimed))
        days = replace(days, clock=clock)
    model = _Model(days)
    plain = model.fit(_PLAIN_ROUNDS, None)
    doubtful = model.unknown & (days.customers > 0)
    if not doubtful.any():
        return plain.found
    usual = rhythm.day_factors(days.customers * model.counted, model.counted.astype(float))
    hidden = model.fit(_ROUNDS, StockHazard.of(days.customers, usual, doubtful))
    # A product that is made for the morning, or seldom sells, is as well explained without them.
    belief = expit(hidden.likelihood - plain.likelihood - _BURDEN_OF_PROOF)[:, None]
    belief *= anywhere(doubtful)[:, None]
    parts = zip(vars(plain.found).values(), vars(hidden.found).values(), strict=True)
    return SellOuts(*(without + belief * (within - without) for without, within in parts))


def _likeliest_clock(days: TillDays) -> Array:
    """With no times of sales, what had sold by each sell-out shows how early a product sells."""
    usual = days.clock.sum(axis=1)
    progress = divide(np.cumsum(usual, axis=1), usual.sum(axis=1, keepdims=True))[:, None]
    fits = [
        _Model(replace(days, clock=days.clock * np.exp(-tilt * progress))).fit(_PLAIN_ROUNDS, None)
        for tilt in _TILTS
    ]
    belief = (
        np.array([fit.likelihood for fit in fits]).T
        - ((_TILTS - _USUAL_TILT) / _TILT_SPREAD) ** 2 / 2
    )
    tilt = (softmax(belief, axis=1) * _TILTS).sum(axis=1)
    return days.clock * np.exp(-tilt[:, None, None] * progress)


@dataclass(frozen=True)
class _Fit:
    found: SellOuts
    likelihood: Array


class _Model:
    def __init__(self, days: TillDays) -> None:
        self.days = days
        self.counted = days.timed | days.ran_out | days.lasted
        self.unknown = days.timed & ~days.ran_out & ~days.lasted
        self.may_be_absent = self.unknown & _in_a_short_run(days.customers == 0, self.counted)
        slot = np.arange(days.clock.shape[2])
        self.later = days.clock * (slot > days.last_slot[..., None])
        self.silent = self.later * days.ringing
        self.at_last = np.maximum(days.last_slot, 0)
        self.in_last = np.take_along_axis(days.clock, self.at_last[..., None], axis=2)[..., 0]
        self.rest = self.in_last * days.rest_of_slot * (days.last_slot >= 0)
        timed_days = days.timed.sum(axis=1, keepdims=True)
        self.one_day = divide(_over_days(days.timed.astype(float), days.clock), timed_days)
        self.is_timed = anywhere(days.timed)[:, None]

    def fit(self, rounds: int, hazard: StockHazard | None) -> _Fit:
        """With no `hazard`, only the records and a whole day's silence tell of a sell-out."""
        days, customers = self.days, self.days.customers * self.counted
        sold = customers > 0
        chance = np.where(days.ran_out, 1.0, 0.5 * (self.unknown & sold) * (hazard is not None))
        factor = np.ones(customers.shape)
        for _ in range(rounds):
            shares = self._shares(factor, chance)
            whole_day, silence = _over_slots(days.clock, shares), _over_slots(self.silent, shares)
            after = _over_slots(self.later, shares)
            after += self.rest * np.take_along_axis(shares, self.at_last, axis=1)
            on_shelf = np.maximum(whole_day - chance * after, 0) * self.counted
            level = rhythm.day_factors(customers, on_shelf)
            present = self.counted * (1 - chance * ~sold)
            shape = rhythm.steadiness(customers, level * on_shelf, present)

            # The likelihood of the day's customers, if it lasted and if it did not.
            lasting, ending = (
                -(shape + customers) * np.log1p(level * np.maximum(span, 0) / shape)
                for span in (whole_day, whole_day - np.where(days.ran_out, after, silence))
            )
            prior, survived = hazard.fit(chance) if hazard else (np.zeros(sold.shape), 0.0)
            prior = np.where(days.ran_out, 1, prior + _MISSING_ALL_DAY * self.may_be_absent)
            with np.errstate(divide="ignore"):
                ending, lasting = ending + np.log(prior), lasting + np.log1p(-prior)
            chance = expit(ending - lasting)
            if_out, if_not = (
                level * (shape + customers) / (shape + level * np.maximum(span, 0))
                for span in (whole_day - after, whole_day)
            )
            factor = chance * if_out + (1 - chance) * if_not

        each_day = np.logaddexp(ending, lasting) + survived + xlogy(customers, level / shape)
        each_day += gammaln(shape + customers) - gammaln(shape)
        by_times = (each_day * days.timed).sum(axis=1) + xlogy(days.by_slot, shares).sum(axis=1)
        # Without times, the customers came at any time on the shelf, and the last at the sell-out.
        span = np.maximum(on_shelf, _TINY)
        each_day += xlogy(customers, span) + days.ran_out * np.log((self.in_last + _TINY) / span)
        likelihood = np.where(
            self.is_timed[:, 0],
            by_times,
            (each_day * self.counted * (sold | days.lasted)).sum(axis=1),
        )
        found = SellOuts(chance, chance * if_out * after, self._uncharted(chance))
        return _Fit(found, likelihood)

    def _exposure(self, factor: Array, chance: Array) -> Array:
        """Series x slots: the traffic that met a stocked shelf on the timed days."""
        weight = factor * self.days.timed
        series, slots = self.one_day.shape
        cell = self.at_last + slots * np.arange(series)[:, None]
        rest = np.bincount(cell.ravel(), (weight * chance * self.rest).ravel(), series * slots)
        gone = _over_days(weight * chance, self.later) + rest.reshape(series, slots)
        return np.maximum(_over_days(weight, self.days.clock) - gone, 0)

    def _shares(self, factor: Array, chance: Array) -> Array:
        """A product with no timed sale is taken to follow the store."""
        scale = divide((factor * self.days.timed).sum(axis=1), self.days.timed.sum(axis=1), 1.0)
        exposure = self._exposure(factor / scale[:, None], chance)
        learnt = rhythm.slot_shares(self.days.by_slot, exposure, self.one_day)
        return np.where(self.is_timed, learnt, 1)

    def _uncharted(self, chance: Array) -> Array:
        stocked_days = divide(self._exposure(np.ones(chance.shape), chance), self.one_day)
        blank = (stocked_days < _CHARTING_DAYS) & self.is_timed
        return divide(_over_slots(self.later, blank.astype(float)), self.days.clock.sum(axis=2))


def _over_slots(traffic: Array, shares: Array) -> Array:
    return (traffic @ shares[..., None])[..., 0]


def _over_days(weight: Array, traffic: Array) -> Array:
    return (weight[:, None, :] @ traffic)[:, 0]


def _in_a_short_run(silent: Mask, counted: Mask) -> Mask:
    """The silent days, but for those among more than `_LONGEST_ABSENCE` counted ones in a row."""
    breaks = counted & ~silent
    run = np.cumsum(breaks, axis=1) + (silent.shape[1] + 1) * np.arange(len(silent))[:, None]
    lengths = np.bincount(run.ravel(), (silent & counted).ravel())
    return silent & (lengths[run] <= _LONGEST_ABSENCE)
