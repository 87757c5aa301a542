"""The product-limit estimator of demand, for many series at once."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask, pick
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import TIE, Distribution
from shelfwise.models.sample import Sample


@dataclass(frozen=True)
class ProductLimit(Batch):
    """One step for each observation, in ascending order of sales, then padding.

    `survival` is P(D > value) once every observation up to that step has been counted.
    `top` is where the mass that no sale accounts for is put: the highest sale.
    """

    values: Array
    exact: Mask
    at_risk: Index
    survival: Array
    top: Array

    @property
    def unseen(self) -> Array:
        """The mass that lies somewhere at or above the highest sale."""
        return self.survival[:, -1]

    def quantile(self, probability: Array) -> Array:
        """The least sale v with P(D <= v) >= probability; infinite where there is none."""
        reached = self.exact & (self.survival <= 1 - probability[:, None] + TIE)
        return np.where(reached.any(axis=1), pick(self.values, reached.argmax(axis=1)), np.inf)

    def distribution(self) -> Distribution:
        """The estimate, with the unseen mass at the highest sale."""
        edge = np.ones((len(self.top), 1))
        weights = -np.diff(self.survival, axis=1, prepend=edge, append=0 * edge)
        return Distribution(np.hstack([self.values, self.top[:, None]]), weights)


def kaplan_meier(sample: Sample) -> ProductLimit:
    """Kaplan-Meier, where a sell-out at k means demand >= k.

    A sell-out therefore leaves the risk set before the exact sales of k, the reverse of the
    convention for lifetimes.
    """
    # Non-negative floats sort as their bits do, which frees the lowest bit to carry the flag.
    sales = np.where(sample.observed, np.abs(sample.sales), np.inf)
    flag = np.uint64(1)
    keys = (sales.view(np.uint64) << flag) | (sample.observed & ~sample.sold_out)
    keys.sort(axis=1)
    exact = (keys & flag).astype(bool)
    values = np.minimum((keys >> flag).view(np.float64), sample.highest_sale[:, None])
    at_risk = np.maximum(sample.count[:, None] - np.arange(sales.shape[1]), 0)
    survival = np.cumprod(1 - exact / np.maximum(at_risk, 1), axis=1)
    return ProductLimit(values, exact, at_risk, survival, sample.highest_sale)


def kaplan_meier_order(sample: Sample, costs: Costs) -> Array:
    """The critical quantile of the estimate; infinite where the sales never reach it.

    This is the myopic policy of Huh, Levi, Rusmevichientong and Orlin (2011).
    """
    return kaplan_meier(sample).quantile(costs.ratio)
