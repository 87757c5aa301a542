"""A regression whose errors run on from day to day, averaged over what its noise may be.

One history seldom tells a slow season from correlated days, or either from a change of price.
Each account is weighted by its marginal likelihood, so their disagreement counts as error.
"""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Index, Mask

# Correlations of one period's error with the next one's, and their prior chances.
_CORRELATIONS = np.array([0, 0.2, 0.4, 0.55, 0.7, 0.82, 0.92])
_CHANCES = np.array([0.5, 0.12, 0.12, 0.09, 0.08, 0.06, 0.03])
_NEGLIGIBLE = 0.003
# Fewer spells than this say too little of their own scatter.
_FEWEST_SPELLS = 6


@dataclass(frozen=True)
class Accounts:
    """The accounts of a history that the evidence leaves, a row for each."""

    chance: Array
    # Which of the priors it has, and which correlation.
    prior: Index
    correlation: Array
    effects: Array
    # The variances of the last few effects.
    variances: Array
    # How far whole spells stray beyond what the likeliest account expects: at least 1.
    excess: float

    def mean(self, among: Mask) -> Array:
        return np.asarray(self.chance[among] @ self.effects[among] / self.chance[among].sum())

    def squared_error(self, estimate: Array) -> Array:
        """Of an estimate of the last few effects."""
        apart = self.effects[:, -len(estimate) :] - estimate
        return np.asarray(self.chance @ (self.excess * self.variances + apart**2))


def weigh_accounts(
    table: Array, precisions: Array, chances: Array, free: int, gaps: Array, spell: Index
) -> Accounts:
    """Regress the last column of `table` on the others, whose last `free` have no prior.

    Each row of `precisions` is a prior for the rest, in units of the noise's precision. `gaps`
    are the periods between rows. The excess is that of the last effect.
    """
    carried = _CORRELATIONS[:, None] ** gaps
    fresh = np.sqrt(1 - carried**2)
    white = np.repeat(table[None], len(carried), axis=0)
    white[:, 1:] = (table[1:] - carried[..., None] * table[:-1]) / fresh[..., None]
    ridge = np.pad(precisions, ((0, 0), (0, free + 1)), constant_values=1e-6)
    size, freedom = table.shape[1], max(len(table) - free, 3)
    products = (white.swapaxes(1, 2) @ white)[:, None] + ridge[:, :, None] * np.eye(size)
    pivots = np.diagonal(np.linalg.cholesky(products), axis1=2, axis2=3)

    logs = -freedom * np.log(pivots[..., -1]) - np.log(pivots[..., :-1]).sum(axis=2)
    logs += np.log(precisions).sum(axis=1) / 2 + np.log(chances)
    logs += (np.log(_CHANCES) - np.log(fresh).sum(axis=1))[:, None]
    likely = np.exp(logs - logs.max())
    left = correlation, prior = np.nonzero(likely > _NEGLIGIBLE)
    kept = products[left]
    units = np.broadcast_to(np.eye(size - 1)[:, -free:], (len(kept), size - 1, free))
    solved = np.linalg.solve(kept[:, :-1, :-1], np.concatenate([kept[:, :-1, -1:], units], axis=2))
    noise = pivots[left][:, -1] ** 2 / (freedom - 2)
    best = likely[left].argmax()
    row = correlation[best]
    errors = table[:, -1] - table[:, :-1] @ solved[best, :, 0]
    # What each period's error adds to the last effect, once the whitening is undone.
    white_influence = white[row, :, :-1] @ solved[best, :, -1]
    influence = white_influence / np.append(1, fresh[row])
    influence[:-1] -= carried[row] * influence[1:]
    expected = noise[best] * (white_influence @ white_influence)
    return Accounts(
        chance=likely[left] / likely[left].sum(),
        prior=prior,
        correlation=_CORRELATIONS[correlation],
        effects=solved[..., 0],
        variances=noise[:, None] * np.diagonal(solved[:, -free:, 1:], axis1=1, axis2=2),
        excess=_excess(influence, errors, spell, expected),
    )


def _excess(influence: Array, errors: Array, spell: Index, expected: float) -> float:
    """The variance with each spell as one observation, over the `expected` one."""
    share = np.bincount(spell, influence**2)
    if len(share) < _FEWEST_SPELLS or expected < 1e-18:
        return 1.0
    # The fit leans towards a spell as far as that spell decides the effect, which hides its error.
    hidden = np.minimum(share / share.sum() + 1 / len(share), 0.75)
    by_spell = (np.bincount(spell, influence * errors) ** 2 / (1 - hidden)).sum()
    return max(float(by_spell / expected), 1.0)
