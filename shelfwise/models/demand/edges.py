"""Where a season turns sharply, as on Christmas Eve, it is followed by date and not by week."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.noise import CROWD

DAYS_IN_A_YEAR = 365.25
# From one week to the next, the season changes this many times.
_STEEP = 1.6
# With fewer sales a day than this, a date is mostly noise.
_LEAST_SALES = 3
# A week of other years may lie this many days from the same dates.
_REACH = 17
# A single date is believed from this many standard errors out, in two years or more.
_STANDS_OUT = 4


def sharpen(season: Array, demand: Array, usual: Array) -> Array:
    """`season` is by the day but steps by the week. `usual` is the demand with no season.

    A running median of the other years' dates keeps an edge where a mean would smear it.
    """
    weekly = season[::7]
    is_steep = np.abs(np.diff(np.log(weekly), axis=0, prepend=np.log(weekly[:1]))) > np.log(_STEEP)
    rows = np.flatnonzero(is_steep.any(axis=0))
    if not len(rows):
        return season
    rough, demand, usual = season[:, rows], demand[:, rows], usual[:, rows]
    near = np.repeat(is_steep[:, rows], 7, axis=0)[: len(season)]
    near = maximum_filter1d(near, 2 * _REACH + 1, axis=0)
    sold, expected, years = (_in_other_years(a, len(season)) for a in (demand, usual, usual > 0))
    lowest, highest = (
        f(rough, 2 * _REACH + 1, axis=0) for f in (minimum_filter1d, maximum_filter1d)
    )
    ratio = divide(sold, expected, rough)
    typical = np.column_stack([median_filter(column, 5, mode="nearest") for column in ratio.T])
    typical = np.clip(typical, lowest / 2, 2 * highest)
    noise = divide(typical, expected, np.inf) + CROWD * typical**2 / np.maximum(years, 1)
    own_say = np.maximum(1 - _STANDS_OUT**2 * divide(noise, (ratio - typical) ** 2, np.inf), 0)
    by_date = np.maximum(typical + own_say * (years > 1) * (ratio - typical), lowest / 2)
    is_busy = highest * divide(expected, years) >= _LEAST_SALES
    season = season.copy()
    season[:, rows] = np.where(near & is_busy, by_date, rough)
    return season


def _in_other_years(values: np.ndarray, periods: int) -> Array:
    total = np.zeros((periods, values.shape[1]))
    for years in range(1, int(periods / DAYS_IN_A_YEAR) + 1):
        shift = round(years * DAYS_IN_A_YEAR)
        later, earlier = values[shift:], values[: periods - shift]
        total[: len(later)] += later
        total[shift : shift + len(earlier)] += earlier
    return total
