"""The profit that a stock level can count on, whichever policy chose it."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index
from shelfwise.models.moments.bootstrap import DRAW, bootstrap_moments
from shelfwise.models.moments.closed_form import worst_case_profit
from shelfwise.models.moments.levels import top_level
from shelfwise.models.moments.sets import STATISTICS, MomentSet
from shelfwise.policies.problem import Problem, ambiguity_rows


def worst_case(problem: Problem, stock: Array) -> tuple[Array, list[pd.DataFrame]]:
    """The least expected profit of `stock` over each series' moment set, and that set.

    Every series passes through here, so it takes one draw of resamples. The confidence is not
    lowered to meet the lemmas: the worst case is exact without them.
    """
    level = top_level(problem.sample, problem.ceiling)
    resampled = bootstrap_moments(problem.sample, level, DRAW, local=problem.local)
    moments = resampled.at(problem.settings.confidence)
    profit = worst_case_profit(moments, problem.costs, stock, problem.ceiling)
    return profit, [moment_rows(np.arange(len(problem)), moments)]


def moment_rows(rows: Index, moments: MomentSet, probability: bool = True) -> pd.DataFrame:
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
