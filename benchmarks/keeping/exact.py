"""The best orders for one product whose law of demand is known, by value iteration."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, stats

from shelfwise.models.batch import Array, Index


@dataclass(frozen=True)
class Case:
    """Each day an order is placed, a delivery comes, customers buy and old stock is thrown out.

    Costs are for a unit. A state is the shelf after the delivery, oldest first, and then what is
    due on each later day. Goods that keep for ever have a `life` of 0, and one entry for the shelf.
    """

    law: str
    mean: float
    lead: int
    underage: float
    holding: float = 1
    waste: float = 0
    life: int = 0
    freshest_first: float = 0
    pack: int = 1
    # The search's bounds: the largest order, and the most of a good that keeps for ever.
    most: int = 10
    room: int = 50

    @cached_property
    def chances(self) -> Array:
        """Of a day's demand being 0, 1, 2 and so on."""
        law = {
            "Poisson": stats.poisson(self.mean),
            "geometric": stats.nbinom(1, 1 / (1 + self.mean)),
            "gamma": stats.gamma(4, scale=self.mean / 4),
        }[self.law]
        return np.diff(law.cdf(np.arange(law.isf(1e-6)) + 0.5), prepend=0, append=1)

    @property
    def ages(self) -> int:
        return max(self.life, 1)

    def trade(self, shelf: Index, demand: Index, newest: Index) -> tuple[Index, Array]:
        """What stays overnight, and the day's cost. `newest` of the demand take the newest."""
        shelf, ages = shelf.copy(), range(self.ages)
        lost = np.maximum(demand - shelf.sum(axis=1), 0)
        for wanted, order in ((newest, reversed(ages)), (demand - newest, ages)):
            for age in order:
                taken = np.minimum(shelf[:, age], wanted)
                shelf[:, age], wanted = shelf[:, age] - taken, wanted - taken
        kept = shelf[:, 1:] if self.life else shelf
        wasted = (shelf.sum(axis=1) - kept.sum(axis=1)) * self.waste
        return kept, self.underage * lost + self.holding * kept.sum(axis=1) + wasted

    @cached_property
    def solution(self) -> tuple[float, Array]:
        """The least cost a day, and what each number of packs costs beyond the best in a state."""
        sizes = np.arange(0, self.most + 1, self.pack)
        shape = (self.most + 1,) * self.life or (self.room + 1,)
        kept_shape = shape[1:] or shape
        moves, cost = self._day(shape, kept_shape)
        kept = np.arange(moves.shape[1])[:, None]
        refilled = kept * shape[0] + sizes if self.life else np.minimum(kept + sizes, self.room)
        value = np.zeros((len(cost), len(sizes) ** (self.lead - 1)))
        while True:
            ahead = moves @ value[refilled].reshape(len(kept), -1)
            choices = (cost[:, None] + ahead).reshape(*value.shape, len(sizes))
            best = choices.min(axis=2)
            if np.ptp(step := best - value) < 1e-4 * step.mean():
                regret = choices - best[..., None]
                return float(step.mean()), regret.reshape(*shape, *[len(sizes)] * self.lead)
            # Damped, since the best orders may run in a cycle.
            value = 0.7 * best + 0.3 * value

    def regrets(self, states: Index) -> Array:
        """States x packs. Their mean over a rule's own states and orders is its excess cost."""
        regret = self.solution[1]
        index = np.hstack([states[:, : self.ages], states[:, self.ages :] // self.pack])
        return regret[tuple(np.minimum(index, np.array(regret.shape[:-1]) - 1).T)]

    def _day(
        self, shape: tuple[int, ...], kept_shape: tuple[int, ...]
    ) -> tuple[sparse.csr_array, Array]:
        """From each shelf: the chance of each overnight stock, and the mean cost."""
        shelves = np.indices(shape).reshape(len(shape), -1).T
        rows, cost = np.arange(len(shelves)), np.zeros(len(shelves))
        moves = sparse.csr_array((len(rows), int(np.prod(kept_shape))))
        for demand, chance in enumerate(self.chances):
            splits = chance * stats.binom.pmf(np.arange(demand + 1), demand, self.freshest_first)
            for newest in np.flatnonzero(splits):
                kept, paid = self.trade(shelves, np.array(demand), newest)
                to = np.ravel_multi_index(tuple(kept.T), kept_shape)
                moves += sparse.csr_array(
                    (np.full(len(rows), splits[newest]), (rows, to)), moves.shape
                )
                cost += splits[newest] * paid
        return moves, cost
