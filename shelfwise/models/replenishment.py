"""From one period's demand to what an order must supply, given the stock and orders before it."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask, divide
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.distribution import Distribution

PATHS = 500
# A shelf life is simulated this far past the covered periods. The rest sells at the mean rate.
AFTERLIFE = 21


@dataclass(frozen=True)
class Pipeline(Batch):
    """Periods count from the plan date. The order arrives at `lead` and must last `cover`."""

    lead: Index
    cover: Index
    # Periods in which a delivery can be sold; infinite if it does not perish.
    life: Array
    # False where leftovers are cleared before each delivery, so that only the cover matters.
    keeps: Mask
    # Series x periods: the store is open; units that arrive at the period's start; and how many
    # of the units now on hand will have perished by its end, unless they are sold.
    is_open: Mask
    arrivals: Array
    perished: Array
    on_hand: Array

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


def last_period(lead: Index, cover: Index, life: Array) -> Index:
    """The end of what is simulated for each series."""
    return lead + np.where(np.isinf(life), cover, np.clip(life, cover, cover + AFTERLIFE)).astype(
        int
    )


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
    simulated = (pipeline.cover > 1) | unknown_start
    if not simulated.any():
        return need
    paths = _simulate(pipeline.take(simulated), forecast.take(simulated))

    def merged(name: str) -> Array:
        values = getattr(need, name).copy()
        values[simulated] = getattr(paths, name)
        return values

    return Need(
        covered.with_rows(simulated, paths.covered),
        covered.with_rows(simulated, paths.lifetime),
        *map(merged, ("demand", "stock", "most_stock", "early_chance", "early_loss")),
    )


def _simulate(pipeline: Pipeline, forecast: Forecast) -> Need:
    """Play the coming periods without the order. Unmet demand is lost; the oldest sells first."""
    lead, life = pipeline.lead, pipeline.life
    series = np.arange(len(lead))
    cover_end, end = (
        lead + np.minimum(pipeline.cover, life),
        last_period(lead, pipeline.cover, life),
    )
    received = pipeline.on_hand[:, None] + np.cumsum(pipeline.arrivals, axis=1)
    gone, unmet, covered, early = np.zeros((4, len(lead), PATHS))
    demand, stock, most_stock = np.zeros((3, len(lead)))

    for period in range(end.max()):
        rows = np.flatnonzero(
            (period < np.minimum(end, lead + life)) & (pipeline.keeps | (period >= lead))
        )
        wanted = _draw(forecast.take(rows), period) * pipeline.is_open[rows, period, None]
        shelf = received[rows, period, None] - gone[rows]
        arriving = lead[rows] == period
        stock[rows[arriving]] = shelf[arriving].mean(axis=1)
        # What was unmet so far would have come out of the order, and made room.
        beside = (shelf - unmet[rows]).max(axis=1) * (lead[rows] <= period)
        most_stock[rows] = np.maximum(most_stock[rows], beside)

        missed = np.maximum(wanted - shelf, 0)
        before = lead[rows] > period
        early[rows[before]] += missed[before]
        unmet[rows[~before]] += missed[~before]
        demand[rows] += wanted.mean(axis=1) * (~before & (period < cover_end[rows]))
        ending = cover_end[rows] == period + 1
        lost = unmet[rows[ending]]
        covered[rows[ending]] = np.where(lost > 0, lost, (wanted - shelf)[ending])

        oldest = np.clip(period + 1 - life[rows], -1, None).astype(int)
        perished = np.where(oldest >= 0, received[rows, oldest], pipeline.perished[rows, period])
        gone[rows] = np.maximum(gone[rows] + wanted - missed, perished[:, None])

    left = received[series, np.minimum(end, lead + life).astype(int) - 1, None] - gone
    later = np.where(np.isinf(life), 0, np.maximum(lead + life - end, 0))
    rate = divide(
        (forecast.mean * pipeline.is_open * (np.arange(forecast.mean.shape[1]) < end[:, None])).sum(
            axis=1
        ),
        end,
    )
    lifetime = np.where(
        (life <= pipeline.cover)[:, None], covered, unmet - left + (later * rate)[:, None]
    )
    equal = np.full(covered.shape, 1 / PATHS)
    return Need(
        covered=Distribution(np.sort(covered, axis=1), equal),
        lifetime=Distribution(np.sort(lifetime, axis=1), equal),
        demand=demand,
        stock=stock,
        most_stock=most_stock,
        early_chance=(early > 0).mean(axis=1),
        early_loss=early.mean(axis=1),
    )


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
