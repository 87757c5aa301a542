"""The weeks after each line's cover, which an order that is brought forward must also serve."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfwise.models.baskets.ahead import Ahead
from shelfwise.models.batch import Array, Mask, divide
from shelfwise.planning.baskets.ties import has_charges
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.supply.timing import Timing

_WEEKS = 4
# Room is left for a later delivery even if sales fall this many standard deviations short.
_SLOW_SALES = 2


def periods_to_forecast(shard: Shard, timing: Timing) -> int:
    """Only goods that keep are brought forward, and only for a supplier's terms."""
    if not has_charges(shard.suppliers):
        return 0
    window = _WEEKS * 7 // shard.settings.period_days
    return int((timing.lead + timing.cover + window)[shard.terms.keeps].max(initial=0))


@dataclass(frozen=True)
class Later:
    """In units. Each line has the same window, however far its shard was forecast."""

    demand: Ahead
    # The variance of demand, for each unit of it.
    dispersion: Array
    # Lines x periods of open orders. The last column has all that come after the window.
    arrivals: Array

    @classmethod
    def of(cls, workings: Workings, rows: Mask) -> Self:
        shard, forecast, pipeline = workings.shard, workings.forecast, workings.supply.pipeline
        week, stop = 7 // shard.settings.period_days, (pipeline.lead + pipeline.cover)[rows, None]
        periods = stop + np.arange(_WEEKS * week)
        is_read = shard.terms.keeps[rows, None] & has_charges(shard.suppliers)
        line = np.flatnonzero(rows)[:, None]
        cells = line, periods * is_read
        is_sold = is_read & (forecast.in_season[cells] > 0.5)
        mean, is_open = forecast.mean[cells] * is_sold, pipeline.is_open[cells]

        # Nothing says that a busy week will last, so the quietest stands for the time beyond.
        usual = mean
        if week > 1:
            shut = shard.opening.shut_weekdays[shard.stores.get_indexer(shard.series.store)]
            usual = mean * (1.0 - shut[line, periods % 7])
        rate = usual.reshape(-1, _WEEKS, week).mean(axis=2).min(axis=1)
        variance = (forecast.sd[cells] ** 2 * is_sold).sum(axis=1)

        incoming, arrivals = workings.supply.incoming, np.zeros((len(stop), _WEEKS * week + 1))
        wait, units = incoming.due_periods[rows] - stop, incoming.due_units[rows]
        places = np.arange(len(stop))[:, None], wait.clip(0, _WEEKS * week)
        np.add.at(arrivals, places, units * (wait >= 0) * is_read)
        demand = Ahead.of(mean * is_open + pipeline.reserved[cells] * is_read, rate)
        return cls(demand, divide(variance, mean.sum(axis=1)), arrivals)

    def room(self, max_stock: Array, need: Array, spread: Array) -> Array:
        """The largest order that leaves room for each open order after it.

        `need` and `spread` are of what the cover will take from the order.
        """
        total, is_due = self.demand.total, self.arrivals > 0
        sold = total - _SLOW_SALES * np.sqrt(
            spread[:, None] ** 2 + self.dispersion[:, None] * total
        )
        free = np.nan_to_num(max_stock, nan=np.inf)[:, None] - self.arrivals.cumsum(axis=1) + sold
        # What is gone before the first of them comes is in nobody's way.
        gone = sold[np.arange(len(sold)), is_due.argmax(axis=1)]
        return need + np.maximum(np.where(is_due, free, np.inf).min(axis=1), gone)
