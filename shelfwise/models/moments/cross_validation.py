"""The confidence level that would have earned most, by K-fold cross-validation (section 5.1)."""

from collections.abc import Callable

import numpy as np

from shelfwise.models.batch import Array, Index
from shelfwise.models.costs import Costs
from shelfwise.models.moments.levels import only
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample

# Highest first, so that a tie goes to the wider set.
CANDIDATES = (0.95, 0.9, 0.8, 0.65, 0.5, 0.25, 0.0)


def cross_validate(
    sample: Sample, costs: Costs, folds: int, orders: Callable[[Sample], Array]
) -> Array:
    """Each series' best candidate; NaN where it has under two periods to a fold.

    `orders` turns a training sample into stock levels, candidates x series, NaN where it fails.
    The paper scores them on true demand, which a shop lacks. Here the held-out fold's
    Kaplan-Meier estimate stands in: exact where the stock held covers the order, and a lower
    bound on the profit of an order above every sale. Scoring only the periods whose profit is
    known would drop the busy ones.
    """
    fold = _folds(sample, folds)
    scores = np.zeros((len(CANDIDATES), len(sample.count)))
    for number in range(folds):
        held_out = kaplan_meier(only(sample, fold == number)).distribution()
        for score, stock in zip(scores, orders(only(sample, fold != number)), strict=True):
            # A shortage cost on all demand is the same for every candidate, and is left out.
            score += costs.profit(stock, held_out.sales(stock), 0 * stock)
    scores = np.nan_to_num(scores, nan=-np.inf)
    best = scores.max(axis=0)
    chosen = np.take(CANDIDATES, (scores >= best - 1e-7 * np.abs(best)).argmax(axis=0))
    return np.where(sample.count >= 2 * folds, chosen, np.nan)


def _folds(sample: Sample, folds: int) -> Index:
    """A shuffle of each series' observed periods that depends on their number alone."""
    fold = np.full(sample.sales.shape, -1)
    for row, count in enumerate(sample.count):
        fold[row, sample.observed[row]] = np.random.default_rng(count).permutation(count) % folds
    return fold
