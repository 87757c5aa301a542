"""The shape of forecast errors: Kaplan-Meier on a fixed grid, so that series can be pooled."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.demand.records import Records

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


@dataclass(frozen=True)
class Errors:
    """Weights on `GRID`, as series x points: each series' own errors, and its peers'."""

    own: Array
    pooled: Array


def fit_errors(
    records: Records, z: Array, seen: Mask, sold_out: Mask, mean: Array, chain: Array | None
) -> tuple[Errors, Array]:
    """From standardised errors `z`, censored where sold out. Also gives the chain's hazards."""
    series, points = len(mean), len(GRID)
    position = np.arcsinh(z) / _STEP + (_BELOW + 0.5)
    # A sell-out survived the points below it; an exact error ends at its own.
    point = np.clip(position - 0.5 * sold_out, 0, points - 1).astype(np.intp)
    cell = point + points * np.arange(series)

    def tally(periods: Mask) -> Array:
        return (
            np.bincount(cell[periods], minlength=series * points).reshape(-1, points).astype(float)
        )

    ended = tally(seen & ~sold_out)
    at_risk = np.cumsum(tally(seen)[:, ::-1], axis=1)[:, ::-1]

    band = np.searchsorted(BANDS, mean)
    if chain is None:
        overall = _hazard(ended.sum(axis=0), at_risk.sum(axis=0), _PRIOR_HAZARD, CHAIN_PRIOR)
        chain = _pooled_hazard(ended, at_risk, band, len(BANDS) + 1, overall)
    _, group = np.unique(records.product * len(chain) + band, return_inverse=True)
    prior = np.zeros((group.max() + 1, points))
    prior[group] = chain[band]
    pooled = _pooled_hazard(ended, at_risk, group, len(prior), prior)[group]
    own = _hazard(ended, at_risk, pooled, TAIL_PRIOR)
    return Errors(_weights(own), _weights(pooled)), chain


def _pooled_hazard(ended: Array, at_risk: Array, group: Index, groups: int, prior: Array) -> Array:
    cell = (group[:, None] * len(GRID) + np.arange(len(GRID))).ravel()

    def total(counts: Array) -> Array:
        sums = np.bincount(cell, counts.ravel(), groups * len(GRID))
        return sums.reshape(groups, -1).astype(float)

    return _hazard(total(ended), total(at_risk), prior, GROUP_PRIOR)


def _hazard(ended: Array, at_risk: Array, prior: Array, periods: float) -> Array:
    """The hazard at each point, as if `periods` more errors had followed the prior hazard."""
    survival = np.cumprod(1 - prior, axis=-1) / np.maximum(1 - prior, 1e-12)
    pretended = periods * survival + 1e-9
    return (ended + pretended * prior) / (at_risk + pretended)


def _weights(hazard: Array) -> Array:
    survival = np.cumprod(1 - hazard[:, :-1], axis=1)
    return -np.diff(survival, axis=1, prepend=1, append=0)
