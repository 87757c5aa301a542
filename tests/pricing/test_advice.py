from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import shelfwise
from benchmarks.prices import WORLDS, World, simulate
from tests.pricing.test_price import only_row, shop

MARGIN = {"price_objective": "margin"}
LADDER = (4.0, 5.0, 6.0, 7.0)


@pytest.mark.parametrize(
    ("prices", "advice", "gain"),
    [((4.0, 5.0, 7.0), "lower", 250 - 210), ((6.0, 5.0, 3.0), "raise", 250 - 210)],
)
def test_a_clear_gain_is_advised_in_words(prices, advice, gain):
    row = only_row(shop(price=prices))
    assert (row.advice, row.current_price, row.borrowed) == (advice, prices[-1], False)
    assert (row.best_price, row.gain, row.elasticity) == pytest.approx((5, gain, 1), rel=0.15)
    assert 0 < row.gain_low < gain < row.gain_high
    assert row.best_price_low < 5 < row.best_price_high
    assert row.reason.startswith(f"{advice.capitalize()} the price from {prices[-1]:g} to 5")


def test_the_best_price_is_kept():
    assert only_row(shop(price=(4.0, 6.0, 5.0))).advice == "keep"


def test_a_planned_price_is_todays_price():
    frames = shop(price=(4.0, 6.0, 5.0))
    planned = pd.DataFrame({"date": [frames["date"]], "name": "price", "value": 6.5})
    row = only_row(frames, drivers=planned)
    assert (row.current_price, row.advice) == (6.5, "lower")


def test_no_change_is_advised_from_a_mistyped_price():
    frames = shop()
    frames["sales"].loc[89, "price"] = 600
    row = only_row(frames)
    assert row.status == "priced"
    assert pd.isna(row.advice)
    assert "too far" in row.reason


def test_a_higher_confidence_widens_the_intervals_and_advises_less():
    arguments, _ = simulate(World(days=91, correlation=0.5), 12, 0)
    bold, careful = (
        shelfwise.price(**arguments | {"settings": {"confidence": c}}).prices for c in (0.5, 0.95)
    )
    assert (careful.best_price_low < bold.best_price_low).all()
    assert (careful.best_price_high > bold.best_price_high).all()
    assert (careful.advice != "keep").sum() < (bold.advice != "keep").sum()


@pytest.mark.parametrize(
    ("terms", "worth"),
    [
        ({}, 0),
        ({"salvage": 1}, 1),
        ({"salvage": -1}, -1),
        ({"holding_cost": 0.2}, 2.8),
        # The 200 units outlast their shelf life.
        ({"shelf_life": 2, "salvage": 1}, 1),
    ],
)
def test_margin_prices_midway_between_the_choke_price_and_a_leftovers_worth(terms, worth):
    row = only_row(shop(price=LADDER, days=100, cost=3, **terms), settings=MARGIN)
    best = (10 + worth) / 2
    assert (row.objective, row.price) == ("margin", pytest.approx(best, rel=0.01))
    assert row.revenue_low == pytest.approx(best * (100 - 10 * best), rel=0.02)
    assert row.gain == pytest.approx(10 * (7 - best) ** 2, rel=0.25)


def test_revenue_ignores_cost_and_salvage():
    row = only_row(shop(price=LADDER, days=100, cost=3, salvage=2))
    assert (row.objective, row.price) == ("revenue", pytest.approx(5, rel=0.01))


@pytest.mark.parametrize(
    ("terms", "status", "words"),
    [
        ({"cost": np.nan}, "held", "needs its cost"),
        ({"cost": 2, "salvage": 3}, "held", "needs its cost"),
        ({"cost": 9, "salvage": 8}, "no_range", "above 8"),
    ],
)
def test_margin_says_why_it_cannot_price(terms, status, words):
    row = only_row(shop(**terms), settings=MARGIN)
    assert row.status == status
    assert words in row.reason


@pytest.fixture(scope="module")
def chain():
    """Of 16 products with an elasticity of about 4, the first 8 have always cost 5."""
    return simulate(replace(WORLDS["borrowed, margin"], elasticity=4), 16, 0)[0]


def test_a_product_with_one_price_borrows_and_takes_a_small_step(chain):
    fixed = shelfwise.price(**chain).prices[:8]
    assert (fixed.status == "one_price").all()
    assert fixed.price.isna().all()
    assert fixed.borrowed.all()
    assert fixed.reason.str.contains("borrowed from other").all()
    assert fixed.elasticity.tolist() == pytest.approx([4] * 8, abs=0.5)
    assert (fixed.advice == "lower").all()
    assert fixed.best_price.tolist() == pytest.approx([4.5] * 8)


def test_borrowing_is_the_same_at_any_shard_size(chain):
    apart = chain | {"settings": chain["settings"] | {"shard_size": 5}}
    pd.testing.assert_frame_equal(shelfwise.price(**apart).prices, shelfwise.price(**chain).prices)


def test_a_product_that_clearly_ignores_its_price_borrows_nothing(chain):
    sales = chain["sales"]
    steady = sales.units.mask(sales.sku == "0015", 50 + sales.index % 5)
    row = shelfwise.price(**chain | {"sales": sales.assign(units=steady)}).prices.iloc[-1]
    assert (row.status, row.borrowed) == ("no_response", False)
    assert pd.isna(row.advice)


def test_a_price_that_breaks_its_limit_is_not_kept():
    row = only_row(shop(price=LADDER, days=100, max_price=6.5))
    assert row.advice == "lower"
    assert "breaks its max_price" in row.reason


def test_a_small_surplus_does_not_write_off_the_whole_stock():
    """At 7 it sells 30 a day, and so 900 in its life. Clearing 906 takes a price of 6.98."""
    frames = shop(price=LADDER, days=100, cost=5, shelf_life=30)
    assert only_row(frames, stock=906, settings=MARGIN).price > 6.8
