"""Corrections to the slow level from recent surprises: a series' own, its product's, the chain's.

How much each signal counts is regressed on the chain's own history, for each distance ahead.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.models.demand.evidence import Evidence
from shelfwise.models.demand.level import Track
from shelfwise.models.demand.records import Records
from shelfwise.models.loops import compiled

# Surprises are remembered briefly and for longer: each fades by this factor in a period.
MEMORIES = (0.4, 0.85)
# Weights are fitted for these distances ahead, and interpolated between them.
LEADS = (1, 2, 4, 8)
# A signal is shrunk as if true swings had this relative variance.
SWING_VARIANCE = 0.1
# The prior standard deviation of a signal's weight, about zero.
WEIGHT_SD = 0.3
LONG_RUN_HALF_LIFE_WEEKS = 26
# A run without a sale is as likely an absence as bad luck once this many sales were expected.
ABSENT_AFTER = 5.0
# One blank period, however busy it should have been, may be a freak.
_MOST_IN_A_PERIOD = 3.0
_LOWEST_SWING = 0.02


@dataclass(frozen=True)
class ChainMomentum:
    """The chain's signals in each period, and the weight of every signal at each of `LEADS`."""

    signals: Array
    weights: Array


class _Signals(NamedTuple):
    """Signals x periods x columns, which are series but for the products' and the chain's."""

    own: Array
    product: Array
    chain: Array
    reversions: Array

    def by_series(self, product: Index) -> Array:
        chain = np.broadcast_to(self.chain, self.own.shape)
        return np.concatenate([self.own, self.product[..., product], chain, self.reversions])


@compiled
def smooth(values: Array, memory: float) -> Array:
    """Discounted sums of the rows before each row, with one more row for the period to come."""
    sums = np.zeros((len(values) + 1, values.shape[1]))
    for t in range(len(values)):
        for s in range(values.shape[1]):
            sums[t + 1, s] = values[t, s] + memory * sums[t, s]
    return sums


def fit_momentum(
    records: Records, track: Track, factor: Array, recent: slice, chain: ChainMomentum | None
) -> tuple[Array, ChainMomentum]:
    """The corrected level, for the `recent` periods and then the horizon."""
    evidence = Evidence.of(track, recent)
    products = evidence.by_product(records)
    history: tuple[Array, Mask, Array, Array, Array] = (
        records.sales[recent],
        records.seen[recent],
        track.expected[recent],
        track.surprise[recent],
        factor[recent],
    )
    memory = 0.5 ** (1 / (LONG_RUN_HALF_LIFE_WEEKS * records.periods_per_week))
    signals = _Signals(
        own=_swings(evidence),
        product=_swings(products),
        chain=chain.signals if chain else _swings(products.overall()),
        reversions=_reversions(*history, track.level[recent.start :], memory),
    )
    if chain is None:
        weights = _regress(signals.by_series(records.product), track, factor, recent)
        chain = ChainMomentum(signals.chain, weights)

    known = len(evidence.total)
    leads = np.arange(1, len(factor) - records.periods + 1)
    ahead = np.column_stack([np.interp(leads, LEADS, weight) for weight in chain.weights.T])
    weights = np.vstack([np.tile(chain.weights[0], (known, 1)), ahead])
    swing = _weighed(signals, records.product, weights)
    level = _within_reason(swing, track.level[recent.start :], records.sales, factor)
    return level, chain


def _swings(periods: Evidence) -> Array:
    return _shrunk_surprises(periods.total, periods.precision)


@compiled
def _shrunk_surprises(total: Array, precision: Array) -> Array:
    periods, series = total.shape
    swings = np.zeros((len(MEMORIES), periods + 1, series))
    for number, memory in enumerate(MEMORIES):
        excess, weight = np.zeros(series), np.zeros(series)
        for t in range(periods):
            for s in range(series):
                excess[s] = total[t, s] - precision[t, s] + memory * excess[s]
                weight[s] = precision[t, s] + memory * weight[s]
                swings[number, t + 1, s] = min(excess[s] / (weight[s] + 1 / SWING_VARIANCE), 2.0)
    return swings


