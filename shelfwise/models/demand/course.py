"""The course of the mean: as it moves, held still where it does not, and leaning on peers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.models.demand.counts import Counts, fit_counts
from shelfwise.models.demand.level import LEAST
from shelfwise.models.demand.momentum import fit_momentum
from shelfwise.models.demand.multipliers import Multipliers
from shelfwise.models.demand.patterns import Patterns
from shelfwise.models.demand.peers import peer_levels
from shelfwise.models.demand.records import Records
from shelfwise.models.demand.steady import LEAST_PERIODS, judge_steadiness

# A chain is calm if this share of its series show no movement.
CALM_SHARE = 0.7
# The counts' tests seldom fail a steady series, and often pass a small one that moves.
_CALM_SHARE_AS_COUNTS = 0.9


@dataclass(frozen=True)
class Course:
    """The mean, as a level and a factor, over the `known` recent periods and then the horizon."""

    known: int
    level: Array
    factor: Array
    # The relative variance of the level; and over the horizon, that of the factor.
    doubt: Array
    factor_doubt: Array
    # An event, a promotion or a part week.
    special: Mask
    flat: Mask
    steady: Mask
    borrowed: Mask
    whole: Mask

    @cached_property
    def mean(self) -> Array:
        return np.maximum(self.level * self.factor, LEAST)


def follow_level(
    records: Records, recent: slice, fit: Multipliers, chain: Patterns
) -> tuple[Course, Patterns]:
    """The level as it moves, with its momentum."""
    level, momentum = fit_momentum(records, fit.track, fit.factor, recent, chain.momentum)
    nobody, exposure = np.zeros(len(records.grain), bool), records.exposure[recent.start :]
    course = Course(
        known=records.periods - recent.start,
        level=level,
        factor=fit.factor[recent.start :],
        doubt=fit.track.doubt[
            np.minimum(np.arange(recent.start, len(fit.factor)), records.periods)
        ],
        factor_doubt=fit.doubt(records, *fit.parts),
        special=records.eventful[recent.start :] | (exposure != np.rint(exposure)),
        flat=nobody,
        steady=nobody,
        borrowed=nobody,
        whole=records.whole,
    )
    return course, replace(chain, momentum=momentum)


def settle_level(
    records: Records,
    recent: slice,
    fit: Multipliers,
    course: Course,
    chain: Patterns,
    seasonal: bool,
) -> tuple[Course, Patterns, Counts]:
    """Hold a level that shows no movement at its mean, and drop a pattern that does not show."""
    known = course.known
    calm = judge_steadiness(records, recent, fit, course.level[:known])
    counts = fit_counts(records, recent, calm.level * (chain.is_calm is not False))
    is_calm = chain.is_calm
    if is_calm is None:
        judged = np.count_nonzero(records.count >= LEAST_PERIODS)
        is_calm = bool(
            calm.flat.sum() >= CALM_SHARE * judged
            or (calm.flat | counts.steady).sum() >= _CALM_SHARE_AS_COUNTS * judged
        )
    counts = replace(counts, steady=counts.steady & is_calm)
    calm = counts.settle(calm)
    # In a chain that moves, a series that seems not to is mostly too small to show it.
    flat = (calm.flat & (is_calm | calm.hidden)) | (not seasonal)
    steady = calm.steady | (not seasonal)
    special = course.special.copy()
    special[:known, flat & steady] = False
    plain = flat & steady & ~special

    level, factor, doubt = course.level.copy(), course.factor.copy(), course.doubt.copy()
    rows = np.flatnonzero(flat)
    precision = fit.track.information[recent, rows] / fit.track.variance[recent, rows]
    doubt_of_a_mean = divide(1, precision.sum(axis=0) * calm.level[rows] ** 2, 1)
    level[:, rows], doubt[:, rows] = calm.level[rows], np.minimum(doubt[:, rows], doubt_of_a_mean)
    rows = np.flatnonzero(flat & steady)
    foretold = _foretold(records, recent, fit, rows)
    factor[:, rows] = np.where(plain[:, rows], foretold, factor[:, rows])
    habits = fit.doubt(records, *{"weekday"} & set(fit.parts))
    course = replace(
        course,
        level=level,
        factor=factor,
        doubt=doubt,
        factor_doubt=np.maximum(course.factor_doubt - habits * plain[known:], 0),
        special=special,
        flat=flat,
        steady=steady,
    )
    return course, replace(chain, is_calm=is_calm), counts


def _foretold(records: Records, recent: slice, fit: Multipliers, rows: Index) -> Array:
    """The recent past cannot speak against what is foretold by other years, or is planned."""
    foretold = np.ones((len(fit.factor) - recent.start, len(rows)))
    for name in sorted(set(fit.parts) - {"weekday"}):
        factor = np.broadcast_to(fit.parts[name].factor, fit.factor.shape)[:, rows]
        foretold[recent.stop - recent.start :] *= factor[records.periods :] / factor[recent].mean(0)
    return foretold


def lean_on_peers(
    records: Records, course: Course, chain: Patterns, young: Mask, seasonal: bool
) -> tuple[Course, Patterns]:
    """Weigh a short history's level against its peers', by precision."""
    known, level, doubt = course.known, course.level, course.doubt
    peers, categories = peer_levels(records, level[known] * records.grain, young, chain.categories)
    borrowed = young & ~np.isnan(peers.level) & (seasonal | (records.count == 0))
    if not borrowed.any():
        return course, replace(chain, categories=categories)
    level, doubt = level.copy(), doubt.copy()
    trust = np.where(records.count == 0, 1, doubt[known] / (doubt[known] + peers.spread))
    level[known:] *= np.where(borrowed, (peers.level / records.grain / level[known]) ** trust, 1)
    doubt[known:] = np.where(borrowed, trust * peers.spread, doubt[known])
    whole = np.where(borrowed & (records.count == 0), peers.whole, records.whole)
    course = replace(course, level=level, doubt=doubt, borrowed=borrowed, whole=whole)
    return course, replace(chain, categories=categories)
