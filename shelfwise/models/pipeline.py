"""The stock, deliveries and known demand that lie ahead of an order."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere

PATHS = 500
# A shelf life is simulated this far past the covered periods. The rest is drawn as one sum.
AFTERLIFE = 21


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
    # Series x periods: demand that is known, on top of the forecast, open or not.
    reserved: Array
    # The periods until it is sold no more; infinite if it has no last date.
    ends: Array

    @property
    def is_simple(self) -> Mask:
        """One period with a known opening stock, whose need is its demand less that stock."""
        expires = np.isfinite(np.minimum(self.life, self.ends))
        unknown_start = self.keeps & ((self.lead > 0) | expires)
        return (self.cover == 1) & ~unknown_start & self.is_certain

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
        return self.is_open & self._in_cover

    @property
    def open_periods(self) -> Index:
        """How many periods of the cover it can sell in."""
        return np.count_nonzero(self.covering, axis=1)

    @property
    def reserved_in_cover(self) -> Array:
        return (self.reserved * self._in_cover).sum(axis=1)

    @property
    def _in_cover(self) -> Mask:
        since = np.arange(self.is_open.shape[1]) - self.lead[:, None]
        return (since >= 0) & (since < self.cover[:, None])

    @property
    def first_sale(self) -> Index:
        """The first period that the order can sell in."""
        return np.where(self.covering.any(axis=1), self.covering.argmax(axis=1), self.lead)


def selling_life(start: Index, life: Array, ends: Array) -> Array:
    """The periods in which a delivery at `start` can be sold, up to the product's last date."""
    return np.clip(ends - start, 1, life)


def last_period(start: Index, stop: Index, life: Array) -> Index:
    """The end of what is simulated, for an order that covers the periods from `start` to `stop`."""
    lasts_until = np.clip(start + life, stop, stop + AFTERLIFE)
    return np.where(np.isinf(life), stop, lasts_until).astype(int)


@cache
def even_draws(topic: str, number: int) -> Array:
    """A number between 0 and 1 for each path, evenly spaced, in an order that all series share."""
    order = np.random.default_rng([number, *topic.encode()]).permutation(PATHS)
    return (order + 0.5) / PATHS