@compiled
def _reversions(
    sales: Array,
    seen: Mask,
    expected: Array,
    surprise: Array,
    factor: Array,
    level: Array,
    memory: float,
) -> Array:
    """Whether an item seems absent from the shelf, and how far it is from its long-run level.

    Stock records miss many absences. An item that comes back sells at its old rate at once.
    """
    periods, series = sales.shape
    signals = np.zeros((3, periods + 1, series))
    missed, demand, busy = np.zeros(series), np.zeros(series), np.zeros(series)
    absent = signals[0]
    for t in range(periods):
        for s in range(series):
            due = min(expected[t, s], _MOST_IN_A_PERIOD) * seen[t, s]
            carried = 1.0 * (sales[t, s] == 0)
            missed[s] = run = (missed[s] + due) * (carried if seen[t, s] else 0.9)
            absent[t + 1, s] = run * run / (run * run + ABSENT_AFTER**2)
        for s in range(series):
            present = seen[t, s] * (1 - absent[t + 1, s])
            demand[s] = (expected[t, s] + surprise[t, s]) * present + memory * demand[s]
            busy[s] = factor[t, s] * present + memory * busy[s]
        for s in range(series):
            # The long-run level over the present one.
            ratio = (demand[s] + level[t + 1, s]) / ((busy[s] + 1) * level[t + 1, s])
            signals[1, t + 1, s] = (1 - absent[t + 1, s]) * min(ratio - 1, 3.0)
            signals[2, t + 1, s] = (ratio - 1) / (ratio + 1)
    return signals


@compiled
def _weighed(signals: _Signals, product: Index, weights: Array) -> Array:
    """One plus the signals. `weights` is periods x signals, and the horizon has the last ones."""
    swing = np.ones((len(weights), len(product)))
    for t in range(len(weights)):
        row, weight = min(t, signals.own.shape[1] - 1), weights[t]
        for k in range(len(MEMORIES)):
            by_own, by_product = weight[k], weight[len(MEMORIES) + k]
            shared = weight[2 * len(MEMORIES) + k] * signals.chain[k, row, 0]
            for s in range(len(product)):
                peers = signals.product[k, row, np.uintp(product[s])]
                swing[t, s] += by_own * signals.own[k, row, s] + by_product * peers + shared
        for k in range(len(signals.reversions)):
            by_reversion = weight[3 * len(MEMORIES) + k]
            for s in range(len(product)):
                swing[t, s] += by_reversion * signals.reversions[k, row, s]
    return swing


@compiled
def _within_reason(swing: Array, level: Array, sales: Array, factor: Array) -> Array:
    """The level with its swing: never far above the best sales, nor far below all the latest."""
    known, series = len(level) - 1, sales.shape[1]
    best, latest = np.zeros(series), np.full(series, np.inf)
    for t in range(len(sales)):
        for s in range(series):
            best[s] = max(best[s], sales[t, s] / factor[t, s])
    for t in range(max(len(sales) - 3, 0), len(sales)):
        for s in range(series):
            latest[s] = min(latest[s], sales[t, s] / factor[t, s])
    moved = np.empty(swing.shape)
    for t in range(len(swing)):
        slow, share = level[min(t, known)], 0.75 if t >= known else 0.0
        for s in range(series):
            within = min(max(swing[t, s], _LOWEST_SWING) * slow[s], max(best[s], 1.25 * slow[s]))
            moved[t, s] = max(within, min(share * latest[s], slow[s]))
    return moved


def _regress(signals: Array, track: Track, factor: Array, recent: slice) -> Array:
    """Ridge regression of later surprises on the signals.

    An error costs about its square over the standard deviation, which sets the weights.
    """
    level, factor, expected, information, surprise = (
        values[recent]
        for values in (track.level, factor, track.expected, track.information, track.surprise)
    )
    sd = np.sqrt(track.variance[recent])
    weights = np.zeros((len(LEADS), len(signals)))
    for row, lead in enumerate(LEADS):
        later, origin = np.s_[lead - 1 :], np.s_[: max(len(level) - lead + 1, 0)]
        forecast = level[origin] * factor[later]
        error = surprise[later] + information[later] * (expected[later] - forecast)
        weight = information[later] * forecast**2 / sd[later]
        noise = divide((weight * sd[later]).sum(), weight.sum(), 1)
        x = signals.reshape(len(signals), -1)[:, : weight.size]
        scaled = x * np.sqrt(weight.ravel())
        gram = scaled @ scaled.T + noise / WEIGHT_SD**2 * np.eye(len(signals))
        weights[row] = np.linalg.solve(gram, x @ (error * forecast / sd[later]).ravel())
    return weights
