"""The pattern of a series' prices in time. Nothing here looks at sales."""

import numpy as np
from scipy.special import betainc

from shelfwise.models.batch import Array, Index
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.timeline import Timeline

# A price follows the seasons where spells in random order would seldom fit slow waves so well.
_SELDOM = 0.05
_SPARE_SPELLS = 4


def spells_of(history: PriceHistory, days_ago: Index) -> Index:
    """A label for each run of periods at one price. Runs that begin in one week share it."""
    price = history.pair_price[history.pair_number]
    starts = (price[1:] != price[:-1]).nonzero()[0] + 1
    week = np.zeros(len(price), np.intp)
    week[starts] = (days_ago[0] - days_ago[starts]) // 7
    week = np.maximum.accumulate(week)
    spell = np.zeros(len(price), np.intp)
    spell[1:] = (week[1:] != week[:-1]).cumsum()
    return spell


def seasonal_part(price: Array, timeline: Timeline, spell: Index) -> Array | None:
    """The slow wave in a centred price, or None if it has no more of one than chance gives.

    A shop that prices by the season does so because demand has one, however faint it is in sales.
    """
    waves = timeline.slow_waves
    spare = spell[-1] - len(waves)
    if spare < _SPARE_SPELLS:
        return None
    sizes = waves @ price
    share = min(sizes @ sizes / (price @ price), 1.0)
    return sizes @ waves if betainc(len(waves) / 2, spare / 2, share) > 1 - _SELDOM else None
