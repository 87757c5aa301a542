"""The maximin order over a protection curve and moments, alone or in a small group."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import permutations

import numpy as np

from shelfwise.models.batch import Index
from shelfwise.models.shape.curve import ProtectionCurve
from shelfwise.models.shape.joint import (
    MAX_GROUP,
    MIN_SHARED_PERIODS,
    covariance_bounds,
    joint_order,
)
from shelfwise.models.shape.maximin import SolveError, shape_moments_order, worst_case_sales
from shelfwise.models.shape.moments import ShapeMomentSet, shape_moment_set
from shelfwise.policies.problem import Decision, Problem
from shelfwise.policies.shape import (
    Bound,
    bounds_table,
    curve_bounds,
    fit_curves,
    trusted,
    worst_case,
)


@dataclass(frozen=True)
class _Answer:
    level: float
    reason: str
    bounds: list[Bound]


def solve(problem: Problem) -> Decision:
    curves = fit_curves(problem)
    found: dict[int, _Answer] = {}
    for rows in _groups(problem.joint_group):
        answers = _plan(problem.take(rows), [curves[row] for row in rows])
        found.update(zip(rows.tolist(), answers, strict=True))
    answers = [found[row] for row in range(len(problem))]
    return Decision(
        np.array([answer.level for answer in answers]),
        reason=np.array([answer.reason for answer in answers], dtype=object),
        ambiguity=[bounds_table([answer.bounds for answer in answers])],
        worst_case=worst_case(problem, curves, [partial(_least_sales, c) for c in curves]),
    )


def _least_sales(curve: ProtectionCurve, stock: float) -> float:
    """Over the item's own set, which holds its share of a joint one. The curve's is wider still."""
    try:
        return worst_case_sales(shape_moment_set(curve), stock)
    except SolveError:
        return curve.sales(stock)


def _groups(numbers: Index) -> Iterator[Index]:
    yield from np.flatnonzero(numbers < 0)[:, None]
    for number in np.unique(numbers[numbers >= 0]):
        yield np.flatnonzero(numbers == number)


def _plan(group: Problem, curves: list[ProtectionCurve]) -> list[_Answer]:
    if group.joint_group[0] < 0:
        return _singly(group, curves, "")
    if len(group) == 1:
        obstacle = "no other item of its group is planned with it"
    elif len(group) > MAX_GROUP:
        obstacle = f"its group has {len(group)} items and the joint model takes at most {MAX_GROUP}"
    elif group.sample.observed.all(axis=0).sum() < MIN_SHARED_PERIODS:
        obstacle = f"its group shares fewer than {MIN_SHARED_PERIODS} observed periods"
    else:
        try:
            return _jointly(group, curves)
        except SolveError as failure:
            obstacle = f"in the joint model {failure}"
    return _singly(group, curves, f"; planned singly, because {obstacle}")


def _singly(group: Problem, curves: list[ProtectionCurve], note: str) -> list[_Answer]:
    answers = []
    for row, curve in enumerate(curves):
        demand = shape_moment_set(curve)
        try:
            best = shape_moments_order(demand, group.costs.take(slice(row, row + 1)))
        except SolveError as failure:
            answers.append(_Answer(np.nan, str(failure), []))
        else:
            answers.append(_Answer(best.order[0], _reason(group, note), _bounds(curve, demand)))
    return answers


def _jointly(group: Problem, curves: list[ProtectionCurve]) -> list[_Answer]:
    sets, confidence = [shape_moment_set(curve) for curve in curves], curves[0].confidence
    best = joint_order(sets, group.costs, *covariance_bounds(group.sample, sets, confidence))
    note = f"; planned jointly in a group of {len(group)}, allowing for how their sales co-vary"
    if best.kept < 1:
        note += f" (at {best.kept:.0%} of the covariances seen, since no such demand has them all)"
    bounds = [_bounds(curve, demand) for curve, demand in zip(curves, sets, strict=True)]
    for pair in permutations(range(len(group)), 2):
        name = f"covariance_with_item_{pair[1] + 1}"
        bounds[pair[0]].append((name, best.lower[pair], best.upper[pair], confidence, np.nan))
    reason = _reason(group, note)
    return [_Answer(level, reason, own) for level, own in zip(best.order, bounds, strict=True)]


def _reason(group: Problem, note: str) -> str:
    shape = trusted(group.settings)
    return (
        f"Earns the most against the worst demand that {shape}, with their mean and spread{note}."
    )


def _bounds(curve: ProtectionCurve, demand: ShapeMomentSet) -> list[Bound]:
    """The curve's set, and the moments of each partition. An atom's follow from its probability."""
    bounds = list(curve_bounds(curve))
    for name in ("first_moment", "second_moment"):
        moment = demand.only(name)
        atoms = len(moment.level) - len(curve.partitions)
        for lower, upper, level in np.array([moment.lower, moment.upper, moment.level]).T[atoms:]:
            bounds.append((f"partition_{name}", lower, upper, curve.confidence, level))
    return bounds
