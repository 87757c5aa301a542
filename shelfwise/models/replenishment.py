"""From one period's demand to what an order must supply, given the stock and orders before it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array, Batch, divide
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.distribution import Distribution
from shelfwise.models.newest_first import Paths, lifetime_need
from shelfwise.models.order_rules import Stakes
from shelfwise.models.pipeline import PATHS, Pipeline, even_draws, last_period, selling_life
from shelfwise.models.simulation import Window, play, shortfall

__all__ = ["PATHS", "Need", "Pipeline", "even_draws", "find_need", "last_period"]

# Series simulated at a time. Those whose customers take the newest keep every period's paths.
_BATCH, _CHOOSY_BATCH = 128, 64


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
    is_choosy = pipeline.freshest_first > 0
    keys = ends, pipeline.is_certain, is_choosy
    simulated = simulated[np.lexsort([key[simulated] for key in keys])]
    batches = [
        batch
        for kind, size in ((~is_choosy, _BATCH), (is_choosy, _CHOOSY_BATCH))
        if len(alike := simulated[kind[simulated]])
        for batch in np.array_split(alike, -(-len(alike) // size))
    ]
    parts = [_simulate(pipeline.take(b), forecast.take(b), stakes.take(b)) for b in batches]
    back, chosen = np.argsort(simulated), np.isin(rows, simulated)

    def distribution(name: str) -> Distribution:
        width = max(PATHS, covered.values.shape[1])
        whole = Distribution(*np.empty((2, len(rows), width)))
        whole.put(np.flatnonzero(~chosen), covered.take(~chosen).padded(width))
        for batch, part in zip(batches, parts, strict=True):
            whole.put(batch, getattr(part, name).padded(width))
        return whole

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
    newest = (pipeline.freshest_first * np.isfinite(pipeline.life))[:, None]
    played = play(pipeline, forecast, Window(start, stop, end), opening, error.clip(0), newest)
    covered, direct = played.covered, played.direct

    last = end.max(axis=1)
    sold = forecast.mean * pipeline.is_open * (np.arange(forecast.mean.shape[1]) < last[:, None])
    later = np.where(np.isinf(life), 0, np.maximum(start + life - end, 0))
    rate = divide(sold.sum(axis=1), last)[:, None] * (1 - newest)
    outlasts = life > stop - start
    outlasting = np.where(
        outlasts, shortfall(played.unmet, direct + later * rate, played.left), covered
    )
    lifetime, mean = _equally_likely(outlasting), played.demand.mean(axis=1)
    if (choosy_rows := (newest[:, 0] > 0) & outlasts.any(axis=1)).any():
        sums = _since_the_cover(played.drawn, played.seeking, pipeline)
        reach = played.displaces_to
        paths = Paths(covered, outlasting, reach - played.displaced, reach, *sums)
        net = lifetime_need(paths, mean, stakes)
        lifetime = lifetime.with_rows(choosy_rows, net.take(choosy_rows))
    return Need(
        covered=_equally_likely(covered),
        lifetime=lifetime,
        demand=mean,
        stock=played.stock.mean(axis=1),
        most_stock=played.most.max(axis=1),
        early_chance=np.count_nonzero(played.early, axis=1) / PATHS,
        early_loss=played.early.mean(axis=1),
        reserved=pipeline.reserved_in_cover,
    )


def _equally_likely(paths: Array) -> Distribution:
    return Distribution(np.sort(paths, axis=1), np.full(paths.shape, 1 / PATHS))


def _since_the_cover(drawn: Array, seeking: Array, pipeline: Pipeline) -> tuple[Array, Array]:
    """The two running sums of `Paths`. A later order replaces the demand before it was placed."""
    periods = np.arange(pipeline.stop.min(), len(drawn))
    placed = np.maximum(periods[:, None] - pipeline.lead, 0) // pipeline.cover * pipeline.cover
    before = _running_sums(drawn[: placed.max(initial=0)], drawn[0].shape)
    sought = _running_sums(seeking[pipeline.stop.min() :], drawn[0].shape)[1:]
    replaced = before[placed, np.arange(len(pipeline.lead))]
    return sought.swapaxes(0, 1), replaced.swapaxes(0, 1)


def _running_sums(periods: Array, shape: tuple[int, ...]) -> np.ndarray:
    """From nothing on. Single precision is ample, and twice as fast to go through."""
    sums = np.zeros((len(periods) + 1, *shape), np.float32)
    for number, values in enumerate(periods):
        np.add(sums[number], values, out=sums[number + 1])
    return sums
