"""Stated confidence through `price`, against shops whose truth is known by brute force."""

from dataclasses import replace

import pytest

from benchmarks.prices import WORLDS, measure

SEED = 11


def test_correlated_days_seldom_pass_for_a_response():
    found = measure(replace(WORLDS["0.7, 13 weeks"], elasticity=0), 150, SEED)
    assert found["priced"] <= 0.08
    assert found["interval"] <= 0.08


@pytest.mark.parametrize("world", ["0.7, 13 weeks", "0.7, weekdays, sell-outs, six spells"])
def test_the_intervals_hold_the_best_price_and_its_gain(world):
    found = measure(WORLDS[world], 80, SEED)
    assert found["interval"] > 0.9
    assert found["covered"] >= 0.85
    assert found["gain_covered"] >= 0.8
    # Half of the range that is searched.
    assert found["width"] < 5
    assert found["lost"] <= 0.04


def test_a_change_is_advised_where_it_pays():
    found = measure(WORLDS["curved demand"], 40, SEED)
    assert found["changed"] > 0.3
    assert found["lost"] <= 0.03


def test_a_weak_season_that_the_price_follows_does_not_bias_the_slope():
    found = measure(WORLDS["dearer in a weak season"], 40, SEED)
    assert found["slope"] == pytest.approx(1, abs=0.1)
