"""What a policy is handed, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import Distribution
from shelfwise.models.identifiability import Identifiability
from shelfwise.models.product_limit import ProductLimit
from shelfwise.models.sample import Sample
from shelfwise.settings import Settings


@dataclass(frozen=True)
class Outlook(Batch):
    """The demand model's view of the period, for the policies that `auto` routes to."""

    # The series' own errors, with the tail that sell-outs hide taken from its peers.
    own: Distribution
    # Its peers' errors around its own level, on the same values as `own`.
    pooled: Distribution
    # What the model expects, all evidence blended.
    demand: Distribution
    # The weight of `pooled` in that blend.
    pooled_weight: Array
    # True for slow sellers, whose `demand` is a count distribution.
    slow: Mask
    # True where no weekday, season or trend shows, so that the sample is the raw sales.
    steady: Mask
    # The most that recent sales can justify stocking.
    climb_limit: Array
    # The latest unbroken run of sell-outs: its length, and its best sales at today's season.
    run_length: Index
    run_peak: Array


@dataclass(frozen=True)
class Problem(Batch):
    """One period's newsvendor problem, for a batch of series. It holds nothing but the past.

    Stock on hand, lead times and packs are applied afterwards, to any policy's answer.
    """

    # History restated at the level of the period to be stocked; raw with `seasonal` off.
    sample: Sample
    # History as recorded, and the first day of each of its periods. It may be the longer one.
    raw: Sample
    dates: pd.DatetimeIndex
    # Periods from the series' first row ever to the plan date.
    age: Index
    costs: Costs
    # 1 is risk neutral; above it, a loss weighs that many times a gain.
    loss_aversion: Array
    # Demand is assumed never to pass this. Finite.
    ceiling: Array
    # True where the history is in whole units.
    whole: Mask
    identifiability: Identifiability
    # Kaplan-Meier of `sample`, and the same with the unseen mass at the highest sale.
    curve: ProductLimit
    local: Distribution
    # Demand according to others, where `external_source` is "external demand" or "peers".
    # Where that is "" there are none, and the row is a placeholder.
    external: Distribution
    external_source: np.ndarray
    # Series that share a number are planned together by the joint model; -1 for the rest.
    joint_group: Index
    outlook: Outlook
    settings: Settings

    def __len__(self) -> int:
        return len(self.ceiling)


@dataclass(frozen=True)
class Decision:
    """A stock level for each series, with one sentence for a buyer on how it was reached.

    A NaN level means that the policy has no answer it trusts. `reason` then says why, as a
    clause, and the registry's fallback takes the series.

    `ambiguity` has the columns of `ambiguity_rows`. `thresholds` has `row` (the series' position
    in the batch), `update`, `start_date`, `periods`, `threshold`, `share_censored`,
    `next_threshold` and `rule`.
    """

    level: Array
    reason: ArrayLike
    ambiguity: list[pd.DataFrame] = field(default_factory=list)
    thresholds: list[pd.DataFrame] = field(default_factory=list)
    # A sentence, or "", on anything that makes the answer doubtful.
    warning: ArrayLike = ""
    # The policy that gave each answer, where it is not the one asked.
    policy: ArrayLike = ""
    # The worst-case profit of any stock over the policy's own set, if it has one. It is NaN for
    # a stock of NaN, and is sent between processes, so it is no closure.
    worst_case: Callable[[Array], Array] | None = None


def ambiguity_rows(
    rows: Index,
    statistic: str,
    lower: ArrayLike,
    upper: ArrayLike,
    confidence: ArrayLike = np.nan,
    level: ArrayLike = np.nan,
) -> pd.DataFrame:
    """Bounds on one statistic, for the series at positions `rows` in the batch.

    `level` is the stock or demand level that the statistic belongs to, if any. A radius has
    the lower bound 0.
    """
    bounds = {"lower": lower, "upper": upper, "confidence": confidence}
    named = pd.array([statistic], "str").take(np.zeros(len(rows), np.intp))
    return pd.DataFrame({"row": rows, "level": level, "statistic": named, **bounds})
