"""Censoring levels, chosen from stock that may change daily or be known only by a flag."""

import numpy as np

from shelfwise.models.batch import Array, Index, Mask, pick
from shelfwise.models.sample import Sample

# The paper's smallest sample for a bootstrap, after Hall (1992).
ENOUGH = 10


def top_level(sample: Sample, ceiling: Array, enough: int = ENOUGH) -> Array:
    """The highest stock that `enough` periods reached, or half of them in a short history.

    Where stock is unknown, the sales are the least that it can have been. If no sell-out then
    hides anything between that level and the highest sale, the level is the observable boundary,
    or the ceiling where demand met no limit at all.
    """
    needed = np.clip((sample.count + 1) // 2, 1, enough)
    level = pick(np.sort(_reach(sample), axis=1), -needed).clip(0)
    rows = np.flatnonzero((sample.observed & np.isnan(sample.stock)).any(axis=1))
    flagged = sample.take(rows)
    between = (flagged.sales >= level[rows, None]) & (flagged.sales < flagged.highest_sale[:, None])
    clear = ~(flagged.sold_out & between).any(axis=1) | (level[rows] == 0)
    unlimited = np.maximum(ceiling[rows], flagged.highest_sale)
    limit = np.where(np.isinf(flagged.boundary), unlimited, flagged.boundary)
    level[rows] = np.where(clear, limit, level[rows])
    return level


def censoring_levels(sample: Sample, ceiling: Array, most: int, enough: int = ENOUGH) -> Array:
    """Up to `most` ascending levels for each series, padded with NaN.

    They are the stock levels held, up to `top_level`. Where there are too many, they are those
    at evenly spaced ranks among the periods' stock.
    """
    levels = np.full((len(ceiling), most), np.nan)
    for row, top in enumerate(top_level(sample, ceiling, enough)):
        stock = sample.stock[row]
        lower = np.sort(stock[(stock > 0) & (stock < top)])
        if len(np.unique(lower)) >= most:
            lower = lower[np.arange(1, 2 * most - 2, 2) * len(lower) // max(2 * most - 2, 1)]
        chosen = np.append(np.unique(lower), top)
        levels[row, : len(chosen)] = chosen
    return levels


def stocked_to(sample: Sample, level: Array) -> Sample:
    """Only the periods whose stock reached `level`: each shows min(D, level) in full.

    A series with some stock unknown keeps every period, since to drop its sell-outs alone
    would be to drop its busiest days.
    """
    unknown = (sample.observed & np.isnan(sample.stock)).any(axis=1, keepdims=True)
    return only(sample, unknown | (sample.stock >= level[:, None]))


def only(sample: Sample, keep: Mask) -> Sample:
    """The sample with every other period unobserved."""
    sales, stock = (np.where(keep, table, np.nan) for table in (sample.sales, sample.stock))
    return Sample(sales, stock, sample.sold_out & keep)


def held_levels(sample: Sample, block: int = ENOUGH) -> Index:
    """How many distinct stock levels were held, where they were held for blocks of periods.

    It is 0 where no stock is known, and -1 where stock is not steady: it is known in under
    half of the periods, or it changed more often than once in `block` / 2 of them.
    """
    known = ~np.isnan(sample.stock)
    periods = known.sum(axis=1)
    latest = np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), 0), axis=1)
    carried = np.take_along_axis(sample.stock, latest, axis=1)
    changes = (np.abs(np.diff(carried, axis=1)) > 0).sum(axis=1)
    distinct = 1 + (np.diff(np.sort(sample.stock, axis=1), axis=1) > 0).sum(axis=1)
    steady = (2 * periods >= sample.count) & (changes * block <= 2 * periods)
    return np.where(periods == 0, 0, np.where(steady, distinct, -1))


def _reach(sample: Sample) -> Array:
    """The stock that each period is known to have had; -1 where it was not observed."""
    return np.fmax(np.fmax(sample.stock, sample.sales), -1)
