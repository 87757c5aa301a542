"""`minimax_regret`: step above the highest stock held, when the best order may lie beyond it."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array
from shelfwise.models.distribution import TIE
from shelfwise.models.identifiability import minimax_regret_order
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows
from shelfwise.policies.words import quantity

# The trail of thresholds goes back this many periods.
_TRAIL_PERIODS = 56


def solve(problem: Problem) -> Decision:
    evidence = problem.identifiability
    hidden = evidence.below < problem.costs.ratio - TIE
    step = step_above(problem, problem.sample.highest_sale, evidence.below, problem.ceiling)
    reason = np.where(
        hidden,
        step.reason,
        "Its stock has been high enough to show the best level, which is the one with no regret.",
    )
    level = np.where(hidden, step.level, problem.local.quantile(problem.costs.ratio))
    trail = [frame[hidden[frame.row]] for frame in step.thresholds]
    return Decision(level, reason, step.ambiguity, trail)


def step_above(problem: Problem, boundary: Array, below: Array, ceiling: Array) -> Decision:
    """The minimax-regret level, where a share `below` of demand is under `boundary`."""
    level = minimax_regret_order(boundary, below, ceiling, problem.costs.ratio)
    # A step of less than one unit would be rounded away, and nothing would be learnt.
    level = np.where(problem.whole, np.maximum(level, np.floor(boundary + 1e-6) + 1), level)
    reason = [
        f"It keeps selling out, so demand above {quantity(top)} has never been seen: "
        f"the level steps up, allowing for demand of as much as {quantity(most)}."
        for top, most in zip(boundary.tolist(), ceiling.tolist(), strict=True)
    ]
    rows = np.arange(len(problem))
    ambiguity = [
        ambiguity_rows(rows, "unseen_demand", boundary, ceiling),
        ambiguity_rows(rows, "share_below", below, below, level=boundary),
    ]
    return Decision(level, reason, ambiguity, [_trail(problem, level)])


def _trail(problem: Problem, level: Array) -> pd.DataFrame:
    """An update each time that sales set a recent record, and the next threshold after the last."""
    raw = problem.raw.last(_TRAIL_PERIODS)
    series, period = np.nonzero(raw.observed)
    records = np.fmax.accumulate(raw.sales, axis=1)[series, period]
    starts = np.flatnonzero(np.diff(series, prepend=-1) | (np.diff(records, prepend=-1) != 0))
    row, threshold = series[starts], records[starts]
    periods = np.diff(starts, append=len(series))
    censored = np.bincount(np.repeat(np.arange(len(starts)), periods), raw.sold_out[series, period])
    is_last = np.diff(row, append=-1) != 0
    return pd.DataFrame(
        {
            "row": row,
            "update": np.arange(len(row)) - np.searchsorted(row, row) + 1,
            "start_date": problem.dates[-_TRAIL_PERIODS:][period[starts]],
            "periods": periods,
            "threshold": threshold,
            "share_censored": censored / periods,
            "next_threshold": np.where(is_last, level[row], np.roll(threshold, -1)),
            "rule": np.where(is_last, "minimax_regret", "stocked"),
        }
    )
