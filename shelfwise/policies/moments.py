"""What the maximin policies share: their settings, sentences and records."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Index
from shelfwise.models.moments.maximin import Maximin, MomentMethod, maximin_from_sales
from shelfwise.models.moments.sets import STATISTICS, MomentSet
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows
from shelfwise.policies.words import EMPTY_SHELF
from shelfwise.settings import Settings

NOTHING_IS_SAFE = "No stock, since sales vary so much that any quantity could lose money"
NO_EVIDENCE = f"{EMPTY_SHELF}, or use auto."
_HIDDEN = (
    "The best order is at or above the highest stock held, and this policy never passes that. Use "
    "minimax_regret or auto to find it."
)
_OFTEN = 0.1
_REPAIRS = (
    "",
    ", with intervals widened because the levels disagreed",
    ", with intervals widened to the Kaplan-Meier estimate because the levels disagreed",
)


def method_of(settings: Settings, max_levels: int, probability: bool = True) -> MomentMethod:
    return MomentMethod(
        max_levels=max_levels,
        probability=probability,
        confidence=settings.confidence,
        folds=settings.cross_validation_folds,
        resamples=settings.resamples,
        interval=settings.interval,
        solver=settings.solver,
    )


def solve_maximin(problem: Problem, max_levels: int, probability: bool = True) -> Decision:
    method = method_of(problem.settings, max_levels, probability)
    found = maximin_from_sales(problem.sample, problem.costs, problem.ceiling, method)
    return describe(problem, found, probability)


def describe(problem: Problem, found: Maximin, probability: bool = True) -> Decision:
    solved = ~np.isnan(found.order)
    used = solved[found.series]
    ambiguity = [_moment_rows(found.series[used], found.sets.take(used), probability)]
    if len(repaired := np.flatnonzero(solved & (found.repairs > 0))):
        count = 1.0 * found.repairs[repaired]
        ambiguity.append(ambiguity_rows(repaired, "repairs", count, count))
    warning = np.select(
        [
            (found.order == 0) & (problem.sample.highest_sale > 0),
            problem.identifiability.unidentifiable,
        ],
        [NO_EVIDENCE, _HIDDEN],
        "",
    )
    return Decision(
        level=found.order,
        reason=_reasons(problem, found, probability),
        ambiguity=ambiguity,
        warning=np.where(solved, warning, "").astype(object),
        worst_case=found.worst_case,
    )


def _moment_rows(rows: Index, moments: MomentSet, probability: bool = True) -> pd.DataFrame:
    """A moment set as ambiguity rows. `rows` gives the series that each of its levels is for."""
    kept = np.s_[0 if probability else 1 :]
    names = STATISTICS[kept]
    frame = ambiguity_rows(
        np.repeat(rows, len(names)),
        "",
        moments.lower[:, kept].ravel(),
        moments.upper[:, kept].ravel(),
        np.repeat(moments.confidence, len(names)),
        np.repeat(moments.level, len(names)),
    )
    frame["statistic"] = np.tile(names, len(rows))
    return frame


def ignored_sell_outs(problem: Problem) -> np.ndarray:
    """A warning for the policies that take sales for demand, where that matters."""
    shares = problem.sample.sold_out.sum(axis=1) / problem.sample.count
    warnings = [
        f"{share:.0%} of periods sold out, and this policy takes their sales for demand, so it "
        "may order too little."
        for share in shares
    ]
    return np.where(shares >= _OFTEN, warnings, "").astype(object)


def _reasons(problem: Problem, found: Maximin, probability: bool) -> np.ndarray:
    evidence = "sales and sell-outs" if probability else "sales"
    top, levels = found.top, found.levels
    firsts = np.cumsum(levels) - levels
    least, most = (f.reduceat(found.sets.confidence, firsts) for f in (np.minimum, np.maximum))
    reasons = np.empty(len(problem), dtype=object)
    for row, order in enumerate(found.order):
        if np.isnan(order):
            reasons[row] = f"the solver, {found.solver}, gave no verified answer"
        elif problem.sample.highest_sale[row] == 0:
            reasons[row] = "No stock, since nothing has sold."
        elif order == 0:
            reasons[row] = f"{NOTHING_IS_SAFE}{_REPAIRS[found.repairs[row]]}."
        else:
            where = f" at {levels[row]} stock levels" if levels[row] > 1 else ""
            capped = ", and no higher than the stock held so far" if order == top.level[row] else ""
            span = f"{least[row]:.0%}" + f" to {most[row]:.0%}" * bool(most[row] > least[row])
            reasons[row] = (
                f"The level with the best worst-case profit over all demand that fits its "
                f"{evidence}{where} ({span} confidence){capped}"
                f"{_REPAIRS[found.repairs[row]]}."
            )
    return reasons
