"""`truncated_normal`, `normal`, `lognormal` and `exponential`: orders from a fitted family."""

from functools import partial

import numpy as np

from shelfwise.models.parametric.families import Family
from shelfwise.models.parametric.fit import Fit, fit_family, misfit
from shelfwise.models.parametric.orders import parametric_order
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows

# A fit is bad when its gap from the sales is both unlikely to be chance and large enough to matter.
_UNLIKELY, _LARGE = 1.2, 0.05
_FEW_PERIODS = 5


def _solve(family: Family, problem: Problem) -> Decision:
    sample, confidence = problem.sample, problem.settings.confidence
    name = family.replace("_", " ")
    fit = fit_family(family, sample, problem.whole)
    best = parametric_order(fit, problem.costs, confidence)
    # Beyond the sell-outs only the family's tail speaks, and it may say anything.
    extrapolated = sample.sold_out.any(axis=1) & ~problem.identifiability.identifiable
    capped = extrapolated & (best.order > problem.ceiling)

    reason = np.array(
        [
            f"Covers demand {ratio:.0%} of the time under the {name} curve fitted to its sales."
            for ratio in problem.costs.ratio
        ],
        dtype=object,
    )
    reason[capped] = f"The assumed ceiling on demand, since the fitted {name} curve asks for more."
    reason[np.isnan(best.order)] = f"its sales, once sell-outs are allowed for, fix no {name} curve"
    rows = np.flatnonzero(~np.isnan(best.order))
    found = best.take(rows)
    ambiguity = [
        ambiguity_rows(rows, "best_order", found.order_low, found.order_high, confidence),
        ambiguity_rows(rows, "best_profit", found.profit_low, found.profit_high, confidence),
    ]
    level = np.where(capped, problem.ceiling, best.order)
    return Decision(level, reason, ambiguity, warning=_warnings(problem, fit, name))


def _warnings(problem: Problem, fit: Fit, name: str) -> np.ndarray:
    sample, fitted = problem.sample, ~np.isnan(fit.location)
    warnings = np.full(len(problem), "", dtype=object)
    few = np.count_nonzero(sample.observed & ~sample.sold_out, axis=1) < _FEW_PERIODS
    warnings[fitted & few] = (
        f"Fewer than {_FEW_PERIODS} periods show demand in full, too few to check the {name} curve."
    )
    gap, statistic = misfit(fit, sample, problem.whole)
    for row in np.flatnonzero((statistic > _UNLIKELY) & (gap > _LARGE)):
        warnings[row] = (
            f"The {name} curve fits these sales badly: its chance of covering demand is off by up "
            f"to {100 * gap[row]:.0f} points. Try another family, or kaplan_meier."
        )
    return warnings


truncated_normal = partial(_solve, "truncated_normal")
normal = partial(_solve, "normal")
lognormal = partial(_solve, "lognormal")
exponential = partial(_solve, "exponential")
