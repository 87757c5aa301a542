"""What an order costs in lost sales and leftovers, and the rounding that costs least."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, divide
from shelfwise.models.distribution import TIE
from shelfwise.models.replenishment import Need

# No history resolves a rarer shortage than this, however cheap it is to hold stock.
HIGHEST_RATIO = 0.995


@dataclass(frozen=True)
class Stakes(Batch):
    """Money for a unit: of lost sales, left after the covered periods, and left to perish."""

    underage: Array
    holding: Array
    waste: Array

    def expected_cost(self, need: Need, order: Array) -> Array:
        sold = need.covered.sales(order)
        perished = order - need.lifetime.sales(order)
        lost = need.covered.mean - sold
        return self.underage * lost + self.holding * (order - sold) + self.waste * perished

    def overage(self, need: Need) -> Array:
        """What the best order's last unit costs if it is left over.

        It is held, and it is wasted only if it is still unsold when its life ends.
        """
        overage = self.holding + self.waste
        rows = np.flatnonzero((self.holding > 0) & (self.waste > 0))
        stakes, covered, lifetime = (
            self.take(rows),
            need.covered.take(rows),
            need.lifetime.take(rows),
        )
        low, high = np.zeros(len(rows)), np.ones(len(rows))
        # The share wasted rises with the order, which falls with the share: bisect between them.
        for _ in range(10 if len(rows) else 0):
            share = (low + high) / 2
            ratio = stakes.underage / (stakes.underage + stakes.holding + share * stakes.waste)
            order = covered.quantile(ratio) + TIE
            too_low = divide(lifetime.below(order), covered.below(order)) > share
            low, high = np.where(too_low, share, low), np.where(too_low, high, share)
        overage[rows] = stakes.holding + low * stakes.waste
        least = self.underage * (1 / HIGHEST_RATIO - 1)
        return np.where(self.holding > 0, np.maximum(overage, least), overage)


def round_order(
    raw: Array, need: Need, stakes: Stakes, pack: Array, minimum: Array, room: Array
) -> Array:
    """The cheaper of the allowed quantities either side of `raw`.

    Allowed are 0 and the multiples of `pack` from `minimum` up to `room`. A `pack` of 0 allows any
    quantity.
    """

    def packs(quantity: Array, rounding: np.ufunc, slack: float) -> Array:
        return np.where(pack > 0, rounding(divide(quantity, pack) + slack) * pack, quantity)

    least, most = packs(minimum, np.ceil, -1e-6), packs(np.maximum(room, 0), np.floor, 1e-6)
    down = np.minimum(packs(raw, np.floor, 1e-4), most)
    up = np.minimum(np.maximum(packs(raw, np.ceil, -1e-4), least * (raw > 0)), most)
    down, up = (np.where(quantity < least, 0, quantity) for quantity in (down, up))
    # A surplus that keeps is sold down in later periods, so on average half of it is held.
    relief = stakes.holding * np.maximum(up - np.ceil(raw), 0) / 2
    cheaper = stakes.expected_cost(need, up) - relief < stakes.expected_cost(need, down) - TIE
    return np.where(cheaper, up, down) + 0.0
