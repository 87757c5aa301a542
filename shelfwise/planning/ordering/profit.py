"""What an order is expected to earn, and the least that it can count on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Index, Mask, divide, part
from shelfwise.models.order_rules import Stakes
from shelfwise.models.replenishment import Need
from shelfwise.planning.ordering.extremes import Extreme
from shelfwise.planning.ordering.problem import Workings
from shelfwise.policies.problem import Decision, ambiguity_rows


@dataclass(frozen=True)
class OwnSets(Batch):
    """The worst case over the sets of policies that have their own. It is NaN for the others."""

    in_a_period: Callable[[Array], Array] | None
    # Where each series stood in the batch that was decided, and that batch's size.
    position: Index
    size: int
    periods: Index

    def worst(self, stock: Array) -> Array:
        """Stock for several periods earns at least what equal shares of it would in each."""
        if self.in_a_period is None:
            return np.full(len(stock), np.nan)
        shares = np.full(self.size, np.nan)
        shares[self.position] = divide(stock, self.periods)
        return self.in_a_period(shares)[self.position] * self.periods


@dataclass(frozen=True)
class Earnings(Batch):
    """Each series' profit, as a function of the units that arrive."""

    margin: Array
    shortage: Array
    need: Need
    stakes: Stakes
    low: Extreme
    high: Extreme
    own: OwnSets
    # The policy's own set stands alone, as in its paper. Otherwise the worst of both counts.
    as_published: bool
    caution: Array

    def at(self, arriving: Array) -> tuple[Array, Array]:
        return self.expected(arriving), self.worst(arriving)

    def expected(self, arriving: Array) -> Array:
        return self._under(self.need, arriving)

    def worst(self, arriving: Array) -> Array:
        """The least expected profit over the series' set.

        Sales are taken at their least, and shortages, where they cost anything, at their most.
        """
        least = self._under(self._lowest, arriving)
        if (rows := self._fears_more).any():
            some, low, high = self._ends
            units = arriving[rows]
            unmet = [need.covered.mean - need.covered.sales(units) for need in (low, high)]
            both = least[rows] - some.shortage * np.maximum(unmet[1] - unmet[0], 0)
            least[rows] = np.minimum(both, some._under(high, units))
        # A policy's set is for the usual demand, which gets what the reservations leave.
        stock = arriving + self.need.demand - self.need.covered.mean
        kept = np.minimum(stock, self.need.reserved)
        own = self.own.worst(stock - kept) + self.margin * kept
        own -= self.shortage * (self.need.reserved - kept)
        return np.where(np.isnan(own), least, own) if self.as_published else np.fmin(own, least)

    def weighted(self, arriving: Array) -> Array:
        """The worst case and the expected profit, weighed by each series' caution."""
        profit = self.expected(arriving)
        if self.caution.any():
            profit += self.caution * (self.worst(arriving) - profit)
        return profit

    @property
    def most_useful(self) -> Array:
        """No demand in the set has any use for more units."""
        most = self.need.covered.values[:, -1].copy()
        if (rows := self._fears_more).any():
            most[rows] = np.maximum(most[rows], self._ends[2].covered.values[:, -1])
        return np.maximum(most, self._lowest.covered.values[:, -1])

    def _under(self, need: Need, arriving: Array) -> Array:
        return self.margin * need.demand - self.stakes.expected_cost(need, arriving)

    @cached_property
    def _lowest(self) -> Need:
        return self.low.need(self.need)

    @cached_property
    def _fears_more(self) -> Mask:
        """More demand hurts where a shortage costs, or where it uses up stock before the cover."""
        return (self.shortage > 0) | (self.low.exposure.earlier > 0)

    @cached_property
    def _ends(self) -> tuple["Earnings", Need, Need]:
        """Those series, with their lowest and their highest need."""
        rows = part(self._fears_more)
        some = self.take(rows)
        return some, self._lowest.take(rows), some.high.need(some.need)


def read_earnings(workings: Workings, decision: Decision) -> tuple[Earnings, list[pd.DataFrame]]:
    """The earnings, and the record of every ambiguity set behind them."""
    costs, settings, size = workings.problem.costs, workings.shard.settings, len(workings.problem)
    periods = workings.supply.pipeline.open_periods
    low, high = workings.extremes
    earnings = Earnings(
        margin=costs.price - costs.cost,
        shortage=costs.shortage,
        need=workings.need,
        stakes=workings.stakes,
        low=low,
        high=high,
        own=OwnSets(decision.worst_case, np.arange(size), size, periods),
        as_published=not settings.seasonal,
        caution=workings.caution,
    )
    rows = np.arange(size)
    if earnings.as_published:
        rows = rows[np.isnan(earnings.own.worst(np.nan_to_num(decision.level) * periods))]
    recorded = [
        ambiguity_rows(rows, name, least[rows], most[rows], settings.confidence)
        for name, least, most in (
            ("demand_mean", low.period.mean, high.period.mean),
            ("forecast_error", np.zeros(size), workings.allowed.drift * workings.allowed.reach),
        )
    ]
    return earnings, [*decision.ambiguity, *(r.assign(policy="worst_case") for r in recorded)]
