"""Pool each series' regression with its product's, its category's and the chain's.

It is a normal hierarchy, solved exactly: evidence is passed up, and estimates are passed down.
How far products stray from their category is learnt, and has heavy tails, so that the roses may
sell ten times as much on a day that leaves the bread alone.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Index

_PASSES = 4
# The degrees of freedom of the tails; and how many products' say the given spread has.
_TAILS, _SPREAD_PRIOR = 3.0, 2.0


@dataclass(frozen=True)
class Belief:
    """Coefficients and their variances, as rows x features."""

    mean: Array
    variance: Array

    def at(self, rows: Index) -> Self:
        return type(self)(self.mean[rows], self.variance[rows])


@dataclass(frozen=True)
class Regression:
    """Normal equations for each row: rows x features x features, and rows x features."""

    gram: Array
    moment: Array

    def for_the_parent(self, spread: Array) -> Self:
        """What they say of a mean from which each row strays with variance `spread`."""
        loose = np.eye(self.moment.shape[1]) + self.gram * spread[..., None, :]
        solved = np.linalg.solve(loose, np.concatenate([self.gram, self.moment[..., None]], -1))
        return type(self)(solved[..., :-1], solved[..., -1])

    def summed(self, group: Index) -> Self:
        gram, moment = (np.zeros((group.max() + 1, *a.shape[1:])) for a in (self.gram, self.moment))
        np.add.at(gram, group, self.gram)
        np.add.at(moment, group, self.moment)
        return type(self)(gram, moment)

    def given(self, parent: Belief, spread: Array) -> Belief:
        spread = np.broadcast_to(spread, self.moment.shape)
        covariance = np.linalg.inv(self.gram + np.eye(spread.shape[1]) / spread[:, None, :])
        mean = np.einsum("rij,rj->ri", covariance, self.moment + parent.mean / spread)
        inherited = np.einsum("rij,rj->ri", covariance**2, parent.variance / spread**2)
        return Belief(mean, np.diagonal(covariance, axis1=1, axis2=2) + inherited)


@dataclass(frozen=True)
class Spreads:
    """Each feature's variance: for the chain about zero, and each level about the one above."""

    chain: Array
    category: Array
    product: Array
    series: Array


def learn_from_chain(
    products: Regression, category: Index, spreads: Spreads
) -> tuple[Belief, Belief, Array]:
    """The chain's belief, each category's, and the spread of products about their category."""
    chain_spread, spread = spreads.chain, spreads.product
    own_spread = np.broadcast_to(spread, products.moment.shape)
    nothing = Belief(*np.zeros((2, 1, len(spread))))
    everyone = np.zeros(category.max() + 1, int)
    for _ in range(_PASSES):
        groups = products.for_the_parent(own_spread).summed(category)
        whole = groups.for_the_parent(spreads.category).summed(everyone)
        chain = whole.given(nothing, chain_spread)
        categories = groups.given(chain.at(everyone), spreads.category)
        chain_spread = _stretched(spreads.chain, chain.mean[0], chain.variance[0])

        stray, variance = _strays(products, categories.at(category), own_spread)
        # MacKay's update, in which a product counts as far as its data settles it.
        settled = (1 - variance / own_spread).sum(axis=0)
        tamed = (stray**2 * spread / own_spread).sum(axis=0)
        spread = (tamed + _SPREAD_PRIOR * spreads.product) / (settled + _SPREAD_PRIOR)
        own_spread = _stretched(spread, stray, variance)
    return chain, categories, spread


def product_beliefs(products: Regression, parent: Belief, spread: Array) -> Belief:
    """`parent` has a row for each product."""
    own_spread = spread
    for _ in range(_PASSES):
        own_spread = _stretched(spread, *_strays(products, parent, own_spread))
    return products.given(parent, own_spread)


def _strays(products: Regression, parent: Belief, spread: Array) -> tuple[Array, Array]:
    belief = products.given(Belief(parent.mean, 0 * parent.variance), spread)
    return belief.mean - parent.mean, belief.variance


def _stretched(spread: Array, stray: Array, variance: Array) -> Array:
    """The variance that Student's t gives a draw which has been seen to stray this far."""
    return (_TAILS * spread + stray**2 + variance) / (_TAILS + 1)
