"""The pattern of a series' prices in time. Nothing here looks at sales."""

import numpy as np
from scipy.special import betaincinv

from shelfwise.models.batch import Array, Index
from shelfwise.models.pricing.history import PriceHistory

# A price follows the seasons where spells in random order would seldom fit slow waves so well.
_SELDOM = 0.05
_SPARE_SPELLS = 4
_YEAR = 365.25


def spells_of(history: PriceHistory, days_ago: Index) -> Index:
    """A label for each run of periods at one price. Runs that begin in one week share it."""
    price = history.pair_price[history.member.argmax(axis=0)]
    starts = np.append(True, price[1:] != price[:-1])
    began = days_ago[np.maximum.accumulate(starts * np.arange(len(starts)))]
    return np.unique((days_ago[0] - began) // 7, return_inverse=True)[1]


def seasonal_part(price: Array, days_ago: Index, spell: Index) -> Array | None:
    """The slow wave in a centred price, or None if it has no more of one than chance gives.

    A shop that prices by the season does so because demand has one, however faint it is in sales.
    """
    span = np.ptp(days_ago) + 1
    cycles = [2 * span, span, _YEAR] if span > 1.25 * _YEAR else [2 * span, span]
    angles = 2 * np.pi * days_ago[:, None] / np.array(cycles)
    waves = np.hstack([np.sin(angles), np.cos(angles)])
    waves -= waves.mean(axis=0)
    spare = spell.max() - waves.shape[1]
    if spare < _SPARE_SPELLS:
        return None
    slow = waves @ np.linalg.lstsq(waves, price)[0]
    by_chance = betaincinv(waves.shape[1] / 2, spare / 2, 1 - _SELDOM)
    return slow if slow @ slow > by_chance * (price @ price) else None
