"""The profit of an order against demand that is only partly known.

An order is scored in the place of the real deliveries of the periods that it covers. The stock
that it finds on the shelf is the real one, and the oldest sells first.

Where a period may have sold out, demand lies between the sales and infinity. The more demand,
the more a larger order gains on a smaller one. So the difference between two orders is at its
extremes in two worlds, which both orders must face alike: the lean one, where demand equalled
the sales, and the rich one, where it had no limit.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfwise.backtest.record import Record, Schedule, Terms
from shelfwise.models.ageing import Shelf
from shelfwise.models.batch import Array, Index, Mask

_UNLIMITED = 1e15


@dataclass(frozen=True)
class Score:
    """One entry for each order.

    `worth` is profit before the shortage cost of all demand, which is the same for any order.
    Its rows are the lean world, the rich world, a world with no demand and one without limit.
    """

    low: Array
    high: Array
    worth: Array

    def gain_on(self, other: "Score") -> tuple[Array, Array]:
        """The least and the most by which this profit can have exceeded the other."""
        gaps = self.worth[:2] - other.worth[:2]
        return gaps.min(axis=0), gaps.max(axis=0)

    def worst_gain_on(self, other: "Score") -> Array:
        """The least that the gain could have been, had demand been anything at all."""
        return (self.worth[2:] - other.worth[2:]).min(axis=0)


@dataclass(frozen=True)
class Trial:
    """Orders x periods from arrival, for as long as any unit of the order can stay on the shelf."""

    terms: Terms
    cover: Index
    # The stock on the shelf as the order arrives, and the real deliveries before it.
    carried: Array
    earlier: Array
    sales: Array
    uncertain: Mask
    # The most that an uncertain period's demand is taken to be, for its shortage cost alone.
    ceiling: Array
    # The real deliveries in the covered periods; NaN where they are unknown.
    real: Array

    @classmethod
    def of(cls, record: Record, orders: Schedule, ceiling_multiple: float) -> Self:
        terms = record.terms.take(orders.row)
        lasts = np.where(np.isfinite(terms.life), terms.life - 1, 0).astype(int)
        steps = np.arange((orders.cover + lasts).max(initial=1))
        within = steps < (orders.cover + lasts)[:, None]
        earlier = orders.look_up(record.received, np.arange(-lasts.max(initial=0), 0), np.nan)
        left = orders.look_up(record.left, steps - 1, np.nan)
        counted = (record.censoring == "stock")[orders.row]
        carried = np.minimum(left[:, 0], _aged(earlier, terms.life, 0).total)

        # Goods that do not keep start afresh with each order.
        left[:, 0] = 0
        offered = orders.look_up(record.offered, steps, np.nan)
        fresh = np.where(steps > 0, np.maximum(offered - np.nan_to_num(left), 0), offered)
        fresh = np.where(orders.look_up(record.trading, steps, False), fresh, 0)
        real = np.where(terms.keeps[:, None], orders.look_up(record.received, steps, np.nan), fresh)
        real = np.where(steps < orders.cover[:, None], real, 0)
        return cls(
            terms=terms,
            cover=orders.cover,
            carried=np.where(terms.keeps & counted, carried, 0),
            earlier=earlier,
            sales=np.where(within, orders.look_up(record.sales, steps, np.nan), 0),
            uncertain=within & orders.look_up(record.uncertain, steps, False),
            ceiling=ceiling_multiple * np.fmax.reduce(record.sales, axis=1, initial=0)[orders.row],
            real=np.where(counted[:, None], real, np.nan),
        )

    @property
    def is_known(self) -> Mask:
        """The records say enough to score the order."""
        return ~np.isnan(self.carried + self.sales.sum(axis=1))

    def score(self, quantity: Array) -> Score:
        deliveries = np.zeros(self.sales.shape)
        deliveries[:, 0] = quantity
        worlds = (self.sales, self._demand(np.inf), 0 * self.sales, self.sales + np.inf)
        sold, earned = np.stack([self._sell(deliveries, demand) for demand in worlds], axis=1)
        at_ceiling, _ = self._sell(deliveries, self._demand(self.ceiling[:, None]))
        return self._bound(sold, earned, at_ceiling)

    def score_real(self) -> Score:
        """The real stock sold what it sold, in any world that agrees with the records."""
        sold, earned = self._sell(self.real, self.sales)
        in_each_world = np.array([[1], [1], [np.nan], [np.nan]])
        return self._bound(sold * in_each_world, earned * in_each_world, sold)

    def _bound(self, sold: Array, earned: Array, sold_at_ceiling: Array) -> Score:
        covered = np.arange(self.sales.shape[1]) < self.cover[:, None]
        least_lost = (self.sales * covered).sum(axis=1) - sold[0]
        most_lost = (self._demand(self.ceiling[:, None]) * covered).sum(axis=1) - sold_at_ceiling
        shortage = self.terms.costs.shortage
        return Score(
            low=earned[0] - shortage * most_lost,
            high=earned[1] - shortage * least_lost,
            worth=earned + shortage * sold,
        )

    def _demand(self, where_uncertain: Array | float) -> Array:
        return np.where(self.uncertain, where_uncertain, self.sales)

    def _sell(self, deliveries: Array, demand: Array) -> Array:
        """Units sold in the covered periods, and their margin less holding and waste.

        Waste counts whenever it comes, but only that of `deliveries`.
        """
        terms, shelf = self.terms, _aged(self.earlier, self.terms.life, demand.shape[1])
        shelf.total = self.carried
        sold, held, wasted = np.zeros((3, len(self.carried)))
        for step in range(demand.shape[1]):
            shelf.receive(deliveries[:, step])
            taken, left = shelf.take(demand[:, step]), shelf.total
            ends = ~terms.keeps & (step + 1 >= self.cover)
            gone = shelf.take(np.where(ends, np.inf, 0)) + shelf.end_period()
            sold += taken * (step < self.cover)
            held += left * (step < self.cover)
            wasted += gone * (ends | (step + 1 >= terms.life))
        margin = terms.costs.price - terms.costs.cost
        return np.stack([sold, margin * sold - terms.holding * held - terms.costs.overage * wasted])


def _aged(deliveries: Array, life: Array, periods: int) -> Shelf:
    """The most that these deliveries can have left, with room for more periods."""
    shelf = Shelf(life, deliveries.shape[1] + periods)
    # Neither a delivery that is unknown, nor stock that never expires, sets any limit.
    shelf.receive(np.where(np.isinf(life), _UNLIMITED, 0))
    for units in np.nan_to_num(deliveries, nan=_UNLIMITED).T:
        shelf.receive(units)
        shelf.end_period()
    return shelf
