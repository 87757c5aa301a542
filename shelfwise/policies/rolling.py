"""`rolling`: hold a stock level for a block of periods, then solve with every level so far.

It reads the sales as recorded whatever `seasonal` says, because a level that followed the
weekday would not be held, and the stock really held is its only memory.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from shelfwise.models.moments.rolling import RollingOrder, rolling_order
from shelfwise.policies.moments import describe, method_of
from shelfwise.policies.problem import Decision, Problem

_REASONS = {
    "start": "The stock held so far, since its first block is not over.",
    "escape": "Raised above the highest stock held, which sold out too often to be enough.",
    "settle": "The best level by its sales and sell-outs, which rule out the most cautious one.",
}
_PATTERNED = (
    "Its sales follow a weekday, season or trend, and rolling holds one level regardless. "
    "auto follows the pattern."
)


def solve(problem: Problem) -> Decision:
    settings = problem.settings
    patterned = settings.seasonal & ~problem.outlook.steady
    found = rolling_order(
        problem.raw,
        problem.costs,
        method_of(settings, settings.max_levels),
        block=settings.rolling_block,
        escape=settings.rolling_escape,
        ceiling_multiple=settings.ceiling_multiple,
        # A patterned series' ceiling is that of one period, and would change within a block.
        limit=np.where(patterned, np.inf, problem.ceiling),
        age=problem.age,
    )
    # Rounded here, since rounding by each day's expected cost could change it within a block.
    found = replace(found, order=np.where(problem.whole, np.rint(found.order), found.order))
    maximin = describe(replace(problem, sample=found.past), found.maximin)
    reason, warning = np.array(maximin.reason, object), np.array(maximin.warning, object)
    for rule, sentence in _REASONS.items():
        reason[found.rule == rule] = sentence
    solved = ~np.isnan(found.order)
    for row in np.flatnonzero(solved):
        left = found.remaining[row]
        until = f"in {left} {settings.period}s" if left > 1 else f"next {settings.period}"
        reason[row] = f"{reason[row].removesuffix('.')}; to be reviewed {until}."
    # With the escape on, a hidden best order is dealt with at the next update.
    warning[(found.order > 0) & (settings.rolling_escape | (found.rule != "maximin"))] = ""
    warning[solved & patterned & (warning == "")] = _PATTERNED
    trail = [_trail(problem, found)]
    return replace(maximin, level=found.order, reason=reason, warning=warning, thresholds=trail)


def _trail(problem: Problem, found: RollingOrder) -> pd.DataFrame:
    """The last block leads to today's order. Each earlier one led to the stock then held."""
    blocks, series = found.blocks, found.blocks.series
    offset = pd.to_timedelta(blocks.first * problem.settings.period_days, unit="D")
    return pd.DataFrame(
        {
            "row": series,
            "update": blocks.update,
            "start_date": problem.dates[0] + offset,
            "periods": blocks.periods,
            "threshold": blocks.threshold,
            "share_censored": blocks.share_censored,
            "next_threshold": np.where(
                blocks.latest, found.order[series], np.roll(blocks.threshold, -1)
            ),
            "rule": np.where(blocks.latest, found.rule[series], "held"),
        }
    )
