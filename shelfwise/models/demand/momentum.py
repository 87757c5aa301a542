"""Corrections to the slow level from recent surprises: a series' own, its product's, the chain's.

How much each signal counts is regressed on the chain's own history, for each distance ahead.
"""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.effects import Evidence
from shelfwise.models.demand.level import Track
from shelfwise.models.demand.records import Records

MEMORIES = (0.4, 0.85)
LEADS = (1, 2, 4, 8)
# A signal is shrunk as if surprises of this variance were usual.
SIGNAL_SPREAD = 0.1
RIDGE = 1.0
LONG_RUN_WEEKS = 26
WEEK_MEMORY = 0.6


@dataclass(frozen=True)
class ChainMomentum:
    """The chain's signals in each period, and the weight of every signal at each of `LEADS`."""

    signals: list[Array]
    weights: Array


def smooth(values: Array, memory: float, lag: int = 1) -> Array:
    """Discounted sums of the rows before each row, with `lag` more rows for what is to come."""
    sums = np.zeros((len(values) + lag, *values.shape[1:]))
    sums[lag:] = values
    for t in range(2 * lag, len(sums)):
        sums[t] += memory * sums[t - lag]
    return sums


def fit_momentum(
    records: Records,
    track: Track,
    periods: Evidence,
    factor: Array,
    rows: slice,
    chain: ChainMomentum | None,
) -> tuple[Array, ChainMomentum]:
    """Multipliers on the level: for each of the periods in `rows`, and for the horizon."""
    precision = periods.precision[rows]
    own = Evidence(periods.total[rows] - precision, precision)
    level = track.level[rows.start :]
    shared = chain.signals if chain else _signals(own.overall())
    long_run = _long_run(records, track, factor)[rows.start :]
    signals = [
        *_signals(own),
        *(signal[:, records.product] for signal in _signals(own.by_product(records))),
        *shared,
        (long_run - level) / (long_run + level),
    ]
    weights = chain.weights if chain else _regress(signals, track, factor, rows)

    past = sum(w * signal[:-1] for w, signal in zip(weights[0], signals, strict=True))
    leads = np.arange(1, len(factor) - records.periods + 1)
    ahead = sum(
        np.interp(leads, LEADS, w)[:, None] * signal[-1]
        for w, signal in zip(weights.T, signals, strict=True)
    )
    return np.maximum(1 + np.vstack([past, ahead]), 0.02), ChainMomentum(shared, weights)


def _signals(surprises: Evidence) -> list[Array]:
    return [
        smooth(surprises.total, memory) / (smooth(surprises.precision, memory) + 1 / SIGNAL_SPREAD)
        for memory in MEMORIES
    ]


def _long_run(records: Records, track: Track, factor: Array) -> Array:
    memory = 0.5 ** (1 / (LONG_RUN_WEEKS * records.periods_per_week))
    demand = smooth((track.expected + track.surprise) * records.seen, memory)
    return divide(demand, smooth(factor[: records.periods] * records.seen, memory), track.level)


def _regress(signals: list[Array], track: Track, factor: Array, rows: slice) -> Array:
    """Least squares of later surprises on the signals, weighted by what an error costs."""
    design = np.stack(np.broadcast_arrays(*signals), axis=-1)
    expected, information = track.expected[rows], track.information[rows]
    surprise, sd = track.surprise[rows], np.sqrt(track.variance[rows])
    level = track.level[rows]
    weights = np.zeros((len(LEADS), len(signals)))
    for row, lead in enumerate(LEADS):
        later, origin = np.s_[lead - 1 :], np.s_[: max(len(level) - lead + 1, 0)]
        forecast = level[origin] * factor[rows][later]
        error = surprise[later] + information[later] * (expected[later] - forecast)
        x = design[origin].reshape(-1, len(signals))
        weight = (information[later] * forecast**2 / sd[later]).ravel()
        if weight.sum() > 0:
            # Each signal must earn its weight against this much noise.
            ridge = (
                RIDGE
                * 25
                * (information[later] * sd[later] * weight.reshape(error.shape)).sum()
                / weight.sum()
            )
            gram = (x.T * weight) @ x + ridge * np.eye(len(signals))
            weights[row] = np.linalg.solve(gram, x.T @ (error * forecast / sd[later]).ravel())
    return weights
