"""For a large group: settle which baskets open, and at which tier, and only then the packs.

Each basket offers a few ways of being filled, at different prices, and a small program picks
among blends of them. That is Dantzig and Wolfe's decomposition, with the tiers kept whole.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.sparse import coo_array, csc_array, eye_array, hstack

from shelfwise.models.baskets.filling import fill
from shelfwise.models.baskets.highs import maximise
from shelfwise.models.baskets.purchase import Purchase
from shelfwise.models.baskets.settling import settle_packs
from shelfwise.models.batch import Array, Index, Mask, divide

# The multiples of the caps' prices that the first offers are made at, and the later ones.
_WIDE, _NARROW = (0, 0.4, 0.7, 0.85, 1, 1.15, 1.4, 2, 5), (0.8, 1, 1.25)
_SCATTERED, _ROUNDS = 12, 4


def search_tiers(purchase: Purchase, prices: Array, packs: Index) -> Index:
    """Packs that earn at least what `packs` do."""
    offers, tried = _Offers(purchase), []
    for multiple in _WIDE:
        offers.add_at(prices, multiple)
    offers.add_around(prices)
    tiers, rounds = _tiers_of(purchase, packs), _ROUNDS * purchase.has_terms.any()
    while True:
        tried.append(tiers.tobytes())
        if settled := settle_packs(purchase, tiers):
            found, own_prices = settled
            if purchase.earned(found).sum() > purchase.earned(packs).sum():
                packs = found
            offers.add(found)
            for multiple in _NARROW:
                offers.add_at(own_prices, multiple)
        if len(tried) > rounds or (tiers := offers.best_tiers(prices)).tobytes() in tried:
            return packs


def _tiers_of(purchase: Purchase, packs: Index) -> Index:
    """Each basket's tier, or -1 if it stays empty."""
    bonus = np.where(purchase.tiers_reached(packs), purchase.bonus, -np.inf)
    is_open = (purchase.by_basket(packs) > 0) | ~purchase.has_terms
    return np.where(is_open, bonus.argmax(axis=1), -1)


class _Offers:
    def __init__(self, purchase: Purchase) -> None:
        self._purchase, self._packs = purchase, list[Index]()
        self._most = purchase.useful()
        # A cap on one product across stores decides no basket's fate, so it only charges its price.
        line, slot = np.nonzero(purchase.use)
        caps, pairs = purchase.cap[line, slot], len(purchase.room) * purchase.basket[line]
        shared, lines = np.unique(pairs + caps, return_counts=True)
        self._is_wide: Mask = np.isin(
            np.arange(len(purchase.room)), shared[lines > 1] % len(purchase.room)
        )

    def add(self, packs: Index) -> None:
        self._packs.append(packs)

    def add_at(self, prices: Array, multiple: float) -> None:
        purchase = self._purchase
        price = purchase.price(np.where(self._is_wide, multiple, 1) * prices)
        start = np.minimum(purchase.curves.best(price)[0], self._most)
        for target in purchase.threshold.T:
            self.add(fill(purchase, price, start, self._most, target)[0])

    def add_around(self, prices: Array) -> None:
        """Offers that spare one cap at the cost of another, whether or not it has a price yet."""
        purchase, rng = self._purchase, np.random.default_rng(0)
        packs, gain = purchase.curves.best(0 * purchase.value)
        gains = np.bincount(purchase.cap.ravel(), (gain[:, None] * (purchase.use > 0)).ravel())
        usual = divide(gains, purchase.used(packs))
        for _ in range(_SCATTERED):
            scattered = rng.uniform(0, 1.5, len(prices)) * prices
            scattered += usual * rng.random(len(prices)) ** 3
            self.add_at(np.where(self._is_wide, scattered, prices), 1)

    def best_tiers(self, prices: Array) -> Index:
        purchase = self._purchase
        slots, uses, gains = zip(*self._columns(prices * ~self._is_wide), strict=True)
        slot, gain, use = np.concatenate(slots), np.concatenate(gains), hstack(uses).tocsc()
        distinct = np.unique(np.column_stack([slot, gain.round(9)]), axis=0, return_index=True)[1]
        slot, gain, use = slot[distinct], gain[distinct], use[:, distinct]
        count, size = 2 * len(purchase.threshold), len(slot)
        blend = coo_array((np.ones(size), (slot, np.arange(size))), shape=(count, size))
        either = coo_array((np.ones(count), (np.arange(count) // 2, size + np.arange(count))))
        caps = hstack([use, csc_array((use.shape[0], count))])
        found = maximise(
            np.concatenate([gain, purchase.bonus.ravel()]),
            [
                LinearConstraint(hstack([blend, -eye_array(count)]), 0, 0),
                LinearConstraint(either, 0, 1),
                LinearConstraint(caps, -np.inf, purchase.room[self._is_wide]),
            ],
            1,
            np.concatenate([np.zeros(size), np.repeat(purchase.has_terms, 2)]),
            gap=2e-3,
            nodes=200,
        )
        chosen = np.zeros((count // 2, 2)) if found is None else found[size:].reshape(-1, 2)
        is_open = chosen.max(axis=1) > 0.5
        return np.where(purchase.has_terms, np.where(is_open, chosen.argmax(axis=1), -1), 0)

    def _columns(self, prices: Array) -> Iterator[tuple[Index, csc_array, Array]]:
        """Each offer's baskets: their place among baskets x tiers, use of the caps, and gain."""
        purchase, price = self._purchase, self._purchase.price(prices)
        cells = purchase.cap.ravel(), np.repeat(purchase.basket, purchase.cap.shape[1])
        shape = len(purchase.room), len(purchase.threshold)
        for packs in self._packs:
            tier = _tiers_of(purchase, packs)
            kept = np.flatnonzero((tier >= 0) & np.isfinite(purchase.earned(packs)))
            use = csc_array(((purchase.use * packs[:, None]).ravel(), cells), shape=shape)
            gain = purchase.by_basket(purchase.curves.gain(packs) - price * packs)
            yield 2 * kept + tier[kept], use[np.flatnonzero(self._is_wide)][:, kept], gain[kept]
