"""The choice of packs, against a mixed-integer program that is written apart from it."""

import numpy as np
import pytest

from benchmarks.baskets.cases import best_profit, profit_of, random_purchase
from shelfwise.models.baskets import choice


@pytest.mark.parametrize(("size", "cases"), [((1, 6, 2), 10), ((2, 6, 2), 3)])
def test_random_purchases_are_within_half_a_percent_of_the_optimum(size, cases):
    for seed in range(100, 100 + cases):
        purchase = random_purchase(seed, *size)
        chosen, best = choice.choose_packs(purchase), best_profit(purchase, gap=1e-3)
        assert profit_of(purchase, chosen.packs) >= 0.995 * best - 1e-6
        assert chosen.bound >= 0.998 * best - 1e-6


def test_a_large_purchase_keeps_every_term_and_is_the_same_each_time():
    purchase = random_purchase(0, 2, 150, 5)
    first, second = (choice.choose_packs(purchase) for _ in range(2))
    assert np.array_equal(first.packs, second.packs)
    assert 0.9 * first.bound <= profit_of(purchase, first.packs) <= first.bound


def test_a_chain_too_large_for_any_program_is_near_its_bound():
    purchase = random_purchase(0, 20, 400, 40)
    chosen = choice.choose_packs(purchase)
    assert profit_of(purchase, chosen.packs) >= 0.98 * chosen.bound
