import numpy as np
import pytest

from benchmarks.papers.offline_pricing import TWO_PAIRS, histories
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.level import demand_level

DAYS_AGO = np.arange(210, 0, -1)
NO_EVENTS = np.zeros((211, 0))


def history_at(level, price):
    """Demand of 100 - 10 x price at a level, under a stock that sells out about a day in four."""
    random = np.random.default_rng(0)
    demand = level * random.normal(100 - 10 * price, 4)
    stock = level * (100 - 10 * price) * random.uniform(0.95, 1.2, len(price))
    return PriceHistory.of(price, np.minimum(demand, stock), stock).group_near_prices(0.02)


def test_a_change_of_price_is_not_taken_for_a_change_of_level():
    drawn = histories(TWO_PAIRS, 105, 40)
    flat = [(demand_level(h, DAYS_AGO, NO_EVENTS).relative == 1).all() for h in drawn]
    assert np.mean(flat) >= 0.95


def test_weekdays_season_and_events_are_found_relative_to_the_day_priced():
    ages = np.append(DAYS_AGO, 0)
    event = (ages % 10 == 0).astype(float)
    level = (1 + 0.4 * (ages % 7 == 2)) * (1 + 0.3 * np.cos(ages / 40)) * (1 + 0.5 * event)
    history = history_at(level[:-1], 4.0 + DAYS_AGO // 5 % 3)
    found = demand_level(history, DAYS_AGO, event[:, None])
    assert found.relative == pytest.approx(level[:-1] / level[-1], rel=0.12)


def test_one_price_change_under_a_moving_level_leaves_the_slope_less_certain():
    level = 1 + 0.3 * np.cos(DAYS_AGO / 20)
    once, often = (
        demand_level(history_at(level, 4.0 + DAYS_AGO // every % 2), DAYS_AGO, NO_EVENTS).inflation
        for every in (106, 3)
    )
    assert often < 1.2 < 3 < once
