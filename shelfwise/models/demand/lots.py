"""Occasional large sales. They are demand too, but of another kind than the everyday trade.

A product that sells only in lots is modelled by how often a lot comes. One that has lots on top of
its everyday sales has them taken out, and added to its forecast as a chance of their own.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from shelfwise.models.batch import Array, Batch, Index, Mask, divide, pick
from shelfwise.models.demand.records import Records, count_marked, run_lengths
from shelfwise.models.distribution import Distribution
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample

SIZES = 20
# Only in lots: this share of periods are blank, and the others sell this many grains on average.
_BLANK_SHARE, _LEAST_LOT = 0.35, 4.0
# Unless blank periods come in spells, or on the same weekdays, or many sales are small.
_MOST_CLUSTERED, _MOST_REGULAR, _MOST_SMALL = 0.25, 0.7, 0.3
# On top of the everyday: this many times the usual sale, and this many grains more.
_TIMES, _MORE = 3.5, 8
# Large sales for this many days running are a new level.
_SHIFT_DAYS = 3
_HALF_LIFE_WEEKS = 52
# The usual sale of a time is the median of this many periods either side.
_NEARBY = 4


@dataclass(frozen=True)
class Lots(Batch):
    """One row for each series, in the user's units."""

    # Equally likely sizes.
    sizes: Array
    # It sells nothing else. Otherwise `chance` is that of a lot in any period, and may be 0.
    only: Mask
    chance: Array
    # What was taken out of the latest periods, and might yet be the start of a new level.
    latest: Array

    @cached_property
    def matter(self) -> Mask:
        return self.only | (self.chance > 0)

    @property
    def on_top(self) -> Array:
        """What lots add to a period's everyday demand, on average."""
        return self.chance * self.sizes.mean(axis=1)

    def with_lots(self, mean: Array, variance: Array, in_season: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of all demand, from the everyday model's moments."""
        if (rows := self.matter).any():
            mean, variance, lots = mean.copy(), variance.copy(), self.take(rows)
            size, only = lots.sizes.mean(axis=1, keepdims=True), lots.only[:, None]
            total = np.where(only, mean[rows], lots.chance[:, None] * size * in_season[rows])
            mean[rows] = mean[rows] * ~only + total
            variance[rows] = variance[rows] * ~only + lots._scatter(total)
        return mean, np.sqrt(variance)

    def everyday(self, mean: Array, sd: Array) -> tuple[Array, Array]:
        """Undo `with_lots` for one period, or for periods x series."""
        if not self.chance.any():
            return mean, sd
        total = np.minimum(self.on_top, mean)
        variance = sd**2 - self._scatter(np.atleast_2d(total).T).T.reshape(total.shape)
        return mean - total, np.sqrt(np.maximum(variance, 0))

    def _scatter(self, total: Array) -> Array:
        """The variance of lots that come to `total` on average. There is at most one a period."""
        size, square = (each.mean(axis=1, keepdims=True) for each in (self.sizes, self.sizes**2))
        stretch = np.maximum(divide(total, size), 1)
        return np.maximum(total * stretch * divide(square, size) - total**2, 1e-6 * total**2)

    def added_to(self, everyday: Distribution, mean: Array) -> Distribution:
        """The same number of atoms: the lightest everyday ones make room for the lots."""
        wanted = divide(mean, self.sizes.mean(axis=1))
        wanted = np.where(self.only, wanted, np.minimum(wanted, self.chance))
        chance = np.minimum(wanted, 1)[:, None]
        sizes = self.sizes * np.maximum(wanted, 1)[:, None]
        heaviest = np.argsort(everyday.weights, axis=1, kind="stable")[:, SIZES:]
        values, weights = (
            np.take_along_axis(a, heaviest, axis=1) for a in (everyday.values, everyday.weights)
        )
        values[self.only], weights[self.only] = sizes[self.only, :1], 0
        values[self.only, 0], weights[self.only, 0] = 0, 1
        weights *= (1 - chance) / weights.sum(axis=1, keepdims=True)
        sizes = sizes + (everyday.mean * ~self.only)[:, None]
        return Distribution.of(
            np.hstack([values, sizes]), np.hstack([weights, np.repeat(chance / SIZES, SIZES, 1)])
        )


def separate_lots(records: Records) -> tuple[Records, Lots]:
    series = len(records.grain)
    highest = records.sales.max(axis=0)
    selling, rest = count_marked(records.sales > 0), records.sales.sum(axis=0) - highest
    only = _sells_only_lots(records, selling, divide(rest, selling - 1))
    lots = Lots(np.zeros((series, SIZES)), only, *np.zeros((2, series)))

    rows = np.flatnonzero(~only & (highest > 2 * divide(rest, selling - 1, np.inf) + _MORE))
    # No lot is possible unless the highest sale is one beside the median.
    is_small = _TIMES * records.sales[:, rows] + _MORE < highest[rows]
    rows = rows[2 * count_marked(is_small & (records.sales[:, rows] > 0)) >= selling[rows]]
    if len(rows):
        is_lot, usual = _beyond_the_everyday(records, rows)
        found = is_lot.any(axis=0)
        rows, is_lot, usual = rows[found], is_lot[:, found], usual[:, found]
    if not len(rows) and not only.any():
        return records, lots

    sales, seen, sold_out = records.sales.copy(), records.seen.copy(), records.sold_out.copy()
    if len(rows):
        extra = (sales[:, rows] - usual) * is_lot
        lots.latest[rows] = extra[-(1 + records.periods_per_week // 7) :].sum(axis=0)
        recurring = _without_freaks(extra) > 0
        weights = records.recency(_HALF_LIFE_WEEKS) * seen[:, rows]
        lots.chance[rows] = (weights * recurring).sum(axis=0) / weights.sum(axis=0)
        lots.sizes[rows] = _sizes(extra * recurring, sold_out[:, rows])
        sales[:, rows] *= ~is_lot
        seen[:, rows] &= ~is_lot

    grain = records.grain.copy()
    if only.any():
        lots.sizes[only] = _sizes(_without_freaks(sales[:, only]), sold_out[:, only])
        grain[only] *= lots.sizes[only].mean(axis=1)
        sales[:, only], sold_out[:, only] = sales[:, only] > 0, False
    everyday = replace(
        records,
        sales=sales,
        seen=seen,
        sold_out=sold_out & seen,
        grain=grain,
        counted=records.counted | only,
    )
    sizes = lots.sizes * records.grain[:, None]
    return everyday, replace(lots, sizes=sizes, latest=lots.latest * records.grain)


def _sells_only_lots(records: Records, times: Index, size: Array) -> Mask:
    """It sold in `times` periods, and `size` on average in all but the best."""
    count = records.count
    only = (times >= 3) & (times <= (1 - _BLANK_SHARE) * count) & (size >= _LEAST_LOT)
    rows = np.flatnonzero(only)
    if not len(rows):
        return only
    sold, seen, times, share = (
        records.sales[:, rows] > 0,
        records.seen[:, rows],
        times[rows],
        divide(times, count)[rows],
    )
    again = divide(
        (sold[1:] & sold[:-1]).sum(axis=0) + share, (seen[1:] & sold[:-1]).sum(axis=0) + 1
    )
    only[rows] = (sold[1:] & ~sold[:-1]).sum(axis=0) >= 2
    only[rows] &= again - share <= _MOST_CLUSTERED * (1 - share) + np.sqrt(share / times)
    # Sales that mostly come with an event are not lots.
    only[rows] &= (sold & records.eventful[: records.periods, rows]).sum(axis=0) < times / 2
    small = (sold & (records.sales[:, rows] <= _LEAST_LOT / 2)).sum(axis=0)
    only[rows] &= (small <= _MOST_SMALL * times) | ~records.whole[rows]
    if records.periods_per_week == 7:
        hits, tries = (a.reshape(-1, 7, len(rows)).sum(axis=0) for a in (sold, seen))
        only[rows] &= (hits * divide(hits - 1, tries - 1)).sum(axis=0) <= _MOST_REGULAR * times
    return only


def _beyond_the_everyday(records: Records, rows: Index) -> tuple[Mask, Array]:
    """Brief sales far above anything that their time of year, month or week would explain."""
    sales, week = records.sales[:, rows], records.periods_per_week
    past, everyone = np.s_[: records.periods], np.arange(len(rows))
    typical = _median(sales, sales > 0)
    filled = np.where(records.seen[:, rows], sales, typical)
    # One filter runs along all series, each with its own mirrored ends.
    mirrored = np.pad(filled.T, ((0, 0), (_NEARBY, _NEARBY)), "reflect")
    nearby = median_filter(mirrored.ravel(), 2 * _NEARBY + 1).reshape(mirrored.shape)
    nearby = nearby[:, _NEARBY:-_NEARBY].T
    usual = np.maximum(nearby, typical)
    if week == 7:
        for names in (np.arange(records.periods) % 7, records.month_day[past]):
            for name in np.unique(names):
                if len(days := np.flatnonzero(names == name)) >= 3:
                    usual[days] = np.maximum(usual[days], _median(filled[days], filled[days] >= 0))
    limit = _TIMES * usual + _MORE
    brief = run_lengths(sales > limit / 2) * 7 / week < max(_SHIFT_DAYS, 14 / week)
    # Lots that are frequent follow each other by chance, and only the latest may be a shift.
    frequent = (sales > limit).sum(axis=0) >= np.maximum(0.04 * records.count[rows], 8)
    brief[: -_SHIFT_DAYS - 2, everyone[frequent]] = True
    marked = records.eventful[past, rows] | (records.holiday[past, None] >= 0)
    is_lot = (sales > limit) & brief & ~marked
    return is_lot & (frequent | ~_in_other_years(sales > limit / 2, week)), nearby


def _median(values: Array, among: Mask) -> Array:
    """The lower median of each column, so that of two sales the smaller is the usual one."""
    ordered = np.sort(np.where(among, values, np.inf), axis=0)
    return pick(ordered.T, np.maximum(among.sum(axis=0) - 1, 0) // 2)


def _in_other_years(high: Mask, week: int) -> Mask:
    echo = np.zeros(high.shape, bool)
    for shift in (364, 365, 366) if week == 7 else (52, 53):
        echo[shift:] |= high[:-shift]
        echo[:-shift] |= high[shift:]
    return echo


def _without_freaks(lots: Array) -> Array:
    """One occasion is no habit, and nor is one that dwarfs all the others."""
    occasions = np.count_nonzero((lots > 0) & (np.diff(lots > 0, axis=0, prepend=False)), axis=0)
    second = np.sort(lots, axis=0)[-2] if len(lots) > 1 else 0
    return np.where(lots > 2 * _TIMES * second, second, lots) * (occasions > 1)


def _sizes(lots: Array, sold_out: Mask) -> Array:
    """Equally likely sizes, as the means of equal slices. A lot that sold out was at least that."""
    sample = Sample.of(np.where(lots > 0, lots, np.nan).T, sold_out=sold_out.T)
    curve = kaplan_meier(sample).distribution()
    edges = np.linspace(0, 1, SIZES + 1)
    below = [
        (np.diff(np.minimum(curve.cumulative, edge), axis=1, prepend=0) * curve.values).sum(axis=1)
        for edge in edges
    ]
    return np.diff(below, axis=0).T * SIZES
