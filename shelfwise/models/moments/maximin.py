"""From censored sales to a maximin order: levels, intervals, repair and solve."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import get_args

import numpy as np

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.costs import Costs
from shelfwise.models.moments.bootstrap import Interval, bootstrap_moments
from shelfwise.models.moments.closed_form import maximin_order, worst_case_profit
from shelfwise.models.moments.compiled import Solver
from shelfwise.models.moments.conic import multi_level_order
from shelfwise.models.moments.cross_validation import CANDIDATES, cross_validate
from shelfwise.models.moments.levels import ENOUGH, censoring_levels, stocked_to
from shelfwise.models.moments.sets import MomentSet, statistics
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample

# Series x resamples held in memory at once.
REPLICATES = 500_000


@dataclass(frozen=True)
class MomentMethod:
    """Which of the paper's models to use, and how to estimate its set.

    One level is Theorem 3, or Theorem 1 without `probability`; more are Theorem 5. `folds`
    replaces `confidence` by cross-validation. The top level needs `enough` periods.
    """

    max_levels: int = 1
    probability: bool = True
    confidence: float = 0.9
    folds: int | None = None
    resamples: int = 1000
    interval: Interval = "percentile"
    solver: Solver = "clarabel"
    enough: int = ENOUGH

    def __post_init__(self) -> None:
        for name, valid, allowed in (
            ("confidence", 0 <= self.confidence < 1, "at least 0 and below 1"),
            ("max_levels", self.max_levels >= 1, "1 or more"),
            ("resamples", self.resamples >= 2, "2 or more"),
            ("folds", self.folds is None or self.folds >= 2, "None, or 2 or more"),
            ("interval", self.interval in get_args(Interval), f"one of {get_args(Interval)}"),
            ("solver", self.solver in get_args(Solver), f"one of {get_args(Solver)}"),
        ):
            if not valid:
                raise ShelfwiseError(f"{name} is {getattr(self, name)!r}. Make it {allowed}.")


@dataclass(frozen=True)
class Maximin:
    """Each series' order and its worst-case profit, both NaN where the solver failed.

    `sets` has a row for each level of each series, and `series` says whose it is. `repairs` is 1
    where the levels contradicted each other until their confidence was restored, and 2 where
    the intervals had also to be stretched to hold the Kaplan-Meier estimate.
    """

    order: Array
    profit: Array
    repairs: Index
    sets: MomentSet
    series: Index
    costs: Costs
    ceiling: Array
    solver: Solver

    @property
    def levels(self) -> Index:
        return np.bincount(self.series)

    @property
    def top(self) -> MomentSet:
        """Each series' highest level."""
        return self.sets.take(np.cumsum(self.levels) - 1)

    def worst_case(self, stock: Array) -> Array:
        """The least expected profit of any stock over the same sets."""
        profit = worst_case_profit(self.top, self.costs, stock, self.ceiling)
        for row in np.flatnonzero((self.levels > 1) & (stock != self.order)):
            if np.isfinite(stock[row] + self.order[row]):
                moments, costs = self.sets.take(self.series == row), self.costs.take(np.r_[row])
                found = multi_level_order(
                    moments, costs, self.ceiling[row], self.solver, stock[row]
                )
                # The top level alone gives a weaker bound, which stands if the solver fails.
                profit[row] = np.fmax(found.profit, profit[row])
        return np.where(np.isnan(self.order) | (stock == self.order), self.profit, profit)


