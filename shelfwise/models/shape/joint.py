"""A small group of items whose demands have known covariances (section 5.2).

The variables are the probabilities of every combination of the items' demands, so their number
grows exponentially with the group. Profit is a sum over items, so covariances matter only where
they rule out some item's own worst case.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, divide
from shelfwise.models.costs import Costs
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample
from shelfwise.models.shape.margins import normal_quantile
from shelfwise.models.shape.maximin import Constraints, EmptySetError, MaximinOrder, maximin
from shelfwise.models.shape.moments import ShapeMomentSet

MAX_GROUP = 4
MAX_SCENARIOS = 5000
# Fisher's interval for a correlation needs more than three periods.
MIN_SHARED_PERIODS = 4
# The shares of the covariances that are tried in turn. Independent demands always fit the last.
_SHRINKAGE = (1.0, 0.9, 0.75, 0.5, 0.0)


@dataclass(frozen=True)
class JointOrder(MaximinOrder):
    """`lower` and `upper` are the covariance bounds used: `kept` times those that were given."""

    lower: Array
    upper: Array
    kept: float


def joint_order(
    sets: Sequence[ShapeMomentSet], costs: Costs, lower: Array, upper: Array | None = None
) -> JointOrder:
    """The maximin orders of 2 to `MAX_GROUP` items, given their covariance matrix or its bounds.

    Variances are in each item's own set, so the diagonal is not read. Covariances that no demand
    in the sets can have are shrunk towards zero. Raises `SolveError` if the answer is not trusted.
    """
    if not 2 <= len(sets) <= MAX_GROUP:
        raise ShelfwiseError(
            f"The joint model takes 2 to {MAX_GROUP} items, not {len(sets)}. "
            "Split the group, or plan its items singly."
        )
    upper = lower if upper is None else upper
    square = np.shape(lower) == np.shape(upper) == (len(sets), len(sets))
    if not (square and np.isfinite([lower, upper]).all() and np.all(lower <= upper)):
        raise ShelfwiseError(
            f"The covariances do not fit {len(sets)} items. Give finite square matrices with a row "
            "for each item, and no lower bound above its upper bound."
        )
    for kept in _SHRINKAGE:
        try:
            best = maximin(sets, costs, _couple(sets, kept * lower, kept * upper))
        except EmptySetError:
            continue
        return JointOrder(best.order, best.worst_case_profit, kept * lower, kept * upper, kept)
    raise EmptySetError("no joint demand fits the items' own sets")


def covariance_bounds(
    sample: Sample, sets: Sequence[ShapeMomentSet], confidence: float = 0.0
) -> tuple[Array, Array]:
    """Fisher's interval for each correlation, times the two items' standard deviations.

    It uses the periods in which every item was observed. A sell-out counts as the item's mean
    demand at or above its sales, which tends to understate a correlation.
    """
    shared = sample.observed.all(axis=0)
    if shared.sum() < MIN_SHARED_PERIODS:
        raise ShelfwiseError(
            f"The items were observed together in {shared.sum()} periods, and a covariance needs "
            f"{MIN_SHARED_PERIODS}. Plan them singly."
        )
    demand = _fill_sell_outs(sample)[:, shared]
    centred = (demand - demand.mean(axis=1, keepdims=True)) * (np.ptp(demand, axis=1) > 0)[:, None]
    products = centred @ centred.T
    correlation = divide(products, np.sqrt(np.outer(np.diag(products), np.diag(products))))
    # tanh(atanh(r) + m), written so that r may be 1.
    margin = np.tanh(normal_quantile(confidence) / np.sqrt(shared.sum() - 3))
    lower, upper = ((correlation + m) / (1 + correlation * m) for m in (-margin, margin))
    sds = [each.sd for each in sets]
    return np.minimum(lower, upper) * np.outer(sds, sds), upper * np.outer(sds, sds)


def _fill_sell_outs(sample: Sample) -> Array:
    estimate, demand = kaplan_meier(sample).distribution(), sample.sales.copy()
    for row, (values, weights) in enumerate(zip(estimate.values, estimate.weights, strict=True)):
        first = np.searchsorted(values, demand[row, sample.sold_out[row]])
        mass, moment = (np.cumsum(each[::-1])[::-1][first] for each in (weights, weights * values))
        demand[row, sample.sold_out[row]] = moment / mass
    return demand


def _couple(sets: Sequence[ShapeMomentSet], lower: Array, upper: Array) -> Constraints:
    """The items' own constraints, tied to one mass function over all combinations of levels.

    Where an item has more values than its share of `MAX_SCENARIOS` allows, each value is split
    between the two levels around it, keeping its mean. That keeps every covariance too, so no
    joint demand is lost and the worst case remains a guarantee.
    """
    levels = [_levels(each.values, int(MAX_SCENARIOS ** (1 / len(sets)))) for each in sets]
    scenario = np.indices([len(grid) for grid in levels]).reshape(len(sets), -1)
    splits, margins, scores = [], [], []
    for each, grid, position in zip(sets, levels, scenario, strict=True):
        splits.append(np.array([np.interp(each.values, grid, hat) for hat in np.eye(len(grid))]))
        margins.append(sparse.eye_array(len(grid), format="csc")[:, position])
        scores.append(grid[position] - each.mean)

    pairs = list(combinations(range(len(sets)), 2))
    products = np.array([scores[one] * scores[other] for one, other in pairs])
    scale = np.abs(products).max(axis=1)
    scale[scale == 0] = 1
    own, tied = Constraints.of(sets), np.zeros(sum(len(grid) for grid in levels))
    rows = [
        [own.rows, None],
        [-sparse.block_diag(splits), sparse.vstack(margins)],
        [None, sparse.csr_array(products / scale[:, None])],
    ]
    above_diagonal = np.triu_indices(len(sets), 1)
    return Constraints(
        sparse.block_array(rows, format="csr"),
        np.hstack([own.lower, tied, lower[above_diagonal] / scale]),
        np.hstack([own.upper, tied, upper[above_diagonal] / scale]),
    )


def _levels(values: Array, most: int) -> Array:
    distinct = np.unique(values)
    spaced = np.linspace(0, len(distinct) - 1, min(most, len(distinct)))
    return distinct[spaced.round().astype(int)]
