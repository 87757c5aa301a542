"""From one period's demand to what an order must supply, given the stock and orders before it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array, Batch, Index, anywhere, divide, pick
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.distribution import Distribution
from shelfwise.models.newest_first import Paths, lifetime_need
from shelfwise.models.order_rules import Stakes
from shelfwise.models.pipeline import (
    AFTERLIFE,
    PATHS,
    Pipeline,
    even_draws,
    last_period,
    selling_life,
)
from shelfwise.models.simulation import Played, Window, play, shortfall

__all__ = ["PATHS", "Need", "Pipeline", "even_draws", "find_need", "last_period"]

# Series simulated at a time. Those whose customers take the newest keep every period's paths.
_BATCH, _CHOOSY_BATCH = 128, 64
_LONG_LIFE = 4 * AFTERLIFE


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
        return np.maximum(self.covered.mean - self.covered.sales(np.zeros(len(self.demand))), 0)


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
    ends = _played_until(pipeline, pipeline.start, pipeline.stop, life).max(axis=1)
    is_choosy = pipeline.freshest_first > 0
    keys = ends, pipeline.is_certain, is_choosy
    simulated = simulated[np.lexsort([key[simulated] for key in keys])]
    batches = [
        batch
        for kind, size in ((~is_choosy, _BATCH), (is_choosy, _CHOOSY_BATCH))
        if len(alike := simulated[kind[simulated]])
        for batch in np.array_split(alike, -(-len(alike) // size))
    ]
    ahead = forecast.without_past()
    parts = [_simulate(pipeline.take(b), ahead.take(b), stakes.take(b)) for b in batches]
    back, chosen = np.argsort(simulated), np.isin(rows, simulated)

    def distribution(name: str) -> Distribution:
        if chosen.all() and all(getattr(part, name).is_even for part in parts):
            paths = np.empty((len(rows), PATHS))
            for batch, part in zip(batches, parts, strict=True):
                paths[batch] = getattr(part, name).values
            return Distribution(paths, np.broadcast_to(1 / PATHS, paths.shape))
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
    in_cover = distribution("covered")
    perishes = any(part.lifetime is not part.covered for part in parts)
    return Need(in_cover, distribution("lifetime") if perishes else in_cover, *map(merged, figures))


def _simulate(pipeline: Pipeline, forecast: Forecast, stakes: Stakes) -> Need:
    """Play the coming periods without the order. Unmet demand is lost."""
    start, stop = pipeline.start, pipeline.stop
    if pipeline.is_certain.all():
        start, stop = start[:, :1], stop[:, :1]
    life = selling_life(start, pipeline.life[:, None], pipeline.ends[:, None])
    end = _played_until(pipeline, start, stop, life)
    error = pipeline.doubt[:, None] * ndtri(even_draws("stock", 0))
    np.rint(error, out=error, where=forecast.whole[:, None])
    opening = np.maximum(pipeline.on_hand[:, None] + error, 0)
    newest = (pipeline.freshest_first * np.isfinite(pipeline.life))[:, None]
    window = Window(start, stop, end)
    played = play(pipeline, forecast, window, opening, error.clip(0), newest)
    covered = lifetime = _equally_likely(played.covered)
    if np.isfinite(life).any():
        lifetime = _over_its_life(pipeline, forecast, stakes, played, window, life, newest)
    return Need(
        covered=covered,
        lifetime=lifetime,
        demand=played.demand.mean(axis=1),
        stock=played.stock.mean(axis=1),
        most_stock=played.most.max(axis=1),
        early_chance=np.count_nonzero(played.early, axis=1) / PATHS,
        early_loss=played.early.mean(axis=1),
        reserved=pipeline.reserved_in_cover,
    )


def _over_its_life(
    pipeline: Pipeline,
    forecast: Forecast,
    stakes: Stakes,
    played: Played,
    window: Window,
    life: Array,
    newest: Array,
) -> Distribution:
    """What is left for the order until it perishes."""
    start, stop, end = window
    later = np.where(np.isinf(life), 0, np.maximum(start + life - end, 0))
    rest = _later_demand(pipeline, forecast, last_period(start, stop, life).max(axis=1), later)
    outlasts = life > stop - start
    outlasting = shortfall(played.unmet, played.direct + rest * (1 - newest), played.left)
    outlasting = outlasting if outlasts.all() else np.where(outlasts, outlasting, played.covered)
    lifetime = _equally_likely(outlasting)
    if (choosy := (newest[:, 0] > 0) & outlasts.any(axis=1)).any():
        sums = _since_the_cover(played.drawn, played.seeking, pipeline)
        reach = played.displaces_to
        paths = Paths(played.covered, outlasting, reach - played.displaced, reach, *sums)
        net = lifetime_need(paths, played.demand.mean(axis=1), stakes)
        lifetime = lifetime.with_rows(choosy, net.take(choosy))
    return lifetime


def _played_until(pipeline: Pipeline, start: Index, stop: Index, life: Array) -> Index:
    """Past the cover, a long life is drawn in one sum, unless something is due to happen in it."""
    end = last_period(start, stop, life)
    first, last = stop.min(axis=1, keepdims=True), end.max(axis=1)
    periods = np.arange(last.max())
    is_due = (pipeline.arrivals[:, periods] != 0) | (pipeline.reserved[:, periods] != 0)
    is_eventful = anywhere(is_due & (periods >= first) & (periods < last[:, None]))
    is_eventful |= anywhere(pipeline.doubtful_units) | (pipeline.freshest_first > 0)
    is_eventful |= pick(pipeline.lasting, last) < pipeline.on_hand
    is_long = (start + life - stop).min(axis=1) >= _LONG_LIFE
    return np.where((is_long & ~is_eventful)[:, None], stop, end)


def _later_demand(pipeline: Pipeline, forecast: Forecast, seen: Index, periods: Array) -> Array:
    """Series x paths: a gamma sum over `periods` more, each like the mean of the first `seen`."""
    if not periods.any():
        return periods
    counts = pipeline.is_open & (np.arange(forecast.mean.shape[1]) < seen[:, None])
    rate, variance = (
        divide((each * counts).sum(axis=1), seen)[:, None]
        for each in (forecast.mean, forecast.sd**2)
    )
    # Wilson and Hilferty's cube, which fails where less than one customer is expected.
    ninth = np.minimum(divide(variance, periods * rate**2), 1) / 9
    root = np.maximum(1 - ninth + np.sqrt(ninth) * ndtri(even_draws("later", 0)), 0)
    return periods * rate * root * root * root


def _equally_likely(paths: Array) -> Distribution:
    return Distribution(np.sort(paths, axis=1), np.broadcast_to(1 / PATHS, paths.shape))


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
