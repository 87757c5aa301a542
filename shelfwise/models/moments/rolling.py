"""The multi-period update of section 4.2: hold an order for a block, then solve again.

Nothing is stored between updates. The thresholds are the stock really held, so the same history
always gives the same trail.
"""

from dataclasses import dataclass, replace

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import TIE
from shelfwise.models.identifiability import identify, minimax_regret_order
from shelfwise.models.moments.levels import ENOUGH, only
from shelfwise.models.moments.maximin import Maximin, MomentMethod, maximin_from_sales
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample


@dataclass(frozen=True)
class Blocks:
    """One row for each series' finished blocks, or for its first while that is unfinished.

    `first` is the column that the block starts at. `threshold` is the median of the stock known
    to have been held, and NaN where none is known.
    """

    series: Index
    update: Index
    first: Index
    periods: Index
    threshold: Array
    share_censored: Array

    @property
    def latest(self) -> Mask:
        return np.append(np.diff(self.series) > 0, True)


@dataclass(frozen=True)
class RollingOrder:
    """`rule` is "start", "maximin", "escape" or "settle"; the order stands `remaining` periods.

    `maximin` is the solution on `past`, the periods that the last update could see.
    """

    order: Array
    rule: np.ndarray
    remaining: Index
    blocks: Blocks
    past: Sample
    maximin: Maximin


def rolling_order(
    sample: Sample,
    costs: Costs,
    method: MomentMethod | None = None,
    *,
    block: int = 10,
    escape: bool = True,
    ceiling_multiple: float = 2.0,
    limit: Array | float = np.inf,
    age: Index | int = 0,
) -> RollingOrder:
    """The stock for the period after the sample: the maximin order on its finished blocks.

    The paper's rule never passes the highest stock held. With `escape`, a series whose best
    order is unidentifiable takes the minimax-regret order instead. The rule can also stick at a
    level that it has held, or at 0, and gather no data that would move it. So with `escape` it
    settles on the Kaplan-Meier order where its own is 0, or where, with several levels held, the
    sales show its own to be above or below the best. Demand is assumed to be at most
    `ceiling_multiple` times the highest stock, and at most `limit`.

    Blocks count from the first observed period, or from `age` periods ago where that is before
    the sample begins.
    """
    width = sample.sales.shape[1]
    first_seen = sample.observed.argmax(axis=1)
    age = np.where(np.greater(age, width), age, width - first_seen)
    cut = width - age % block
    starting = first_seen >= cut
    cut = np.where(starting, width, cut)
    past = only(sample, np.arange(width) < cut[:, None])
    reach = np.where(np.isinf(past.boundary), past.highest_sale, past.boundary)
    ceiling = np.minimum(ceiling_multiple * reach, limit)
    # Half a block makes a level, so that a closed day cannot hide a raised threshold.
    method = replace(method or MomentMethod(max_levels=5), enough=min((block + 1) // 2, ENOUGH))
    maximin = maximin_from_sales(past, costs, ceiling, method)

    order, rule = maximin.order.copy(), np.full(len(cut), "maximin", dtype=object)
    if escape:
        order, rule = _escape(past, maximin, method.confidence)
    blocks = _blocks(past, width - age, block)
    held = blocks.threshold[blocks.latest]
    holding = starting & ~np.isnan(held) & ~np.isinf(past.boundary)
    order[holding], rule[holding] = held[holding], "start"
    return RollingOrder(order, rule, block - age % block, blocks, past, maximin)


def _escape(past: Sample, maximin: Maximin, confidence: float) -> tuple[Array, np.ndarray]:
    """The maximin order and the rule "maximin", but for the series that it would trap."""
    order, ratio, ceiling = maximin.order.copy(), maximin.costs.ratio, maximin.ceiling
    rule = np.full(len(order), "maximin", dtype=object)
    curve = kaplan_meier(past)
    found = identify(past, ratio, confidence, curve)
    quantile = curve.distribution().quantile(ratio)
    shelf = order[:, None]
    as_if_held = Sample.of(np.minimum(past.sales, shelf), shelf, past.sold_out)
    ruled_out = identify(as_if_held, ratio, confidence).unidentifiable | (order > found.order_high)
    trapped = (order == 0) | (ruled_out & (maximin.levels > 1) & ~found.unidentifiable)
    rows = trapped & (quantile != order)
    order[rows], rule[rows] = quantile[rows], "settle"

    rows = found.unidentifiable & (ceiling > found.boundary)
    raised = minimax_regret_order(
        past.boundary[rows], found.below[rows], ceiling[rows], ratio[rows]
    )
    # A step that rounds back to the same whole unit would never be taken.
    whole = (np.nan_to_num(past.sales[rows]) % 1 == 0).all(axis=1)
    order[rows], rule[rows] = np.where(whole, np.ceil(raised - TIE), raised), "escape"
    return order, rule


def _blocks(past: Sample, origin: Index, block: int) -> Blocks:
    """Blocks in which nothing was observed are left out."""
    row, column = np.nonzero(past.observed)
    update = (column - origin[row]) // block + 1
    opens = (np.diff(row, prepend=-1) > 0) | (np.diff(update, prepend=update[:1]) > 0)
    number, starts = np.cumsum(opens) - 1, np.flatnonzero(opens)
    stock = past.stock[row, column]
    # NaN sorts last, so a block's known stock comes first.
    ranked = stock[np.lexsort((stock, number))]
    known = np.bincount(number, ~np.isnan(stock)).astype(int)
    periods = np.bincount(number)
    series, update = row[starts], update[starts]
    return Blocks(
        series=series,
        update=update,
        first=origin[series] + (update - 1) * block,
        periods=periods,
        threshold=ranked[starts + known // 2],
        share_censored=divide(np.bincount(number, past.sold_out[row, column]), periods),
    )
