"""Carry a policy's stock level for one period over to an order for several.

A level accepts some chance of running short in a period. The order accepts the same chance of
falling short of its need.
"""

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.distribution import TIE, Distribution

# The simulation resolves no rarer outcome than this, at either end.
_RAREST = 0.005


def departure(
    level: Array, demand: Distribution, need: Distribution, ratio: Array, periods: Array
) -> Array:
    """How far the order departs from the need's critical quantile, for a policy's `level`.

    A level outside all likely demand disputes the forecast itself, and does so in each of the
    `periods` that the order covers.
    """
    least, most = np.minimum(ratio, _RAREST), np.maximum(ratio, 1 - _RAREST)
    inside = np.clip(level, demand.quantile(least), demand.quantile(most))

    def order_for(value: Array) -> Array:
        # Many chances give the same whole level. Take the one nearest the critical ratio.
        chance = np.clip(ratio, demand.below(value - TIE) + 3 * TIE, demand.below(value + TIE))
        return need.quantile(np.clip(chance, least, most))

    low = demand.quantile(np.maximum(demand.below(inside + TIE), least))
    high = demand.quantile(np.minimum(demand.below(inside - TIE) + 3 * TIE, most))
    share = divide(inside - low, high - low)
    order = (1 - share) * order_for(low) + share * order_for(high)
    return order - need.quantile(ratio) + (level - inside) * periods
