"""What is on its way: order lines and open orders, each counted once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.replenishment import PATHS, even_draws
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.supply.lead_times import ATOMS
from shelfwise.planning.supply.timing import Timing

# Deliveries are looked for this many periods back, to tell whether an open order has come.
_TRACED_PERIODS = 60
# A supplier may always be later than ever before. This is the chance, before any waiting.
_LATER_THAN_EVER = 0.02
# A line that was given up is listed as late for this many days.
_LISTED_DAYS = 91


@dataclass(frozen=True)
class Incoming(Batch):
    # Series x periods of the horizon: units that arrive for certain.
    arrivals: Array
    # Series x lines: the units of those that may be late or never come, and each path's period.
    doubtful_units: Array
    doubtful_periods: Index
    # Units that are expected before the order's cover ends.
    on_order: Array
    # Series x lines: the units of all that are expected, and the period in which each usually is.
    due_units: Array
    due_periods: Index
    # Series x 3: units past their date that are still expected, given up, and seen to arrive.
    overdue: Array


def read_incoming(shard: Shard, timing: Timing, panel: Panel) -> Incoming:
    series, step = len(shard.series), shard.settings.period_days
    overdue = np.zeros((series, 3))
    lines = _open_lines(shard, panel, overdue)
    orders = pd.concat([lines, _open_orders(shard, timing, panel, overdue)], ignore_index=True)
    orders = orders.sort_values(["row", "due", "units"], ignore_index=True)
    row, due, units = (orders[name].to_numpy() for name in ("row", "due", "units"))

    # Series x atoms: the days on which each could still come, and the chance that it will.
    supplier, is_rest = shard.reliability.take(row), orders.is_rest.to_numpy(bool)
    open_days = shard.supplier_days.take(row)
    days = open_days.for_delays(step).after(due[:, None], supplier.delays)
    passed = np.count_nonzero(days < 0, axis=1)
    unseen = (1 - supplier.lost) * np.maximum(1 - passed / ATOMS, _LATER_THAN_EVER)
    chance = np.where(is_rest, supplier.rest_comes, unseen / (unseen + supplier.lost))

    soonest = open_days.first_open(0 * due)

    def period_at(level: Array) -> Index:
        atom = np.minimum(passed[:, None] + level * (ATOMS - passed[:, None]), ATOMS - 1)
        day = np.take_along_axis(days, atom.astype(int), axis=1)
        return np.maximum(day, soonest[:, None]) // step

    usual = period_at(np.full((len(row), 1), 0.49))[:, 0]
    # Goods that do not keep are cleared before the order arrives.
    counts = shard.terms.keeps[row] | (usual >= timing.lead[row])
    in_cover = counts & (usual < (timing.lead + timing.cover)[row])
    on_order = np.bincount(row[in_cover], units[in_cover], series).astype(float)
    units = units * np.where(is_rest, 1, supplier.fill)
    column = orders.groupby("row").cumcount().to_numpy(int)
    due_units = np.zeros((series, column.max(initial=-1) + 1))
    due_periods = np.zeros(due_units.shape, np.intp)
    due_units[row, column], due_periods[row, column] = units, usual

    first, last = period_at(np.tile([0.0, 1.0], (len(row), 1))).T
    doubtful = shard.terms.keeps[row] & ((first < last) | (chance < 1))
    arrivals, sure = (
        np.zeros((series, timing.horizon)),
        counts & ~doubtful & (usual < timing.horizon),
    )
    np.add.at(arrivals, (row[sure], usual[sure]), units[sure])

    place = np.zeros(len(row), int)
    place[doubtful] = orders[doubtful].groupby("row").cumcount()
    width = place[doubtful].max(initial=-1) + 1
    doubtful_units, periods = (
        np.zeros((series, width)),
        np.full((series, width, PATHS), -1, np.int16),
    )
    if width:
        when, whether = (
            np.array([even_draws(topic, each) for each in range(width)])[place]
            for topic in ("delay", "comes")
        )
        drawn = np.where(whether < chance[:, None], period_at(when), -1)
        doubtful_units[row[doubtful], place[doubtful]] = units[doubtful]
        periods[row[doubtful], place[doubtful]] = drawn[doubtful]
    return Incoming(arrivals, doubtful_units, periods, on_order, due_units, due_periods, overdue)


def approved_units(shard: Shard) -> Array:
    """What has been ordered on the plan date itself."""
    lines = shard.lines[(shard.lines.ordered == 0) & shard.lines.cancelled.isna()]
    row = shard.locate(lines)
    return np.bincount(row[row >= 0], lines.units[row >= 0], len(shard.series)).astype(float)


def _patience(shard: Shard, row: Index) -> Index:
    """Days past its date for which an order is still expected."""
    return np.maximum(shard.settings.late_order_days, shard.reliability.delays[row, -1])


def _days_late(shard: Shard, row: Index, due: Index) -> Index:
    """Only those on which the supplier could have delivered."""
    return -shard.supplier_days.take(row).for_delays(shard.settings.period_days).open_days_to(due)


def _expected(row: Index, due: Index, units: Array, is_rest: Mask | bool) -> pd.DataFrame:
    return pd.DataFrame({"row": row, "due": due, "units": units, "is_rest": is_rest})


def _open_lines(shard: Shard, panel: Panel, overdue: Array) -> pd.DataFrame:
    lines = shard.lines
    row, due, left = shard.locate(lines), lines.due.to_numpy(), lines.left.to_numpy()
    is_open = (row >= 0) & (left > 0) & (lines.ordered.to_numpy() < 0) & (due >= -_LISTED_DAYS)
    row, due, left = row[is_open], due[is_open], left[is_open]
    is_rest = lines.received.to_numpy()[is_open] > 0
    came = ~is_rest & (due < panel.stock.came_before[row])
    # Goods that do not keep are of no use once the days that they were ordered for have passed.
    wanted_for = shard.terms.review_period[row] * shard.settings.period_days
    usable = wanted_for - 1 + shard.reliability.usual_delay[row].clip(0)
    given_up = _days_late(shard, row, due) > _patience(shard, row)
    given_up |= ~shard.terms.keeps[row] & (-due > usable)
    fate = np.select([came, given_up], [2, 1], 0)
    np.add.at(overdue, (row[due < 0], fate[due < 0]), left[due < 0])
    return _expected(row, due, left, is_rest)[fate == 0]


def _open_orders(shard: Shard, timing: Timing, panel: Panel, overdue: Array) -> pd.DataFrame:
    """A list of open orders may be days old, so a delivery since an order's date is that order.

    For goods that do not keep, all that was offered was delivered. For the rest, a delivery must
    stand out from the routine ones.
    """
    row, day, units = listed_open_orders(shard, timing)
    late, days_late = np.flatnonzero(day < 0), _days_late(shard, row, day)
    if len(late):
        recent = np.s_[:, -_TRACED_PERIODS:]
        known = np.nan_to_num(panel.received[recent])
        notable = known * (known > 2 * np.median(known, axis=1, keepdims=True))
        offered = np.nan_to_num(panel.recorded.sales[recent]) + np.nan_to_num(panel.on_hand[recent])
        unclaimed = np.where(shard.terms.keeps[:, None], notable, offered)
    for order in late[np.argsort(day[late], kind="stable")]:
        since = unclaimed[row[order], day[order] // shard.settings.period_days :]
        claimed = np.diff(np.minimum(np.cumsum(since), units[order]), prepend=0)
        since -= claimed
        arrived = claimed.sum()
        # With no count of what was left, any sale shows that a fresh delivery came.
        arrived = units[order] if arrived > 0 and not shard.terms.keeps[row[order]] else arrived
        too_old = days_late[order] > _patience(shard, row[[order]])[0]
        rest = round(units[order] - arrived, 6)
        overdue[row[order], [int(too_old), 2]] += [rest, round(arrived, 6)]
        units[order] = 0 if too_old else rest
    return _expected(row, day, units, False)[units > 0]


def listed_open_orders(shard: Shard, timing: Timing) -> tuple[Index, Index, Array]:
    """The series, day and units of the open orders, less those that an order line already tells.

    Open orders have no numbers. One is a line if it is due on the same day. It is a line that was
    moved if it has the same units, and is nearer in time than two regular orders would be.
    """
    orders = shard.open_orders
    row, day = shard.locate(orders), orders.day.to_numpy()
    # An order that was over-received shows a negative balance, and brings nothing.
    units = np.nan_to_num(numbers(orders, "units"), posinf=0).clip(0) * (row >= 0)
    lines = shard.lines.assign(row=shard.locate(shard.lines))
    lines = lines[lines.row.isin(row[units > 0]) & (lines.due >= day.min(initial=0) - _LISTED_DAYS)]
    listed = pd.Series(row).groupby(row).indices if len(lines) else {}
    for owner, own in lines.sort_values("due").groupby("row"):
        mine, unmatched = listed[owner], []
        for line in own.itertuples():
            same_day, rest = mine[day[mine] == line.due], line.left or line.units
            taken = np.diff(np.minimum(np.cumsum(units[same_day]), rest), prepend=0)
            # The list may be from before a part delivery.
            units[same_day] -= np.where(units[same_day] == line.units, line.units, taken)
            unmatched += [line] * (not len(same_day) and line.left > 0)
        for line in unmatched:
            shift = np.abs(day[mine] - line.due) / shard.settings.period_days
            is_late = 0 < -line.due <= _patience(shard, np.array([owner]))[0]
            moved = (units[mine] == line.left) & ((shift < timing.cover[owner]) | is_late)
            if moved.any():
                units[mine[np.where(moved, shift, np.inf).argmin()]] = 0
    return row[units > 0], day[units > 0], units[units > 0]
