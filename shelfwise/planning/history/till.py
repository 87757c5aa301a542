"""What the times of sales, and of sell-outs, say of each day's demand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Index, Mask, anywhere, divide
from shelfwise.models.sellouts.inference import SellOuts, TillDays, find_sellouts
from shelfwise.planning.history.grid import Grid
from shelfwise.planning.history.inventory import Inventory
from shelfwise.planning.history.lines import Lines, read_lines
from shelfwise.planning.history.shelves import Shelves
from shelfwise.planning.inputs.given import SLOT_SECONDS
from shelfwise.planning.inputs.traffic import Traffic, slot_of

# Series x days x slots at a time, which keeps the work in the processor's cache.
_CELLS = 600_000
# A sell-out stays censored if this share of the day came after it, at times never seen stocked.
_UNCHARTED = 0.25
# With guessed hours, it stays censored in a series that lasts on fewer than this share of days.
_SELDOM_LASTS = 0.05
# With no times of sales the shape is a guess, so less of a day than this is not scaled up.
_EARLIEST = 0.25


@dataclass(frozen=True)
class Till(Batch):
    """Series x days."""

    # The chance of a sell-out that no record tells of.
    inferred: Array
    # Units expected to have been missed. With the sales they are the day's demand where it is
    # `complete`, and elsewhere only a lower bound.
    missed: Array
    complete: Mask
    # For each series: the times tell of more days than the records do.
    stands_in_for_records: Mask

    @property
    def is_likely(self) -> Mask:
        return self.inferred > 0.5


def read_till(
    grid: Grid, rows: pd.DataFrame, sales: Array, seen: Mask, inventory: Inventory, shelves: Shelves
) -> Till:
    shard, traffic = grid.shard, grid.shard.traffic
    assert traffic
    store = shard.stores.get_indexer(shard.series.store)
    lines = read_lines(grid, rows, sales, seen & traffic.timed[store])
    last_slot, rest_of_slot, restocked = _last_moment(grid, traffic, lines, inventory.sold_out_at)

    is_known = inventory.recorded | ~np.isnan(shelves.offered) | shelves.sold_out
    has_time = (last_slot >= 0) | (sales == 0)
    ran_out = seen & shelves.sold_out & has_time & ~restocked
    ran_out &= lines.timed | (sales == 0) | (_day_gone(traffic, store, last_slot) >= _EARLIEST)
    # A log of sell-outs has nothing to say of the days that lasted.
    is_known |= anywhere(~np.isnan(inventory.sold_out_at))[:, None] & ~lines.timed
    lasted = seen & is_known & ~shelves.sold_out
    timed = lines.timed & (ran_out | ~shelves.sold_out)
    judged = timed & ~is_known & traffic.has_others[store, None]
    # A small store's last sale may be its last unit, so it is taken to keep its usual hours.
    as_it_was = traffic.timed[store] & traffic.has_crowd[store, None]

    found = SellOuts(*np.zeros((3, *grid.shape)))
    needed = np.flatnonzero(anywhere(judged | (ran_out & (sales > 0))))
    step = max(_CELLS // traffic.when_open[0].size, 1)
    for some in (needed[start : start + step] for start in range(0, len(needed), step)):
        days = TillDays(
            customers=lines.ordinary[some] / lines.grain[some, None],
            last_slot=np.where(sales[some] > 0, last_slot[some], -1),
            rest_of_slot=rest_of_slot[some],
            timed=timed[some],
            ran_out=ran_out[some],
            lasted=lasted[some],
            by_slot=lines.by_slot(some, timed),
            clock=_clock(traffic, store[some], as_it_was[some]),
            ringing=traffic.when_open[store[some]] > 0,
        )
        found.put(some, find_sellouts(days))

    is_vague = traffic.hours_are_guessed[store] & (
        divide((seen & ~shelves.sold_out).sum(axis=1), seen.sum(axis=1)) < _SELDOM_LASTS
    )
    was_placed = (ran_out | judged) & (sales > 0)
    return Till(
        inferred=found.chance * judged,
        missed=found.missed * lines.grain[:, None] * was_placed,
        complete=was_placed & (found.uncharted < _UNCHARTED) & ~is_vague[:, None],
        stands_in_for_records=judged.sum(axis=1) > (seen & is_known).sum(axis=1),
    )


def _last_moment(
    grid: Grid, traffic: Traffic, lines: Lines, sold_out_at: Array
) -> tuple[Index, Array, Mask]:
    """The slot of the sell-out or last sale, the share of it left, and whether sales resumed."""
    given = ~np.isnan(sold_out_at)
    seconds = np.nan_to_num(sold_out_at)
    slot = np.where(given, slot_of(seconds, grid.shard.settings) - traffic.first_slot, -1)
    rest = np.where(slot > lines.last_slot, 1 - seconds % SLOT_SECONDS / SLOT_SECONDS, 0.5)
    # A time that was noted by hand may be a little out.
    return np.maximum(slot, lines.last_slot), rest, given & (lines.last_slot > slot + 1)


def _day_gone(traffic: Traffic, store: Index, slot: Index) -> Array:
    """The share of its weekday's usual traffic that has come by the end of each day's `slot`."""
    running = np.cumsum(traffic.usual, axis=2)
    share = divide(running, running[..., -1:])
    weekday = np.arange(slot.shape[1]) % 7
    return share[store[:, None], weekday, slot.clip(0, share.shape[2] - 1)] * (slot >= 0)


def _clock(traffic: Traffic, store: Index, as_it_was: Mask) -> Array:
    """Each day's own clock where it has one, and the weekday's usual one elsewhere."""
    clock = traffic.when_open[store].astype(float)
    series, day = np.nonzero(~as_it_was)
    clock[series, day] = traffic.usual[store[series], day % 7]
    return clock
