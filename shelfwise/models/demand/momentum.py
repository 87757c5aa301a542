"""Corrections to the slow level from recent surprises: a series' own, its product's, the chain's.

How much each signal counts is regressed on the chain's own history, for each distance ahead.
"""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.evidence import Evidence
from shelfwise.models.demand.level import Track
from shelfwise.models.demand.records import Records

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

    signals: list[Array]
    weights: Array


def smooth(values: Array, memory: float) -> Array:
    """Discounted sums of the rows before each row, with one more row for the period to come."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    sums[1:] = values
    for t in range(2, len(sums)):
        sums[t] += memory * sums[t - 1]
    return sums


def fit_momentum(
    records: Records, track: Track, factor: Array, recent: slice, chain: ChainMomentum | None
) -> tuple[Array, ChainMomentum]:
    """The corrected level, for the `recent` periods and then the horizon."""
    evidence = Evidence.of(track, recent)
    own = Evidence(evidence.total - evidence.precision, evidence.precision)
    shared = chain.signals if chain else _swings(own.overall())
    signals = [
        *_swings(own),
        *(signal[:, records.product] for signal in _swings(own.by_product(records))),
        *shared,
        *_reversions(records, track, factor, recent),
    ]
    weights = chain.weights if chain else _regress(signals, track, factor, recent)

    known = len(own.total)
    leads = np.arange(1, len(factor) - records.periods + 1)
    swing = np.ones((known + len(leads), len(records.grain)))
    for weight, signal in zip(weights.T, signals, strict=True):
        swing[:known] += weight[0] * signal[:-1]
        swing[known:] += np.interp(leads, LEADS, weight)[:, None] * signal[-1]
    # Momentum alone never takes a level far above the best sales, or far below all the latest.
    level = track.level[np.minimum(np.arange(recent.start, len(factor)), records.periods)]
    plain_sales = records.sales / factor[: records.periods]
    swing = np.clip(swing, _LOWEST_SWING, np.maximum(plain_sales.max(axis=0) / level, 1.25))
    least = np.minimum(0.75 * plain_sales[-3:].min(axis=0) / level[known], 1)
    swing[known:] = np.maximum(swing[known:], least)
    return level * swing, ChainMomentum(shared, weights)


def _swings(surprises: Evidence) -> list[Array]:
    return [
        np.minimum(
            smooth(surprises.total, memory)
            / (smooth(surprises.precision, memory) + 1 / SWING_VARIANCE),
            2,
        )
        for memory in MEMORIES
    ]


def _reversions(records: Records, track: Track, factor: Array, recent: slice) -> list[Array]:
    """Whether an item seems absent from the shelf, and how far it is from its long-run level.

    Stock records miss many absences. An item that comes back sells at its old rate at once.
    """
    seen, expected, level = (
        records.seen[recent],
        track.expected[recent],
        track.level[recent.start :],
    )
    missed = np.zeros(level.shape)
    carried = np.where(seen, records.sales[recent] == 0, 0.9)
    for t, due in enumerate(np.minimum(expected, _MOST_IN_A_PERIOD) * seen):
        missed[t + 1] = (missed[t] + due) * carried[t]
    absent = missed**2 / (missed**2 + ABSENT_AFTER**2)

    memory = 0.5 ** (1 / (LONG_RUN_HALF_LIFE_WEEKS * records.periods_per_week))
    present = seen * (1 - absent[1:])
    demand = smooth((expected + track.surprise[recent]) * present, memory)
    usual = (demand + level) / (smooth(factor[recent] * present, memory) + 1)
    return [
        absent,
        (1 - absent) * np.minimum(usual / level - 1, 3),
        (usual - level) / (usual + level),
    ]


def _regress(signals: list[Array], track: Track, factor: Array, recent: slice) -> Array:
    """Ridge regression of later surprises on the signals.

    An error costs about its square over the standard deviation, which sets the weights.
    """
    design = np.stack(np.broadcast_arrays(*signals), axis=-1)
    level, factor, expected, information, surprise, sd = (
        values[recent]
        for values in (
            track.level,
            factor,
            track.expected,
            track.information,
            track.surprise,
            np.sqrt(track.variance),
        )
    )
    weights = np.zeros((len(LEADS), len(signals)))
    for row, lead in enumerate(LEADS):
        later, origin = np.s_[lead - 1 :], np.s_[: max(len(level) - lead + 1, 0)]
        forecast = level[origin] * factor[later]
        error = surprise[later] + information[later] * (expected[later] - forecast)
        weight = information[later] * forecast**2 / sd[later]
        noise = divide((weight * sd[later]).sum(), weight.sum(), 1)
        x = design[origin].reshape(-1, len(signals))
        gram = (x.T * weight.ravel()) @ x + noise / WEIGHT_SD**2 * np.eye(len(signals))
        weights[row] = np.linalg.solve(gram, x.T @ (error * forecast / sd[later]).ravel())
    return weights
