"""The shape of forecast errors: Kaplan-Meier on a fixed grid, so that series can be pooled."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.demand.records import Records
from shelfwise.models.loops import compiled

# Standardised errors, finest near zero. Zero itself is on the grid, for demand that never varies.
_STEP, _BELOW, _ABOVE = 0.05, 44, 55
GRID = np.sinh(np.arange(-_BELOW, _ABOVE + 1) * _STEP)
# Errors are pooled within bands of expected demand, since small counts are more skewed.
BANDS = (3.0, 10.0, 30.0)
# How many errors' worth of say the wider pool has: over the chain, a group and one series.
CHAIN_PRIOR, GROUP_PRIOR, TAIL_PRIOR = 10.0, 100.0, 3.0

# The widest pool of all is Student's t with 8 degrees of freedom, at about unit variance.
_SURVIVAL = stdtr(8, -np.sinh((np.arange(-_BELOW, _ABOVE + 2) - 0.5) * _STEP) / 0.9)
_PRIOR_HAZARD = 1 - _SURVIVAL[1:] / _SURVIVAL[:-1]

# The lower edge of each point, and the point itself; and for even steps finer than those, the last
# such mark. An error is looked up in these, which is far faster than the inverse of sinh.
_MARKS = np.sinh(np.arange(-2 * _BELOW - 1, 2 * _ABOVE + 2) * _STEP / 2)
_FINE = 4 / _STEP
_MARK_BEFORE = np.searchsorted(_MARKS, np.arange(_MARKS[0], _MARKS[-1], 1 / _FINE), "right") - 1


@dataclass(frozen=True)
class Errors:
    """Weights on `GRID`, as series x points: each series' own errors, and its peers'."""

    own: Array
    pooled: Array


def fit_errors(
    records: Records, z: Array, seen: Mask, sold_out: Mask, mean: Array, chain: Array | None
) -> tuple[Errors, Array]:
    """From standardised errors `z`, censored where sold out. Also gives the chain's hazards."""
    points = len(GRID)
    ended, at_risk = _tally(z, seen, sold_out)

    band = np.searchsorted(BANDS, mean)
    if chain is None:
        overall = _hazard(ended.sum(0)[None], at_risk.sum(0)[None], _PRIOR_HAZARD, CHAIN_PRIOR)
        chain = _pooled_hazard(ended, at_risk, band, len(BANDS) + 1, overall)
    _, group = np.unique(records.product * len(chain) + band, return_inverse=True)
    prior = np.zeros((group.max() + 1, points))
    prior[group] = chain[band]
    pooled = _pooled_hazard(ended, at_risk, group, len(prior), prior)
    own = _hazard(ended, at_risk, pooled[group], TAIL_PRIOR)
    return Errors(_weights(own), _weights(pooled)[group]), chain


@compiled
def _tally(z: Array, seen: Mask, sold_out: Mask) -> tuple[Array, Array]:
    """Series x points: the errors that ended at each, and those that reached it."""
    series, points = z.shape[1], len(GRID)
    ended, at_risk = np.zeros((series, points)), np.zeros((series, points))
    for s in range(series):
        for t in range(len(z)):
            error = min(z[t, s], _MARKS[-2]) if z[t, s] > _MARKS[0] else _MARKS[0]
            mark = _MARK_BEFORE[np.uintp((error - _MARKS[0]) * _FINE)]
            mark += error >= _MARKS[mark + 1]
            # A sell-out survived the points below it; an exact error ends at its own.
            point = np.uintp(max(mark - sold_out[t, s], 0) // 2)
            at_risk[s, point] += seen[t, s]
            ended[s, point] += seen[t, s] & ~sold_out[t, s]
        for below in range(points - 2, -1, -1):
            at_risk[s, below] += at_risk[s, below + 1]
    return ended, at_risk


def _pooled_hazard(ended: Array, at_risk: Array, group: Index, groups: int, prior: Array) -> Array:
    return _hazard(
        _by_group(ended, group, groups), _by_group(at_risk, group, groups), prior, GROUP_PRIOR
    )


@compiled
def _by_group(counts: Array, group: Index, groups: int) -> Array:
    sums = np.zeros((groups, counts.shape[1]))
    for s in range(len(counts)):
        for point in range(counts.shape[1]):
            sums[group[s], point] += counts[s, point]
    return sums


def _hazard(ended: Array, at_risk: Array, prior: Array, periods: float) -> Array:
    """The hazard at each point, as if `periods` more errors had followed the prior hazard."""
    return _leaning(ended, at_risk, np.broadcast_to(prior, ended.shape), periods)


@compiled
def _leaning(ended: Array, at_risk: Array, prior: Array, periods: float) -> Array:
    hazard = np.empty(ended.shape)
    for s in range(len(ended)):
        survival = 1.0
        for point in range(ended.shape[1]):
            pretended = periods * survival + 1e-9
            ends = ended[s, point] + pretended * prior[s, point]
            hazard[s, point] = ends / (at_risk[s, point] + pretended)
            survival *= 1 - prior[s, point]
    return hazard


@compiled
def _weights(hazard: Array) -> Array:
    weights = np.empty(hazard.shape)
    for s in range(len(hazard)):
        survival = 1.0
        for point in range(hazard.shape[1] - 1):
            weights[s, point] = survival * hazard[s, point]
            survival *= 1 - hazard[s, point]
        weights[s, -1] = survival
    return weights