def maximin_from_sales(
    sample: Sample, costs: Costs, ceiling: Array, method: MomentMethod | None = None
) -> Maximin:
    """The order with the best worst case over the demand that each series' sales allow.

    Demand is taken never to pass `ceiling`. That counts with a shortage cost, and as the level
    of a series whose sales met no limit.
    """
    if not sample.count.all():
        raise ShelfwiseError("A series has no observed period. Leave it out of the sample.")
    method = method or MomentMethod()
    zero = np.zeros(len(sample.count))
    costs = Costs.of(costs.price + zero, costs.cost, costs.salvage, costs.shortage)
    ceiling = np.maximum(ceiling, sample.highest_sale)
    step = max(REPLICATES // (method.resamples * method.max_levels), 1)
    slabs = (slice(start, start + step) for start in range(0, len(zero), step))
    parts = [_fit(sample.take(rows), costs.take(rows), ceiling[rows], method) for rows in slabs]

    def joined(records: list[Maximin] | list[MomentSet], name: str) -> np.ndarray:
        return np.concatenate([getattr(record, name) for record in records])

    sets = MomentSet(*(joined([p.sets for p in parts], field.name) for field in fields(MomentSet)))
    series = np.repeat(np.arange(len(zero)), joined(parts, "levels"))
    order, profit, repairs = (joined(parts, name) for name in ("order", "profit", "repairs"))
    return Maximin(order, profit, repairs, sets, series, costs, ceiling, method.solver)


def _fit(sample: Sample, costs: Costs, ceiling: Array, method: MomentMethod) -> Maximin:
    confidence = np.full(len(ceiling), method.confidence)
    if method.folds:

        def orders(training: Sample) -> Array:
            evidence = _Evidence(training, costs, ceiling, method)
            return np.array([evidence.solve(0 * ceiling + level).order for level in CANDIDATES])

        best = cross_validate(sample, costs, method.folds, orders)
        confidence = np.where(np.isnan(best), confidence, best)
    return _Evidence(sample, costs, ceiling, method).solve(confidence)


class _Evidence:
    """The resampled statistics at every level of every series, to be solved at any confidence."""

    def __init__(self, sample: Sample, costs: Costs, ceiling: Array, method: MomentMethod) -> None:
        self.sample, self.costs, self.ceiling, self.method = sample, costs, ceiling, method
        table = censoring_levels(sample, ceiling, method.max_levels, method.enough)
        self.series, level = np.nonzero(~np.isnan(table))[0], table[~np.isnan(table)]
        self.several: Mask = np.bincount(self.series) > 1
        groups = stocked_to(sample.take(self.series), level * self.several[self.series])
        self.bootstrap = bootstrap_moments(groups, level, method.resamples, method.interval)

    def solve(self, confidence: Array) -> Maximin:
        method, costs, ceiling = self.method, self.costs, self.ceiling
        sets = self.bootstrap.well_posed(confidence[self.series], method.probability)
        order, profit = np.zeros((2, len(ceiling)))
        repairs = np.zeros(len(ceiling), np.intp)
        single = ~self.several
        box = sets.take(single[self.series])
        order[single] = maximin_order(box, costs.take(single), ceiling[single], method.solver)
        profit[single] = worst_case_profit(box, costs.take(single), order[single], ceiling[single])
        for row in np.flatnonzero(self.several).tolist():
            own = self.series == row
            for repair, box in enumerate(self._widenings(row, sets.take(own), confidence[row])):
                found = multi_level_order(box, costs.take(np.r_[row]), ceiling[row], method.solver)
                order[row], profit[row], repairs[row] = found.order, found.profit, repair
                if found.status != "empty":
                    break
            sets.lower[own], sets.upper[own] = box.lower, box.upper
            sets.confidence[own] = box.confidence
        return Maximin(order, profit, repairs, sets, self.series, costs, ceiling, method.solver)

    def _widenings(self, row: int, box: MomentSet, confidence: float) -> Iterator[MomentSet]:
        """Ever wider sets. The last holds a distribution, so it cannot be empty."""
        yield box
        box = self.bootstrap.take(self.series == row).at(confidence)
        box = box if self.method.probability else box.without_probability()
        yield box
        local = kaplan_meier(self.sample.take(np.r_[row])).distribution()
        terms = statistics(local.values.repeat(len(box.level), axis=0), box.level)
        # A running sum, so that the padding's zero weights cannot change the rounding.
        yield box.holding((terms * local.weights).cumsum(axis=2)[:, :, -1])
