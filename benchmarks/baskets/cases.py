"""Seeded random purchases, and their exact solution by a program written apart from the solver."""

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.stats import poisson

from shelfwise.models.baskets.curves import Curves
from shelfwise.models.baskets.purchase import Purchase

MOST_PACKS = 24


def random_purchase(seed: int, stores: int, skus: int, suppliers: int) -> Purchase:
    """One-day goods with Poisson demand, packs and minimum orders.

    Suppliers may have a minimum, a fee and free delivery. Stores may have a budget and a cap on
    volume, products a cap across the stores, and the chain a cap on weight.
    """
    rng = np.random.default_rng(seed)
    store, sku = np.divmod(np.arange(stores * skus), skus)
    pack = rng.choice([1, 1, 2, 6, 12], skus)[sku]
    cost = rng.lognormal(0.5, 0.7, skus).round(2)[sku] + 0.05
    price = cost * rng.uniform(1.2, 3, skus)[sku]
    mean = pack * rng.uniform(0.7, 9, len(sku))
    least = rng.choice([1, 1, 1, 3], skus)[sku]
    knots = np.minimum(np.arange(MOST_PACKS + 1) + least[:, None] - 1, MOST_PACKS)
    knots[:, 0] = 0
    sold = np.cumsum(poisson.sf(np.arange(MOST_PACKS * 12), mean[:, None]), axis=1)
    units = knots * pack[:, None]
    sales = np.take_along_axis(np.pad(sold, ((0, 0), (1, 0))), units, axis=1)
    gains = price[:, None] * sales - cost[:, None] * units
    curves = Curves.of(knots, np.diff(gains) / np.maximum(np.diff(knots), 1), least)
    own, gain = curves.best(0 * cost)

    basket = store * min(suppliers, skus) + sku % suppliers
    usual, profit = np.bincount(basket, own * pack * cost), np.bincount(basket, gain)

    def sometimes(chance: float, low: float, high: float) -> np.ndarray:
        return (rng.random(len(usual)) < chance) * rng.uniform(low, high, len(usual))

    minimum, fee = usual * sometimes(0.7, 0.5, 1.8), profit * sometimes(0.6, 0.02, 0.6)
    free = np.maximum(usual * sometimes(0.6, 0.9, 2), minimum)
    free = np.where((fee > 0) & (free > minimum), free, np.inf)

    kinds = [
        (store, pack * cost, 0.7),
        (store, pack * rng.lognormal(0, 0.7, skus)[sku], 0.4),
        (sku, pack * 1.0, 0.25),
        (0 * sku, pack * rng.lognormal(0, 0.7, skus)[sku], 0.3),
    ]
    caps, uses, rooms = [], [], []
    for member, use, chance in kinds:
        wanted = np.bincount(member, own * use)
        caps.append(member + sum(map(len, rooms)))
        uses.append(use * (rng.random(len(wanted)) < chance)[member])
        rooms.append(wanted * rng.uniform(0.35, 1.15, len(wanted)))
    threshold, bonus = np.column_stack([minimum, free]), np.column_stack([-fee, 0 * fee])
    cap, use, room = np.column_stack(caps), np.column_stack(uses), np.concatenate(rooms)
    return Purchase(curves, pack * cost, basket, threshold, bonus, cap, use, room)


def profit_of(purchase: Purchase, packs: np.ndarray) -> float:
    """By plain arithmetic. It raises if the packs break any term."""
    curves, total = purchase.curves, 0.0
    for line, count in enumerate(packs):
        assert count == 0 or curves.least[line] <= count <= curves.knots[line, -1]
        total += np.interp(count, curves.knots[line], curves.gains[line])
    taken = np.bincount(purchase.cap.ravel(), (purchase.use * packs[:, None]).ravel())
    assert (taken <= purchase.room[: len(taken)] * (1 + 1e-9)).all()
    values = np.bincount(purchase.basket, packs * purchase.value)
    for value, (minimum, free), bonus in zip(
        values, purchase.threshold, purchase.bonus, strict=True
    ):
        assert value == 0 or value >= minimum * (1 - 1e-9)
        total += bonus[0] * (0 < value < free * (1 - 1e-9))
    return total


def best_profit(purchase: Purchase, gap: float = 1e-5) -> float:
    """An upper bound within `gap` of the optimum, from a binary for each quantity of each line."""
    line, packs = np.nonzero(np.arange(MOST_PACKS + 1) >= purchase.curves.least[:, None])
    gain = purchase.curves.take(line).gain(packs)
    basket, baskets = purchase.basket[line], len(purchase.threshold)
    option, each = np.arange(len(line)), np.arange(baskets)
    opens, free = len(line) + each, len(line) + baskets + each
    lines, size = np.arange(len(purchase.value)), len(line) + 2 * baskets

    def rule(low: object, high: object, height: int, *terms: tuple) -> LinearConstraint:
        parts = zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
        rows, columns, entries = map(np.concatenate, parts)
        return LinearConstraint(csr_array((entries, (rows, columns)), (height, size)), low, high)

    minimum, free_from = purchase.threshold.T
    value = (basket, option, packs * purchase.value[line])
    uses = [(purchase.cap[line, n], option, packs * purchase.use[line, n]) for n in range(4)]
    found = milp(
        -np.concatenate([gain, purchase.bonus[:, 0], -purchase.bonus[:, 0]]),
        integrality=np.ones(size),
        bounds=(0, np.concatenate([np.ones(size - baskets), np.isfinite(free_from)])),
        constraints=[
            rule(-1, 0, len(lines), (line, option, 1.0), (lines, opens[purchase.basket], -1.0)),
            rule(0, np.inf, baskets, value, (each, opens, -minimum)),
            rule(0, np.inf, baskets, value, (each, free, -np.nan_to_num(free_from, posinf=0))),
            rule(-1, 0, baskets, (each, free, 1.0), (each, opens, -1.0)),
            rule(0, purchase.room, len(purchase.room), *uses),
        ],
        options={"mip_rel_gap": gap},
    )
    return float(-found.mip_dual_bound)
