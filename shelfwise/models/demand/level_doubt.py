"""How wrong the level really is, beside the doubt that the filter assumes.

The filter takes every level to wander at one rate. Two periods that are forecast from the same
level share its error and nothing else, so the covariance of their errors measures it.
"""

import numpy as np

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.demand.evidence import Evidence
from shelfwise.models.demand.level import DRIFT, Track
from shelfwise.models.demand.records import Records, count_marked
from shelfwise.models.loops import compiled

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
    before = count_marked(records.seen[: recent.start])
    usable = _past_the_first(records.seen[recent], before) & moving & ~records.eventful[recent]
    parts = track.surprise, track.information, track.expected
    errors = *(part[recent] for part in parts), track.whole_variance(recent)
    own = Evidence(*_shared_errors(level, factor, track.doubt[recent], usable, *errors))

    if chain is None:
        chain = max(float(own.overall().towards(1.0, _CHAIN_SPREAD)[0]), _LEAST_RATIO)
    ratio = np.maximum(own.towards(chain, _SERIES_SPREAD * chain**2), max(chain / 2, _LEAST_RATIO))
    return np.where(moving & (records.count > _SETTLED_AFTER), ratio, 1), chain


@compiled
def _past_the_first(seen: Mask, before: Index) -> Mask:
    settled, count = np.empty(seen.shape, np.bool_), before.copy()
    for t in range(len(seen)):
        for s in range(len(count)):
            count[s] += seen[t, s]
            settled[t, s] = count[s] > _SETTLED_AFTER
    return settled


@compiled
def _shared_errors(
    level: Array,
    factor: Array,
    doubt: Array,
    usable: Mask,
    surprise: Array,
    information: Array,
    expected: Array,
    variance: Array,
) -> tuple[Array, Array]:
    """The weighted products of each period's error with the next one's: found, and assumed."""
    found, assumed = np.zeros(usable.shape[1]), np.zeros(usable.shape[1])
    for t in range(len(usable) - 1):
        for s in range(len(found)):
            now, after = level[t, s] * factor[t, s], level[t, s] * factor[t + 1, s]
            weight = doubt[t, s] * usable[t, s] * usable[t + 1, s]
            weight *= now * after / (variance[t, s] * variance[t + 1, s])
            first = surprise[t, s] + information[t, s] * (expected[t, s] - now)
            second = surprise[t + 1, s] + information[t + 1, s] * (expected[t + 1, s] - after)
            found[s] += weight * first * second
            told = information[t, s] * now * information[t + 1, s] * after
            assumed[s] += weight * doubt[t, s] * told
    return found, assumed


def doubt_ahead(records: Records, doubt: Array, ratio: Array, moving: Mask) -> Array:
    """The level's relative variance over the horizon, from the assumed `doubt` and its `ratio`.

    At the assumed rate, half of the doubt is the sales' noise and half is the level's wandering.
    """
    weeks = np.arange(records.horizon)[:, None] / records.periods_per_week
    return ratio * doubt + moving * np.clip(2 * ratio - 1, 0, ratio) * DRIFT * weeks
