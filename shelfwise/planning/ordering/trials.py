"""Whether to try one lot of a product that is off the shelf, since no order proves nothing.

A trial is made once the profit that may have been missed since the last look reaches what the
trial is expected to lose. A lot that does not sell lowers the hope, and lengthens the next wait.
"""

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, divide, pick
from shelfwise.models.later_orders import served
from shelfwise.models.pipeline import selling_life
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.promises import in_season
from shelfwise.planning.supply.pipeline import one_sale
from shelfwise.policies.auto import RETURNS_AFTER

# A sell-out at the last look is weighed against this many of the latest periods in stock.
_LAST_LOOKS = 7
# A lot that keeps is written off if it is unsold after this many days.
_WRITTEN_OFF_AFTER = 365


def worth_a_trial(workings: Workings, lot: Array, unordered: Mask) -> Mask:
    """Of the `unordered` series, those that `auto` should order a `lot` of."""
    shard, pipeline, raw = workings.shard, workings.supply.pipeline, workings.problem.raw
    # `auto` itself tries a single unit, where that can be ordered.
    chosen = unordered & (lot > workings.forecast.whole) & ~raw.observed[:, -1]
    chosen &= (pipeline.on_hand == 0) & (workings.supply.incoming.on_order == 0)
    chosen &= in_season(workings)
    if not chosen.any() or shard.settings.guarantee:
        return np.zeros(len(lot), bool)
    policy = shard.series.policy.fillna(shard.settings.policy).to_numpy()
    rows = np.flatnonzero(chosen & (policy == "auto"))
    raw = raw.take(rows)

    seen, sold = raw.observed[:, ::-1], raw.sales[:, ::-1] > 0
    idle, selling = seen.argmax(axis=1), sold.sum(axis=1)
    lately = (sold & (seen.cumsum(axis=1) <= _LAST_LOOKS)).sum(axis=1) / _LAST_LOOKS
    still_selling = lately * pick(raw.sold_out[:, ::-1], idle)
    # A return comes, on average, halfway through the wait.
    returned = np.minimum(idle / 2 / (RETURNS_AFTER + sold.argmax(axis=1)), 1)
    chance = np.maximum(still_selling, returned * divide(selling, raw.count))

    profit, stay = _fate_of_a_lot(workings, rows, lot, divide(np.nansum(raw.sales, 1), selling))
    missed = chance * profit / stay * np.minimum(idle, pipeline.ends[rows] - pipeline.lead[rows])
    usual = workings.problem.outlook.demand.mean[rows]
    chosen[:] = False
    chosen[rows] = (missed > 0) & (missed >= -_fate_of_a_lot(workings, rows, lot, usual)[0])
    return chosen


def _fate_of_a_lot(workings: Workings, rows: Index, lot: Array, rate: Array) -> tuple[Array, Array]:
    """What a lot earns at a rate of demand, and the periods for which it is on the shelf."""
    terms, pipeline = workings.shard.terms.take(rows), workings.supply.pipeline.take(rows)
    life = selling_life(pipeline.lead, pipeline.life, pipeline.ends)
    life = np.minimum(life, _WRITTEN_OFF_AFTER / workings.shard.settings.period_days)
    sale, lot, rate = one_sale(workings.forecast.take(rows), rate), lot[rows], rate.clip(1e-9)
    count = np.rint(lot / sale).clip(1)
    sold = served(count, rate * life / sale) * lot / count
    stay = np.clip(lot / rate, 1, life)
    held = terms.holding * stay * (lot - sold / 2)
    return terms.costs.underage * sold - terms.costs.overage * (lot - sold) - held, stay
