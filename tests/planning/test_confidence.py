"""What a plan states of its own confidence, against shops whose demand has a known law."""

import pickle

import numpy as np
import pytest

from benchmarks.confidence import measure
from benchmarks.worlds import WORLDS, World
from shelfwise.planning.ordering import orders
from tests.planning.history import order, plan, poisson, rows

SERIES = 150


def least_share(confidence):
    """Two binomial deviations short of the confidence."""
    return confidence - 2 * np.sqrt(confidence * (1 - confidence) / SERIES)


@pytest.mark.parametrize(
    ("name", "tightness"),
    [
        ("fixed shelf", 0.92),
        ("weekdays", 0.8),
        ("wandering", 0.78),
        ("3 weeks", 0.78),
        ("shortage cost", 0.8),
        ("slow", 0.75),
        ("keeps", 0.92),
        ("keeps, weekdays, wandering", 0.72),
    ],
)
def test_the_bound_is_tight_and_it_and_the_ranges_hold_at_the_stated_confidence(name, tightness):
    found = measure(WORLDS[name], SERIES, seed=1)
    assert min(found.bound, found.order_range, found.cover_range) >= least_share(0.9)
    assert tightness < found.tightness < 1


def test_the_bound_holds_where_demand_wanders_far_more_than_the_filter_assumes():
    found = measure(World(wander=0.06), SERIES, seed=1)
    assert min(found.bound, found.order_range) >= least_share(0.9)


def test_a_lower_confidence_promises_more_and_holds_less_often():
    bold, sure = (
        measure(WORLDS["steady"], SERIES, seed=1, confidence=confidence, guarantee=True)
        for confidence in (0.5, 0.99)
    )
    assert least_share(0.5) <= bold.bound < 0.85 and sure.bound >= least_share(0.99)
    assert bold.tightness > sure.tightness + 0.03


def test_stock_above_a_shelf_that_always_sold_out_is_not_counted_on_to_sell():
    found = order(rows([500] * 300, 20))
    assert found.order_qty > 20
    assert 0.95 < found.worst_case_profit / (10 * 20 - 3 * found.order_qty) <= 1


def test_demand_that_never_varied_leaves_little_doubt():
    found = order(rows([12] * 140, 30))
    assert 0.95 < found.worst_case_profit / (7 * 12) <= 1


def test_a_papers_bound_above_the_expected_profit_stands_and_raises_an_alert():
    # Scarf takes five days' spread as exact, and the model does not.
    demand = [100, 101, 99, 100, 100]
    result = plan(rows(demand), policy="scarf", settings={"seasonal": False})
    found = result.orders.iloc[0]
    assert found.worst_case_profit > found.expected_profit
    assert "bound_crossed" in set(result.alerts.kind)
    assert "bound_crossed" not in set(plan(rows(demand), policy="scarf").alerts.kind)


@pytest.mark.parametrize("policy", ["auto", "scarf", "multi_level", "shape", "shape_moments"])
def test_earnings_can_be_sent_to_another_process_in_part(policy, monkeypatch):
    seen, read = [], orders.read_earnings
    monkeypatch.setattr(
        orders, "read_earnings", lambda *given: seen.append(read(*given)) or seen[0]
    )
    shelves = np.repeat([52, 60], 30)
    histories = [rows(poisson(50, 60, seed), shelves, sku=sku) for seed, sku in enumerate("ab")]
    found = plan(*histories, policy=policy, settings={"seasonal": False}).orders.iloc[1]
    part = pickle.loads(pickle.dumps(seen[0][0].take(np.array([1]))))
    expected, worst = part.at(np.array([found.order_qty]))
    assert [*expected, *worst] == pytest.approx([found.expected_profit, found.worst_case_profit])
