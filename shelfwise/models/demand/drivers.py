"""Prices and other drivers as features: how far each period is from the ordinary."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Mask, divide
from shelfwise.models.demand.momentum import smooth

# Shoppers judge a price against those of about the last year, so inflation is no news.
REFERENCE_HALF_LIFE_WEEKS = 39
# What is ordinary is taken from this many of the latest weeks.
_LATELY_WEEKS = 8
_LONGEST_OFFER_WEEKS = 4
# Those who stocked up in a promotion are back to normal at this rate.
_AFTER_HALF_LIFE_WEEKS = 0.7
# Prices that differ by less than this are one price.
SAME_PRICE = 0.015
# An effect is followed this far beyond what has been seen: in log price, and in a driver's range.
_PRICE_REACH, _DRIVER_REACH = 0.5, 0.5


@dataclass(frozen=True)
class Driver:
    """`values` covers the history and the horizon, and is 0 for an ordinary period to come.

    The others cover the horizon alone.
    """

    values: Array
    given: Mask
    # The variance of a value that is not given.
    unknown: Array
    # It is given, and far from any that was seen.
    beyond: Mask


def price_driver(
    prices: Array, listed: Array, events: list[Mask], past: int, week: int, is_planned: Mask
) -> Driver:
    """The log price against its reference. `prices` is NaN if unknown.

    `listed` is the item's own. Where prices are `is_planned`, a period with none has no offer.
    """
    log = np.log(prices)
    history = carried_forward(log[:past])
    listed = np.log(np.where(np.isfinite(listed) & (listed > 0), listed, np.nan))
    ordinary = _ordinary_price(history, listed, _without(events, log.shape)[:past], week)
    history = np.nan_to_num(history - ordinary)
    memory = 0.5 ** (1 / (REFERENCE_HALF_LIFE_WEEKS * week))
    reference = divide(smooth(history, memory), smooth(np.ones((past, 1)), memory), history[:1])
    history -= reference[:-1] - reference[-1]
    history *= np.ptp(history, axis=0) > SAME_PRICE
    return _completed(history, log[past:] - ordinary, events, _PRICE_REACH, week, is_planned)


def named_driver(values: Array, events: list[Mask], past: int, week: int) -> Driver:
    """In units of each series' own range. `values` is NaN where it is not given."""
    known = ~np.isnan(values)
    never_varied = ~(np.fmax.reduce(values[:past]) > np.fmin.reduce(values[:past]))
    is_sparse = known[:past].sum(axis=0) < (past - known.argmax(axis=0)) / 2
    # A display is listed only on the days that it is up. A temperature has no "off".
    is_switch = never_varied | is_sparse
    history = np.where(is_switch, np.nan_to_num(values[:past]), values[:past])
    if week == 7:
        habit = _weekday_habit(history) * ~is_switch
        values, history = (a - habit[np.arange(len(a)) % 7] for a in (values, history))
    filled = carried_forward(history)
    ordinary = np.nan_to_num(np.median(filled[-_LATELY_WEEKS * week // 2 :], axis=0)) * ~is_switch
    history = np.nan_to_num(filled - ordinary)
    future = values[past:] - ordinary
    scale = np.ptp(history, axis=0)
    scale = np.where(scale > 1e-9, scale, np.abs(np.nan_to_num(carried_forward(values)[0])))
    history, future = divide(history, scale), np.where(known[past:], divide(future, scale), np.nan)
    return _completed(history, future, events, _DRIVER_REACH, week, is_switch)


def aftermath(values: np.ndarray, week: int) -> Array:
    """How much of a promotion still lingers, once it is over or has been eased."""
    memory = 0.5 ** (1 / (_AFTER_HALF_LIFE_WEEKS * week))
    return (1 - memory) * smooth(values * 1.0, memory)[:-1]


def carried_forward(values: Array) -> Array:
    """A value stands until the next one, and the first stands for the time before it."""
    known = ~np.isnan(values)
    latest = np.where(known, np.arange(len(values))[:, None], known.argmax(axis=0))
    return np.take_along_axis(values, np.maximum.accumulate(latest), axis=0)


def _ordinary_price(history: Array, listed: Array, plain: Mask, week: int) -> Array:
    """The item's own price if the till bears it out, and else the usual one of late."""
    lately = np.s_[-_LATELY_WEEKS * week :]
    recent, plain = history[lately], plain[lately] | ~plain[lately].any(axis=0)
    ordered = np.sort(np.where(plain, recent, np.inf), axis=0)
    usual = np.take_along_axis(ordered, plain.sum(axis=0, keepdims=True) // 2, axis=0)[0]
    charged = np.abs(history[-3 * _LATELY_WEEKS * week :] - listed) <= SAME_PRICE
    borne_out = charged[-1] | ((charged.mean(axis=0) >= 0.1) & ~(usual > listed + SAME_PRICE))
    usual = np.where(borne_out | ~np.isfinite(usual), listed, usual)
    # A rise is no offer, and an offer does not last.
    weeks = np.cumprod(np.abs(recent[::-1] - recent[-1]) <= SAME_PRICE, axis=0).sum(axis=0) / week
    has_stayed = weeks >= np.where(recent[-1] > usual, 1, _LONGEST_OFFER_WEEKS + 1)
    return np.where(has_stayed & ~charged[-1] & plain[-1], recent[-1], usual)


def _completed(
    history: Array, future: Array, events: list[Mask], reach: float, week: int, is_off: Mask
) -> Driver:
    """A value that is not given is the ordinary one, or the usual one for that day's event."""
    past, given = len(history), ~np.isnan(future)
    plain = _without(events, (past + len(future), history.shape[1]))
    base = divide((history * plain[:past]).sum(axis=0), plain[:past].sum(axis=0))
    expected = np.zeros(future.shape)
    for days in events:
        usual = divide(((history - base) * days[:past]).sum(axis=0), days[:past].sum(axis=0))
        expected = np.where(days[past:] & (np.abs(usual) > np.abs(expected)), usual, expected)
    lately = np.s_[-3 * _LATELY_WEEKS * week :]
    # From week to week, so that a change that has come to stay leaves no doubt behind.
    change = (history[week:] - history[:-week])[lately]
    both_plain = (plain[week:past] & plain[: past - week])[lately]
    scatter = divide((change**2 * both_plain).sum(axis=0), 2 * both_plain.sum(axis=0))
    unknown = np.where(plain[past:], scatter * ~is_off, expected**2 / 4 + scatter)
    lowest, highest = np.minimum(history.min(axis=0), 0), np.maximum(history.max(axis=0), 0)
    reach_here = reach * np.where(highest > lowest, 1, 2)
    within = np.clip(future, lowest - reach_here, highest + reach_here)
    values = np.vstack([history, np.where(given, within, expected)])
    return Driver(values, given, unknown * ~given, given & (within != future))


def _without(events: list[Mask], shape: tuple[int, ...]) -> Mask:
    plain = np.ones(shape, bool)
    for days in events:
        plain &= ~days
    return plain


def _weekday_habit(history: Array) -> Array:
    """What the weekday alone tells of a driver belongs to the weekday's own factor."""
    known = ~np.isnan(history).reshape(-1, 7, history.shape[1])
    values = np.nan_to_num(history).reshape(known.shape)
    mean = divide(values.sum(axis=(0, 1)), known.sum(axis=(0, 1)))
    habit = divide(values.sum(axis=0), known.sum(axis=0), mean) - mean
    noise = divide(
        (((values - mean - habit) * known) ** 2).sum(axis=(0, 1)), known.sum(axis=(0, 1))
    )
    chance = divide(6 * noise, (known.sum(axis=0) * habit**2).sum(axis=0), 1)
    return habit * np.clip(1 - chance, 0, 1)
