"""What the KL and Wasserstein models share: a ball around each of two views of demand."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch


@dataclass(frozen=True)
class Radii(Batch):
    """Of the balls around a series' own history and around external demand."""

    local: Array
    external: Array


@dataclass(frozen=True)
class RobustOrder(Batch):
    """An order, and the expected utility that it is sure of over the ambiguity set."""

    order: Array
    worst_utility: Array


def external_count(count: Array, weight: Array) -> Array:
    """The periods that external demand is worth, if it has `weight` beside `count` local ones.

    An even weight gives both the same count, as in the paper. No source counts as certain, or
    as less than one period.
    """
    return np.maximum(count * weight / np.maximum(1 - weight, 0.05), 1)
