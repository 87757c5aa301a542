"""From one period's demand to what an order must supply, given the stock and orders before it."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtri

from shelfwise.models.ageing import Shelf
from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, divide
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.distribution import Distribution

PATHS = 500
# A shelf life is simulated this far past the covered periods. The rest sells at the mean rate.
AFTERLIFE = 21
# Series simulated at a time, so that their paths stay in the cache.
_BATCH = 64


@dataclass(frozen=True)
class Pipeline(Batch):
    """Periods count from the plan date. The order usually arrives at `lead`, to last `cover`."""

    lead: Index
    cover: Index
    # Series x paths, or x 1 where no series' differ: when it arrives, and when the next does.
    start: Index
    stop: Index
    # Periods in which a delivery can be sold; infinite if it does not perish.
    life: Array
    # False where leftovers are cleared before each delivery, so that only the cover matters.
    keeps: Mask
    freshest_first: Array
    # Series x periods: the store is open.
    is_open: Mask
    # The stock, its standard deviation, and the most of it that can be sold in each period.
    on_hand: Array
    doubt: Array
    lasting: Array
    # Series x periods: units that arrive at the period's start.
    arrivals: Array
    # Series x lines: other units, and the period in which they arrive on each path, or -1.
    doubtful_units: Array
    doubtful_periods: Index

    @property
    def is_certain(self) -> Mask:
        """The stock and all deliveries are known."""
        on_time = (self.start == self.lead[:, None]) & (
            self.stop - self.start == self.cover[:, None]
        )
        return ~anywhere(~on_time) & ~anywhere(self.doubtful_units) & (self.doubt == 0)

    @cached_property
    def covering(self) -> Mask:
        """The open periods that the order must cover."""
        since = np.arange(self.is_open.shape[1]) - self.lead[:, None]
        return self.is_open & (since >= 0) & (since < self.cover[:, None])

    @property
    def first_sale(self) -> Index:
        """The first period that the order can sell in."""
        return np.where(self.covering.any(axis=1), self.covering.argmax(axis=1), self.lead)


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


def last_period(start: Index, stop: Index, life: Array) -> Index:
    """The end of what is simulated, for an order that covers the periods from `start` to `stop`."""
    lasts_until = np.clip(start + life, stop, stop + AFTERLIFE)
    return np.where(np.isinf(life), stop, lasts_until).astype(int)


@cache
def even_draws(topic: str, number: int) -> Array:
    """A number between 0 and 1 for each path, evenly spaced, in an order that all series share."""
    order = np.random.default_rng([number, *topic.encode()]).permutation(PATHS)
    return (order + 0.5) / PATHS


def find_need(pipeline: Pipeline, forecast: Forecast, first: Distribution) -> Need:
    """`first` is demand in the first open period that the order covers."""
    rows = np.arange(len(pipeline.lead))
    is_open = pipeline.is_open[rows, pipeline.lead]
    stock = pipeline.on_hand + pipeline.arrivals[rows, pipeline.lead]
    covered = Distribution(first.values * is_open[:, None] - stock[:, None], first.weights)
    nothing = np.zeros(len(rows))
    need = Need(covered, covered, first.mean * is_open, stock, stock, nothing, nothing)

    # That is exact for one period with a known opening stock. The rest are simulated.
    unknown_start = pipeline.keeps & ((pipeline.lead > 0) | np.isfinite(pipeline.life))
    simulated = np.flatnonzero((pipeline.cover > 1) | unknown_start | ~pipeline.is_certain)
    if not len(simulated):
        return need
    # Series that are alike go together, so that none waits for a longer or a costlier one.
    ends = last_period(pipeline.start, pipeline.stop, pipeline.life[:, None]).max(axis=1)
    keys = ends, pipeline.is_certain, pipeline.freshest_first > 0
    simulated = simulated[np.lexsort([key[simulated] for key in keys])]
    batches = np.array_split(simulated, -(-len(simulated) // _BATCH))
    parts = [_simulate(pipeline.take(batch), forecast.take(batch)) for batch in batches]
    back, chosen = np.argsort(simulated), np.isin(rows, simulated)

    def paths(name: str) -> Array:
        return np.concatenate([part[name] for part in parts])[back]

    def distribution(name: str) -> Distribution:
        values = np.sort(paths(name), axis=1)
        return covered.with_rows(chosen, Distribution(values, np.full(values.shape, 1 / PATHS)))

    def merged(name: str) -> Array:
        values = getattr(need, name).copy()
        values[chosen] = paths(name)
        return values

    return Need(
        distribution("covered"),
        distribution("lifetime"),
        *map(merged, ("demand", "stock", "most_stock", "early_chance", "early_loss")),
    )


def _simulate(pipeline: Pipeline, forecast: Forecast) -> dict[str, Array]:
    """Play the coming periods without the order, and give the fields of `Need`.

    Unmet demand is lost. Those who want the newest take from the order while it is the newest,
    and then from the orders that follow. Each of those is taken to replace a cover's demand.
    """
    life, newest = pipeline.life[:, None], pipeline.freshest_first[:, None]
    start, stop = pipeline.start, pipeline.stop
    if pipeline.is_certain.all():
        start, stop = start[:, :1], stop[:, :1]
    end = last_period(start, stop, life)
    error = pipeline.doubt[:, None] * ndtri(even_draws("stock", 0))
    error = np.where(forecast.whole[:, None], np.rint(error), error)
    opening = np.maximum(pipeline.on_hand[:, None] + error, 0)
    shelf = Shelf.holding(life, opening, pipeline.lasting[:, : end.max() + 1])
    newest = newest * np.isfinite(life)
    unmet, direct, covered, early, left, demand, stock, most = np.zeros((8, len(life), PATHS))
    wanted_by, from_later = [np.zeros(unmet.shape)], np.zeros(unmet.shape)

    for period in range(end.max()):
        shelf.receive(pipeline.arrivals[:, period, None])
        if pipeline.doubtful_units.any():
            due = pipeline.doubtful_periods == period
            shelf.receive(np.einsum("sl,slp->sp", pipeline.doubtful_units, due))
        before, after = period < start, (period >= start) & (period < end)
        inside = after & (period < stop)
        selling = pipeline.is_open[:, period, None] & (after | before & pipeline.keeps[:, None])
        wanted = _draw(forecast, period) * selling
        np.copyto(stock, shelf.total, where=period == start)
        # What was unmet so far would have come out of the order, and made room.
        np.maximum(most, shelf.total - unmet - direct - error.clip(0), out=most, where=after)
        np.add(demand, wanted, out=demand, where=inside)
        if newest.any():
            wanted_by.append(wanted_by[-1] + wanted)
            later_stock = _replaced(wanted_by, period, pipeline) - from_later
            to_later = np.minimum(wanted * newest, later_stock) * (period >= stop)
            to_order = (wanted * newest - to_later) * after
            from_later, direct = from_later + to_later, direct + to_order
            wanted = wanted - to_later - to_order

        missed = wanted - shelf.take(wanted, newest * before)
        np.add(early, missed, out=early, where=before)
        np.add(unmet, missed, out=unmet, where=after)
        if (ending := stop == period + 1).any():
            np.copyto(covered, _shortfall(unmet, direct, shelf.total), where=ending)
        shelf.end_period()
        np.copyto(left, shelf.total, where=end == period + 1)

    last = end.max(axis=1)
    sold = forecast.mean * pipeline.is_open * (np.arange(forecast.mean.shape[1]) < last[:, None])
    later = np.where(np.isinf(life), 0, np.maximum(start + life - end, 0))
    rate = divide(sold.sum(axis=1), last)[:, None] * (1 - newest)
    outlasting = unmet + direct - left + later * rate
    return {
        "covered": covered,
        "lifetime": np.where(life <= stop - start, covered, outlasting),
        "demand": demand.mean(axis=1),
        "stock": stock.mean(axis=1),
        "most_stock": most.max(axis=1),
        "early_chance": (early > 0).mean(axis=1),
        "early_loss": early.mean(axis=1),
    }


def _replaced(wanted_by: list[Array], period: int, pipeline: Pipeline) -> Array:
    """What the later orders have brought by a period: all demand before the last was placed."""
    placed = np.maximum(period - pipeline.lead, 0) // pipeline.cover * pipeline.cover
    return np.array([wanted_by[when][row] for row, when in enumerate(placed.tolist())])


def _shortfall(unmet: Array, direct: Array, spare: Array) -> Array:
    """Older stock that is spare can serve those who wanted the newest, but not an earlier gap."""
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
