"""What an order costs in lost sales and leftovers, and the rounding that costs least."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from shelfwise.models.batch import Array, Batch, divide
from shelfwise.models.distribution import TIE, Distribution
from shelfwise.models.loops import compiled

if TYPE_CHECKING:
    from shelfwise.models.replenishment import Need

# No history resolves a rarer shortage than this, however cheap it is to hold stock.
HIGHEST_RATIO = 0.995


@dataclass(frozen=True)
class Stakes(Batch):
    """Money for a unit: of lost sales, left after the covered periods, and left to perish."""

    underage: Array
    holding: Array
    waste: Array
    # Where a lot outlasts its cover: the later holding that a sale saves, and how many covers
    # share the waste. See `later_orders`.
    turnover: Array | float = 0.0
    covers: Array | float = 1.0

    def expected_cost(self, need: "Need", order: Array) -> Array:
        sold = need.covered.sales(order)
        perished = order - (sold if need.lifetime is need.covered else need.lifetime.sales(order))
        lost = need.covered.mean - sold
        held = self.holding * (order - sold) - self.turnover * (need.shortfall - lost)
        return self.underage * lost + held + self.waste * perished / self.covers

    def best_order(self, need: "Need") -> Array:
        """The least quantity at which one more unit would cost as much as it gains.

        There, (underage + holding) P(covered <= q) + waste P(lifetime <= q) reaches the underage.
        It is negative where the stock is more than enough.
        """
        waste = self.waste / self.covers
        total = self.underage + self.holding + waste
        best = need.covered.quantile(self.underage / total)
        if (both := (self.holding > 0) & (waste > 0)).any():
            mixed = _mixed_quantile(
                need.covered, need.lifetime, waste / total, self.underage / total
            )
            best = np.where(both, mixed, best)
        highest = need.covered.quantile(HIGHEST_RATIO) if np.any(self.holding) else best
        return np.where(self.holding > 0, np.minimum(best, highest), best)

    def overage(self, need: "Need") -> Array:
        """What the best order's last unit costs if it is left over.

        It is held, and it is wasted only if it is still unsold when its life ends.
        """
        overage = self.holding + self.waste / self.covers
        if (both := (self.holding > 0) & (self.waste > 0)).any():
            best = self.best_order(need) + TIE
            wasted = divide(need.lifetime.below(best), need.covered.below(best), 1).clip(0, 1)
            overage = np.where(both, self.holding + wasted * self.waste / self.covers, overage)
        least = self.underage * (1 / HIGHEST_RATIO - 1)
        return np.where(self.holding > 0, np.maximum(overage, least), overage)


@compiled
def _mixed_quantile(
    first: Distribution, second: Distribution, share: Array, chance: Array
) -> Array:
    """Of the mixture that draws from `second` with probability `share`."""
    quantile = np.empty(len(share))
    for s in range(len(share)):
        i, j, reached = 0, 0, 0.0
        while i + j < first.values.shape[1] + second.values.shape[1]:
            if j == second.values.shape[1] or (
                i < first.values.shape[1] and first.values[s, i] <= second.values[s, j]
            ):
                quantile[s] = first.values[s, i]
                reached += (1 - share[s]) * first.weights[s, i]
                i += 1
            else:
                quantile[s] = second.values[s, j]
                reached += share[s] * second.weights[s, j]
                j += 1
            if reached >= chance[s] - TIE:
                break
    return quantile


def round_order(
    raw: Array, need: "Need", stakes: Stakes, pack: Array, minimum: Array, room: Array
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
    cheaper = stakes.expected_cost(need, up) < stakes.expected_cost(need, down) - TIE
    return np.where(cheaper, up, down) + 0.0
