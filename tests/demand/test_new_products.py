"""Products that replace others, that are launched, and that only stand in the catalogue."""

import numpy as np
import pandas as pd
import pytest

from tests.planning.history import day, plan, poisson, rows, weekly_pattern


def items(*terms):
    common = {"price": 10.0, "cost": 3.0, "category": "buns"}
    return pd.DataFrame([common | each for each in (*terms, {"sku": "z"})])


def planned(*frames, terms, **arguments):
    result = plan(*frames, rows(poisson(30, seed=9), sku="z"), items=items(*terms), **arguments)
    alerts = result.alerts.groupby("sku").kind.agg(set).to_dict()
    return result.orders.set_index("sku"), alerts


RETIRED, HEIR = {"sku": "old", "active": False}, {"sku": "new", "replaces": "old"}


@pytest.mark.parametrize("shard_size", [1, 100])
def test_a_new_code_takes_over_the_level_and_the_weekdays(shard_size):
    demand = np.random.default_rng(0).poisson(weekly_pattern([200, *[100] * 6]))
    orders, alerts = planned(
        rows(demand, sku="old"), terms=[RETIRED, HEIR], settings={"shard_size": shard_size}
    )
    assert orders.expected_demand["new"] == pytest.approx(200, rel=0.08)
    assert "new" not in alerts


def test_sales_are_added_up_while_the_old_code_sells_through():
    old = rows([*poisson(100, 130), *poisson(60, 10)], sku="old")
    orders, _ = planned(old, rows(poisson(40, 10, seed=1), sku="new"), terms=[RETIRED, HEIR])
    assert orders.expected_demand["new"] == pytest.approx(100, rel=0.08)


def test_a_gap_between_the_codes_is_no_fall_in_demand_and_a_line_of_codes_is_followed():
    first, second = rows(poisson(100, 100), sku="first", end=-40), rows([], sku="old")
    terms = [{"sku": "first", "active": False}, RETIRED | {"replaces": "first"}, HEIR]
    orders, _ = planned(first, second, rows([104], sku="old", end=-39), terms=terms)
    assert orders.expected_demand["new"] == pytest.approx(100, rel=0.1)


def test_two_heirs_share_the_history():
    terms = [RETIRED, HEIR, {"sku": "other", "replaces": "old"}]
    orders, _ = planned(rows(poisson(100), sku="old"), terms=terms)
    assert orders.expected_demand[["new", "other"]].sum() == pytest.approx(100, rel=0.08)


@pytest.mark.parametrize("terms", [[{"sku": "old"}, HEIR], [RETIRED, HEIR | {"replaces": "odl"}]])
def test_a_forebear_that_is_still_ordered_or_is_mistyped_is_flagged(terms):
    assert "replaces" in planned(rows(poisson(100), sku="old"), terms=terms)[1]["new"]


def test_a_catalogue_line_keeps_its_suggestion_and_is_not_ordered():
    zeros = rows(np.zeros(30), stock=0, sku="new")
    for frames in ([], [zeros]):
        orders, alerts = planned(*frames, terms=[{"sku": "new"}])
        assert orders.order_qty["new"] == 0 < orders.model_qty["new"]
        assert "never_sold" in alerts["new"]


@pytest.mark.parametrize(
    ("terms", "arguments"),
    [
        ({"first_date": day(0)}, {}),
        ({"store": "s"}, {}),
        ({}, {"settings": {"order_never_sold": True}}),
        (
            {},
            {
                "external_demand": pd.DataFrame(
                    {"source": "x", "sku": "new", "units": [9, 12], "probability": 0.5}
                )
            },
        ),
    ],
)
def test_a_sign_of_a_launch_gets_it_ordered(terms, arguments):
    orders, alerts = planned(terms=[{"sku": "new", **terms}], **arguments)
    assert orders.order_qty["new"] == orders.model_qty["new"] > 0
    assert "never_sold" not in alerts["new"]


@pytest.mark.parametrize(
    ("own_row", "is_flagged"),
    [
        ({"store": "ss"}, True),
        ({"store": "ss", "first_date": day(0)}, False),
        ({"store": "s"}, False),
    ],
)
def test_a_store_that_only_an_item_row_names_may_be_mistyped(own_row, is_flagged):
    result = plan(rows(poisson(30), sku="z"), items=items({"sku": "z", **own_row}))
    assert result.alerts.query("kind == 'new_store'").store.tolist() == ["ss"] * is_flagged


def test_nothing_is_ordered_for_the_days_before_a_launch():
    launch = {"sku": "new", "first_date": day(3)}
    early, _ = planned(terms=[launch])
    assert early.order_qty["new"] == 0
    assert "not on sale until 2026-03-05" in early.reason["new"]
    assert planned(terms=[launch | {"lead_time": 3}])[0].order_qty["new"] > 0
