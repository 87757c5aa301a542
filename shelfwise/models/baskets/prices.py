"""A price for each cap at which the lines, each left to itself, would just about fill it."""

import numpy as np

from shelfwise.models.baskets.purchase import Purchase
from shelfwise.models.batch import Array, divide, pick

_ROUNDS = 70
# A price moves by a factor. The step grows while it heads one way, and halves when it turns.
_FIRST_STEP, _LONGEST_STEP, _GROWTH = 0.7, 2.0, 1.25
# Prices start at this share of the highest that could matter, and below the second count as 0.
_START, _NEGLIGIBLE = 0.1, 1e-9


class _Search:
    def __init__(self, highest: Array) -> None:
        self._highest, self._log = highest, np.full(highest.shape, np.log(_START))
        self._step, self._way = np.full(highest.shape, _FIRST_STEP), np.zeros(highest.shape)

    @property
    def prices(self) -> Array:
        return self._highest * np.exp(self._log) * (self._log > np.log(_NEGLIGIBLE))

    def move(self, excess: Array) -> None:
        way = np.where(excess > 0, 1.0, -1.0)
        factor = np.select([way == self._way, way == -self._way], [_GROWTH, 0.5], 1)
        self._step, self._way = np.minimum(self._step * factor, _LONGEST_STEP), way
        self._log = np.clip(self._log + way * self._step, np.log(_NEGLIGIBLE), -np.log(_START))


def price_caps(purchase: Purchase) -> Array:
    """Minimise the Lagrangian dual, with a subsidy on value in place of each tier's threshold.

    Any prices bound the gain from above. Each group keeps those that gave it the lowest bound.
    """
    curves, value, basket = purchase.curves, purchase.value, purchase.basket
    basket_group, cap_group = purchase.groups()
    groups = max(basket_group.max(), cap_group.max()) + 1
    most_value = purchase.by_basket(curves.most * value)
    exists = purchase.threshold <= most_value[:, None]
    threshold = np.where(exists, purchase.threshold, 0)
    tiers = np.flatnonzero(exists.any(axis=0))

    highest, steepest = np.zeros(len(purchase.room)), np.zeros(len(threshold))
    np.maximum.at(highest, purchase.cap, divide(np.abs(curves.slopes[:, :1]), purchase.use))
    np.maximum.at(steepest, basket, divide(np.abs(curves.slopes).max(axis=1), value))
    caps, subsidies = _Search(highest), _Search(steepest[:, None] * (threshold > 0))
    lowest, best = np.full(groups, np.inf), np.zeros(len(highest))
    packs = np.zeros((len(value), 3))
    surplus, lacking = np.zeros((len(threshold), 3)), np.zeros(threshold.shape)

    for _ in range(_ROUNDS):
        prices, subsidy = caps.prices, subsidies.prices
        price = purchase.price(prices)
        for tier in tiers:
            net = price - subsidy[basket, tier] * value
            packs[:, tier], gain = curves.best(net)
            surplus[:, tier] = purchase.by_basket(gain - net * packs[:, tier])
            lacking[:, tier] = threshold[:, tier] - purchase.by_basket(packs[:, tier] * value)
        surplus[:, :2] += purchase.bonus - subsidy * threshold
        surplus[:, :2][~exists] = -np.inf
        bound = np.bincount(basket_group, surplus.max(axis=1), groups)
        bound += np.bincount(cap_group, prices * purchase.room, groups)
        best = np.where((bound < lowest)[cap_group], prices, best)
        lowest = np.minimum(lowest, bound)
        caps.move(purchase.used(pick(packs, surplus.argmax(axis=1)[basket])) - purchase.room)
        subsidies.move(lacking)
    return best
