"""Carry the ends of one period's confidence set over to the need that an order must meet."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, divide
from shelfwise.models.confidence_set import ConfidenceSet
from shelfwise.models.distribution import Distribution
from shelfwise.models.loops import compiled
from shelfwise.models.pipeline import Pipeline
from shelfwise.models.replenishment import Need


@dataclass(frozen=True)
class Exposure(Batch):
    """How a need follows from demand."""

    # The need is one period's demand, less a known stock.
    is_plain: Mask
    # Forecast demand in the covered periods, and that before them which the older stock serves.
    covered: Array
    earlier: Array

    @classmethod
    def of(cls, need: Need, pipeline: Pipeline, mean: Array) -> Self:
        """`mean` is the forecast for each period."""
        is_plain = pipeline.is_simple & pipeline.covering.any(axis=1)
        mean = mean[:, : pipeline.is_open.shape[1]]
        before = pipeline.is_open & (np.arange(mean.shape[1]) < pipeline.lead[:, None])
        earlier = (mean * before).sum(axis=1) * pipeline.keeps * (1 - need.early_chance)
        # No more of it counts than the stock that it takes, and none where none would be left.
        there = (
            pipeline.on_hand + pipeline.arrivals.sum(axis=1) + pipeline.doubtful_units.sum(axis=1)
        )
        earlier = np.clip(there - need.stock, 0, earlier) * (need.stock > 0)
        return cls(is_plain, (mean * pipeline.covering).sum(axis=1), earlier)


@dataclass(frozen=True)
class Extreme(Batch):
    """One end of the set: a period's demand, and its mean and variance against the forecast's."""

    side: int
    period: Distribution
    usual: Array
    change: Array
    widening: Array
    exposure: Exposure

    @classmethod
    def of(cls, allowed: ConfidenceSet, side: int, exposure: Exposure, ratio: Array) -> Self:
        demand = allowed.demand
        # One period's order stands or falls by its own sales. Over several, the mean decides.
        best = demand.quantile(ratio)
        best = np.where(demand.below(best) > 0, best, demand.quantile((1 + ratio) / 2))
        period = allowed.extreme(side, np.where(exposure.is_plain, best, np.inf))
        change = divide(period.mean, demand.mean, 1) - 1
        periods = divide(exposure.covered + exposure.earlier, demand.mean)
        widening = periods * (period.sd**2 - demand.sd**2)
        return cls(side, period, demand.mean, change, widening, exposure)

    def need(self, usual: Need) -> Need:
        """The need if demand is at this end. A plain one is exact, and others shift and stretch."""
        exposure, plain = self.exposure, self.exposure.is_plain
        stock = (self.usual - usual.covered.mean)[:, None]
        exact = Distribution(self.period.values - stock, self.period.weights)
        covered = lifetime = exact
        if not plain.all():
            rest = exact.take(plain)
            covered = lifetime = self._moved(usual.covered, usual).with_rows(plain, rest)
            if usual.lifetime is not usual.covered:
                lifetime = self._moved(usual.lifetime, usual).with_rows(plain, rest)
        # The demand gained or lost is what the need gains or loses, less the earlier periods' part.
        share = divide(exposure.covered, exposure.covered + exposure.earlier)
        demand = usual.demand + (covered.mean - usual.covered.mean) * np.where(plain, 1, share)
        return replace(usual, covered=covered, lifetime=lifetime, demand=demand)

    def _moved(self, need: Distribution, usual: Need) -> Distribution:
        ordered_for = self.exposure.covered + self.exposure.earlier
        later = np.maximum(need.mean - usual.covered.mean, 0)
        widening = divide(self.widening, usual.covered.sd**2)
        stretch = np.sqrt(np.maximum(1 + widening, np.minimum(1 + self.change, 1) ** 2 / 4))
        mean = need.mean + self.change * (ordered_for + later)
        # Even with no demand at all, no more is left over than was there.
        least = np.minimum(need.values[:, 0], usual.covered.mean - ordered_for)
        values = _stretched(need.values, need.mean, mean, stretch, least, self.side)
        return Distribution(values, need.weights)


@compiled
def _stretched(
    values: Array, was: Array, mean: Array, stretch: Array, least: Array, side: int
) -> Array:
    moved = np.empty(values.shape)
    for s in range(len(values)):
        old, new, scale, lowest = was[s], mean[s], stretch[s], least[s]
        for atom in range(values.shape[1]):
            before = values[s, atom]
            after = new + (before - old) * scale
            # A narrower or wider spread must not carry a tail the other way.
            moved[s, atom] = max(min(after, before) if side < 0 else max(after, before), lowest)
    return moved
