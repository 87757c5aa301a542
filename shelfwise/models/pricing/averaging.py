"""A regression whose errors run on from day to day, averaged over what its noise may be.

One history seldom tells a slow season from correlated days, or either from a change of price.
Each account is weighted by its marginal likelihood, so their disagreement counts as error.
"""

import math
from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.loops import summing
from shelfwise.models.pricing.least_squares import (
    combine,
    effects_of,
    factorise,
    substitute,
    terms_in,
    variance_of,
)
from shelfwise.models.pricing.timeline import CORRELATIONS, Timeline

# The prior chances of the correlations.
_LOG_CHANCES = np.log([0.5, 0.12, 0.12, 0.09, 0.08, 0.06, 0.03])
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
        chance = self.chance * among
        return np.asarray(chance @ self.effects / chance.sum())

    def squared_error(self, estimate: Array) -> Array:
        """Of an estimate of the last few effects."""
        apart = self.effects[:, -len(estimate) :] - estimate
        return np.asarray(self.chance @ (self.excess * self.variances + apart**2))


def weigh_accounts(
    table: Array, precisions: Array, chances: Array, free: int, timeline: Timeline, spell: Index
) -> Accounts:
    """Regress the last row of `table` on the others, whose last `free` have no prior.

    Each row of `precisions` is a prior for the rest, in units of the noise's precision, and is
    infinite for a term that it leaves out. The excess is that of the last effect.
    """
    ridges = np.full((len(precisions), len(table)), 1e-6)
    ridges[:, : -free - 1] = precisions
    products, freedom = timeline.whitened_products(table), max(table.shape[1] - free, 3)
    logs = np.log(chances)[:, None] + (_LOG_CHANCES - timeline.log_fresh)
    logs, effects, variances = _fit_accounts(products, ridges, free, freedom, logs)
    likely = np.exp(logs - logs.max())
    left = prior, correlation = (likely > _NEGLIGIBLE).nonzero()
    chance = likely[left]
    best = chance.argmax()
    row = correlation[best]
    excess = _excess(
        table, products[row], ridges[prior[best]], timeline.carried[row], spell, freedom
    )
    return Accounts(
        chance / chance.sum(),
        prior,
        CORRELATIONS[correlation],
        effects[left],
        variances[left],
        excess,
    )


@summing
def _fit_accounts(
    products: Array, ridges: Array, free: int, freedom: int, logs: Array
) -> tuple[Array, Array, Array]:
    """Add each account's log marginal likelihood to `logs`, priors x correlations.

    Also gives the effects, and the variances of the free ones, of all that may not be negligible.
    """
    logs, (priors, correlations) = logs.copy(), logs.shape
    effects = np.zeros((priors, correlations, ridges.shape[1] - 1))
    variances, best = np.zeros((priors, correlations, free)), -np.inf
    for prior in range(priors):
        ridge = ridges[prior]
        used = terms_in(ridge)
        last, narrowness = len(used) - 1, 0.0
        for term in range(last - free):
            narrowness += math.log(ridge[used[term]]) / 2
        for row in range(correlations):
            factor = factorise(products[row], ridge, used)
            found = logs[prior, row] + narrowness - freedom * math.log(factor[last, last])
            for term in range(last):
                found -= math.log(factor[term, term])
            logs[prior, row], best = found, max(best, found)
            if found >= best + math.log(_NEGLIGIBLE):
                own, noise = effects_of(factor), factor[last, last] ** 2 / (freedom - 2)
                for term in range(last):
                    effects[prior, row, used[term]] = own[term]
                for term in range(free):
                    variances[prior, row, term] = noise * variance_of(factor, last - free + term)
    return logs, effects, variances


@summing
def _excess(
    table: Array, products: Array, ridge: Array, carried: Array, spell: Index, freedom: int
) -> float:
    """The last effect's variance with each spell as one observation, over that of one account."""
    spells, used = spell[-1] + 1, terms_in(ridge)
    factor, last = factorise(products, ridge, used), len(used) - 1
    unit = np.zeros(last)
    unit[-1] = 1 / factor[last - 1, last - 1]
    own, solved = effects_of(factor), substitute(factor, unit)
    effects, pull = np.zeros(len(table) - 1), np.zeros(len(table) - 1)
    for term in range(last):
        effects[used[term]], pull[used[term]] = own[term], solved[term]
    fitted, pulled = combine(table, effects), combine(table, pull)

    # What each period's error adds to the last effect, once the whitening is undone.
    share, strayed = np.zeros(spells), np.zeros(spells)
    expected = shares = handed_back = 0.0
    for period in range(len(spell) - 1, -1, -1):
        fresh = pulled[period] - carried[period] * pulled[period - 1]
        weighted = fresh / (1 - carried[period] ** 2)
        influence, handed_back = weighted - handed_back, carried[period] * weighted
        expected += fresh * weighted * factor[last, last] ** 2 / (freedom - 2)
        share[spell[period]] += influence**2
        shares += influence**2
        strayed[spell[period]] += influence * (table[-1, period] - fitted[period])
    if spells < _FEWEST_SPELLS or expected < 1e-18:
        return 1.0
    # The fit leans towards a spell as far as that spell decides the effect, which hides its error.
    by_spell = 0.0
    for one in range(spells):
        by_spell += strayed[one] ** 2 / (1 - min(share[one] / shares + 1 / spells, 0.75))
    return max(by_spell / expected, 1.0)
