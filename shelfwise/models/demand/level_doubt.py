"""How wrong the level really is, beside the doubt that the filter assumes.

The filter takes every level to wander at one rate. Two periods that are forecast from the same
level share its error and nothing else, so the covariance of their errors measures it.
"""

import numpy as np

from shelfwise.models.batch import Array, Mask
from shelfwise.models.demand.evidence import Evidence
from shelfwise.models.demand.level import DRIFT, Track
from shelfwise.models.demand.records import Records

# A level starts from its own first sales, so their errors flatter it.
_SETTLED_AFTER = 14
# The variance of the ratio of real doubt to assumed: a chain's about 1, and a series' relative one.
_CHAIN_SPREAD, _SERIES_SPREAD = 1.0, 0.25
# A level that follows sales is never free of their noise.
_LEAST_RATIO = 0.25


def measure_doubt(
    records: Records,
    recent: slice,
    track: Track,
    level: Array,
    factor: Array,
    moving: Mask,
    chain: float | None,
) -> tuple[Array, float]:
    """Each series' real doubt over the assumed one, and the chain's. It is 1 unless `moving`.

    `level` and `factor` are the forecast's, from the first of the `recent` periods.
    """
    known = recent.stop - recent.start
    now, after = np.s_[: known - 1], np.s_[1:known]
    surprise, information, expected, variance, doubt = (
        part[recent]
        for part in (track.surprise, track.information, track.expected, track.variance, track.doubt)
    )
    settled = np.cumsum(records.seen, axis=0)[recent] > _SETTLED_AFTER
    usable = settled & moving & ~records.eventful[recent]

    weight = doubt[now] * usable[now] * usable[after]
    found, assumed = np.ones(weight.shape), doubt[now].copy()
    for period in (now, after):
        mean = level[now] * factor[period]
        weight *= mean / (variance[period] + doubt[period] * expected[period] ** 2)
        found *= surprise[period] + information[period] * (expected[period] - mean)
        assumed *= information[period] * mean
    own = Evidence((weight * found).sum(axis=0), (weight * assumed).sum(axis=0))

    if chain is None:
        chain = max(float(own.overall().towards(1.0, _CHAIN_SPREAD)[0]), _LEAST_RATIO)
    ratio = np.maximum(own.towards(chain, _SERIES_SPREAD * chain**2), max(chain / 2, _LEAST_RATIO))
    return np.where(moving & (records.count > _SETTLED_AFTER), ratio, 1), chain


def doubt_ahead(records: Records, doubt: Array, ratio: Array, moving: Mask) -> Array:
    """The level's relative variance over the horizon, from the assumed `doubt` and its `ratio`.

    At the assumed rate, half of the doubt is the sales' noise and half is the level's wandering.
    """
    weeks = np.arange(records.horizon)[:, None] / records.periods_per_week
    return ratio * doubt + moving * np.clip(2 * ratio - 1, 0, ratio) * DRIFT * weeks
