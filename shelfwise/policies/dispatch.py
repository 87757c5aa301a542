"""Send each series to its policy, check the answers, and fall back where one fails."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from shelfwise.models.batch import Array, Index
from shelfwise.policies.problem import Decision, Problem
from shelfwise.policy_registry import POLICIES

Solver = Callable[[Problem], Decision]
# How a warning ends when it tells of a fallback.
TOOK_OVER = "took over."


def decide(
    problem: Problem, names: np.ndarray, solvers: Mapping[str, Solver] | None = None
) -> Decision:
    """One decision for the batch, from the policy named for each series.

    `solvers` stands in for the registry's function of the same name.
    """
    parts = []
    for name in sorted(set(names)):
        rows = np.flatnonzero(names == name)
        batch = problem if len(rows) == len(problem) else problem.take(rows)
        solve = (solvers or {}).get(name) or _registered(name)
        parts.append((rows, _checked(name, solve(batch), batch)))
    return _merge(parts, len(problem))


def _registered(name: str) -> Solver:
    module, function = POLICIES[name].solve.split(":")
    return getattr(import_module(f"shelfwise.policies.{module}"), function)


def _checked(name: str, decision: Decision, problem: Problem) -> Decision:
    size = len(problem)
    policy = _each(decision.policy, size)
    policy[policy == ""] = name
    decision = replace(decision, policy=policy)
    failed = np.flatnonzero(~np.isfinite(decision.level) | (decision.level < 0))
    fallback = POLICIES[name].fallback
    if not len(failed) or fallback is None:
        return decision

    second = decide(problem.take(failed), np.full(len(failed), fallback, dtype=object))
    causes = _each(decision.reason, size)[failed]
    notes = f"`{name}` gave no order, because " + causes + f", so `{fallback}` {TOOK_OVER}"
    second = replace(second, reason=notes + " " + _each(second.reason, len(failed)), warning=notes)
    return overrule(decision, failed, second)


def overrule(decision: Decision, rows: Index, second: Decision) -> Decision:
    """`decision`, with the answers for `rows` replaced by those of `second`."""
    kept = replace(
        decision,
        ambiguity=[frame[~frame.row.isin(rows)] for frame in decision.ambiguity],
        thresholds=[frame[~frame.row.isin(rows)] for frame in decision.thresholds],
    )
    size = len(decision.level)
    return _merge([(np.arange(size), kept), (rows, second)], size)


def _merge(parts: list[tuple[Index, Decision]], size: int) -> Decision:
    """Decisions for parts of a batch as one. A later part overwrites an earlier one."""
    level = np.full(size, np.nan)
    reason, warning, policy = np.full((3, size), "", dtype=object)
    ambiguity, thresholds = [], []
    for rows, part in parts:
        level[rows], reason[rows] = part.level, part.reason
        warning[rows], policy[rows] = part.warning, part.policy
        for frame in filter(len, part.ambiguity):
            local = frame.row.to_numpy()
            named = {} if "policy" in frame else {"policy": _each(part.policy, len(rows))[local]}
            ambiguity.append(frame.assign(row=rows[local], **named))
        thresholds += [f.assign(row=rows[f.row.to_numpy()]) for f in filter(len, part.thresholds)]

    own = [(rows, part.worst_case) for rows, part in parts]
    worst_case = partial(_worst_case, own) if any(worst for _, worst in own) else None
    return Decision(level, reason, ambiguity, thresholds, warning, policy, worst_case)


def _worst_case(parts: list[tuple[Index, Callable[[Array], Array] | None]], stock: Array) -> Array:
    profit = np.full(len(stock), np.nan)
    for rows, worst_case in parts:
        profit[rows] = worst_case(stock[rows]) if worst_case else np.nan
    return profit


def _each(text: object, size: int) -> np.ndarray:
    return np.array(np.broadcast_to(np.asarray(text, dtype=object), size))
