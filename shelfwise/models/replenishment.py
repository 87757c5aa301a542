"""From one period's demand to what an order must supply, given the stock and orders before it."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtri

from shelfwise.models.ageing import Shelf
from shelfwise.models.batch import Array, Batch, Index, divide
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.distribution import Distribution
from shelfwise.models.newest_first import Paths, lifetime_need
from shelfwise.models.order_rules import Stakes
from shelfwise.models.pipeline import PATHS, Pipeline, even_draws, last_period, selling_life

__all__ = ["PATHS", "Need", "Pipeline", "even_draws", "find_need", "last_period"]

# Series simulated at a time, so that their paths stay in the cache.
_BATCH = 64


@dataclass(frozen=True)
class Need(Batch):
    """Demand that the older stock leaves for the order. It is negative where stock is left over."""

    # Over the covered periods, and over the whole of the order's shelf life.
    covered: Distribution
    lifetime: Distribution
    # The mean of all demand over the covered periods.
    demand: Array
    # Older stock when the order arrives, on average; and the most that may ever lie beside it.
    stock: Array
    most_stock: Array
    # Before the order arrives: the chance of running out, and the mean of the sales lost.
    early_chance: Array
    early_loss: Array
    # The part of `demand` that is reserved.
    reserved: Array

    @cached_property
    def shortfall(self) -> Array:
        """The mean of the sales lost in the covered periods if nothing is ordered."""
        return (self.covered.values.clip(0) * self.covered.weights).sum(axis=1)


def find_need(pipeline: Pipeline, forecast: Forecast, first: Distribution, stakes: Stakes) -> Need:
    """`first` is demand in the first open period that the order covers."""
    rows = np.arange(len(pipeline.lead))
    is_open = pipeline.is_open[rows, pipeline.lead]
    stock = pipeline.on_hand + pipeline.arrivals[rows, pipeline.lead]
    reserved = pipeline.reserved_in_cover
    values = first.values * is_open[:, None] + (reserved - stock)[:, None]
    covered, nothing = Distribution(values, first.weights), np.zeros(len(rows))
    demand = first.mean * is_open + reserved
    need = Need(covered, covered, demand, stock, stock, nothing, nothing, reserved)

    simulated = np.flatnonzero(~pipeline.is_simple)
    if not len(simulated):
        return need
    # Series that are alike go together, so that none waits for a longer or a costlier one.
    life = selling_life(pipeline.start, pipeline.life[:, None], pipeline.ends[:, None])
    ends = last_period(pipeline.start, pipeline.stop, life).max(axis=1)
    keys = ends, pipeline.is_certain, pipeline.freshest_first > 0
    simulated = simulated[np.lexsort([key[simulated] for key in keys])]
    batches = np.array_split(simulated, -(-len(simulated) // _BATCH))
    parts = [_simulate(pipeline.take(b), forecast.take(b), stakes.take(b)) for b in batches]
    back, chosen = np.argsort(simulated), np.isin(rows, simulated)

    def distribution(name: str) -> Distribution:
        values = np.concatenate([getattr(part, name).values for part in parts])
        weights = np.concatenate([getattr(part, name).weights for part in parts])
        return covered.with_rows(chosen, Distribution(values[back], weights[back]))

    def merged(name: str) -> Array:
        values = getattr(need, name).copy()
        values[chosen] = np.concatenate([getattr(part, name) for part in parts])[back]
        return values

    figures = "demand", "stock", "most_stock", "early_chance", "early_loss", "reserved"
    return Need(distribution("covered"), distribution("lifetime"), *map(merged, figures))


def _simulate(pipeline: Pipeline, forecast: Forecast, stakes: Stakes) -> Need:
    """Play the coming periods without the order. Unmet demand is lost."""
    start, stop = pipeline.start, pipeline.stop
    if pipeline.is_certain.all():
        start, stop = start[:, :1], stop[:, :1]
    life = selling_life(start, pipeline.life[:, None], pipeline.ends[:, None])
    end = last_period(start, stop, life)
    error = pipeline.doubt[:, None] * ndtri(even_draws("stock", 0))
    error = np.where(forecast.whole[:, None], np.rint(error), error)
    opening = np.maximum(pipeline.on_hand[:, None] + error, 0)
    shelf = Shelf.holding(pipeline.life[:, None], opening, pipeline.lasting[:, : end.max() + 1])
    newest = (pipeline.freshest_first * np.isfinite(pipeline.life))[:, None]
    unmet, direct, covered, early, left, demand, stock, most = np.zeros((8, len(life), PATHS))
    displaced, displaces_to = np.zeros((2, *unmet.shape))
    drawn, seeking = [], []

    for period in range(end.max()):
        shelf.receive(pipeline.arrivals[:, period, None])
        if pipeline.doubtful_units.any():
            due = pipeline.doubtful_periods == period
            shelf.receive(np.einsum("sl,slp->sp", pipeline.doubtful_units, due))
        before, after = period < start, (period >= start) & (period < end)
        inside = after & (period < stop)
        counts = after | before & pipeline.keeps[:, None]
        wanted = _draw(forecast, period) * (counts & pipeline.is_open[:, period, None])
        if pipeline.reserved[:, period].any():
            wanted += pipeline.reserved[:, period, None] * counts
        np.copyto(stock, shelf.total, where=period == start)
        # What was unmet so far would have come out of the order, and made room.
        np.maximum(most, shelf.total - unmet - direct - error.clip(0), out=most, where=after)
        np.add(demand, wanted, out=demand, where=inside)
        if newest.any():
            # Once the order has come, those who want the newest leave the older stock alone.
            drawn.append(wanted)
            choosy = wanted * (newest * after)
            np.add(direct, choosy, out=direct, where=inside)
            seeking.append(choosy * ~inside)
            wanted = wanted - choosy

        missed = wanted - shelf.take(wanted, newest * before)
        np.add(early, missed, out=early, where=before)
        np.add(unmet, missed, out=unmet, where=after)
        if (ending := stop == period + 1).any():
            np.copyto(covered, _shortfall(unmet, direct, shelf.total), where=ending)
        expired = shelf.end_period()
        if newest.any() and after.any() and expired.any():
            np.copyto(displaces_to, direct, where=after & (expired > 0))
            np.minimum(displaced + expired * after, displaces_to, out=displaced)
        np.copyto(left, shelf.total, where=end == period + 1)

    last = end.max(axis=1)
    sold = forecast.mean * pipeline.is_open * (np.arange(forecast.mean.shape[1]) < last[:, None])
    later = np.where(np.isinf(life), 0, np.maximum(start + life - end, 0))
    rate = divide(sold.sum(axis=1), last)[:, None] * (1 - newest)
    outlasts = life > stop - start
    outlasting = np.where(outlasts, _shortfall(unmet, direct + later * rate, left), covered)
    lifetime, mean = _equally_likely(outlasting), demand.mean(axis=1)
    if (choosy_rows := (newest[:, 0] > 0) & outlasts.any(axis=1)).any():
        sums = _since_the_cover(drawn, seeking, pipeline)
        paths = Paths(covered, outlasting, displaces_to - displaced, displaces_to, *sums)
        net = lifetime_need(paths, mean, stakes)
        lifetime = lifetime.with_rows(choosy_rows, net.take(choosy_rows))
    return Need(
        covered=_equally_likely(covered),
        lifetime=lifetime,
        demand=mean,
        stock=stock.mean(axis=1),
        most_stock=most.max(axis=1),
        early_chance=(early > 0).mean(axis=1),
        early_loss=early.mean(axis=1),
        reserved=pipeline.reserved_in_cover,
    )


def _equally_likely(paths: Array) -> Distribution:
    return Distribution(np.sort(paths, axis=1), np.full(paths.shape, 1 / PATHS))


def _since_the_cover(
    drawn: list[Array], seeking: list[Array], pipeline: Pipeline
) -> tuple[Array, Array]:
    """The two running sums of `Paths`. A later order replaces the demand before it was placed."""
    periods = np.arange(pipeline.stop.min(), len(drawn))
    placed = np.maximum(periods[:, None] - pipeline.lead, 0) // pipeline.cover * pipeline.cover
    before = _running_sums(drawn[: placed.max(initial=0)], drawn[0].shape)
    sought = _running_sums(seeking[pipeline.stop.min() :], drawn[0].shape)[1:]
    replaced = before[placed, np.arange(len(pipeline.lead))]
    return sought.swapaxes(0, 1), replaced.swapaxes(0, 1)


def _running_sums(periods: list[Array], shape: tuple[int, ...]) -> np.ndarray:
    """From nothing on. Single precision is ample, and twice as fast to go through."""
    sums = np.zeros((len(periods) + 1, *shape), np.float32)
    for number, values in enumerate(periods):
        np.add(sums[number], values, out=sums[number + 1])
    return sums


def _shortfall(unmet: Array, direct: Array, spare: Array) -> Array:
    """Spare stock can serve `direct` demand, but not a gap from before that stock came."""
    return np.where(unmet > 0, unmet + np.maximum(direct - spare, 0), direct - spare)


def _draw(forecast: Forecast, period: int) -> Array:
    """Series x paths of demand: evenly spaced quantiles, in an order that all series share."""
    demand = forecast.distribution(forecast.mean[:, period], forecast.sd[:, period])
    edges = np.rint(demand.cumulative * PATHS).astype(np.intp)
    repeats = np.diff(edges, axis=1, prepend=0)
    quantiles = np.repeat(demand.values.ravel(), repeats.ravel()).reshape(-1, PATHS)
    return quantiles[:, _ranks(period, round(forecast.persistence, 2))]


@cache
def _ranks(period: int, persistence: float) -> Index:
    """Each path's rank in a period, when part of every earlier error carries on."""
    half = np.random.default_rng(0).standard_normal((period + 1, PATHS // 2))
    errors = np.hstack([half, -half])
    return (errors[-1] + persistence * errors[:-1].sum(axis=0)).argsort().argsort()
