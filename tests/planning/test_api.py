import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import shelfwise
from shelfwise import ShelfwiseError
from shelfwise.planning.inputs import sharding
from shelfwise.planning.inputs.catalogue import parse_weekdays
from shelfwise.planning.result import COLUMNS
from shelfwise.policy_registry import POLICIES
from tests.planning.history import MONDAY, day, events, order, plan, poisson, rows, weekly_pattern

SHOP = rows(poisson(20), 24)


def assert_same(first, second):
    for table in COLUMNS:
        pd.testing.assert_frame_equal(getattr(first, table), getattr(second, table))


def test_plan_imports_no_orchestrator_database_or_checks():
    program = """
import sys, pandas as pd, shelfwise
sales = pd.DataFrame({"date": ["2026-01-01"], "sku": "a", "units": 3})
shelfwise.plan(sales=sales, items=sales.assign(price=2, cost=1), date="2026-01-02")
print({"prefect", "great_expectations", "duckdb", "cvxpy"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "respell",
    [
        lambda f: f.sample(frac=1, random_state=0),
        lambda f: f.assign(date=f.date.dt.strftime("%Y-%m-%d")),
        lambda f: f.assign(date=f.date.dt.date),
        lambda f: f.assign(date=(f.date + pd.Timedelta(hours=23)).dt.tz_localize("Asia/Tokyo")),
        lambda f: f.assign(date=(f.date + pd.Timedelta(hours=9)).astype("datetime64[ns]")),
        lambda f: f.astype({"sku": "category", "store": object, "units": "Int64", "stock": str}),
        lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_the_types_and_order_of_rows_do_not_matter(respell):
    respelt = respell(SHOP)
    untouched = respelt.copy()
    assert_same(plan(SHOP, sales=respelt, inventory=respelt), plan(SHOP))
    pd.testing.assert_frame_equal(respelt, untouched)


def test_keys_are_text_and_a_single_shop_needs_no_store():
    history = pd.concat([rows([5] * 20, sku="00123"), rows([50] * 20, sku="123")])
    orders = plan(history.drop(columns="store")).orders
    assert orders[["store", "sku", "order_qty"]].to_numpy().tolist() == [
        ["main", "00123", 5],
        ["main", "123", 50],
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sales": SHOP.drop(columns="units")}, "`sales` has no column units"),
        ({"sales": SHOP.assign(date="01/02/2026")}, "'01/02/2026', which cannot be read"),
        ({"sales": SHOP.assign(units="a few")}, "'a few', which cannot be read"),
        ({"sales": SHOP.assign(sku=None)}, "sku is empty in row 0"),
        ({"inventory": SHOP.drop(columns="stock")}, "needs a column stock"),
        ({"item": {"Lead Time": 2}}, "Rename it lead_time"),
        ({"policy": "scraf"}, "Did you mean 'scarf'"),
        ({"settings": {"confidense": 0.5}}, "Did you mean 'confidence'"),
        ({"settings": {"confidence": 90}}, "confidence cannot be 90"),
        ({"overrides": pd.DataFrame([{"plan_date": MONDAY, "sku": "a", "order_qty": -1}])}, "-1"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    with pytest.raises(ShelfwiseError, match=message):
        plan(SHOP, **arguments)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"cost": 12}, "cost is not below its price"),
        ({"price": np.nan}, "price is missing"),
        ({"salvage": 3}, "salvage is not below"),
        ({"lead_time": -1}, "lead_time is negative"),
        ({"lead_time": 1e9}, "lead_time is over"),
        ({"price": np.inf}, "price is infinite"),
        ({"loss_aversion": 0.5}, "loss_aversion is below 1"),
        ({"order_days": "someday"}, "order_days cannot be read"),
        ({"policy": "scraf"}, "Did you mean 'scarf'"),
        ({"sku": "other", "active": False}, "missing from items"),
    ],
)
def test_a_bad_item_is_held_and_the_others_go_on(terms, cause):
    good = {"price": 10, "cost": 3}
    items = pd.DataFrame([{"sku": "a", **good, **terms}, {"sku": "b", **good}])
    result = plan(SHOP, rows([20] * 30, 50, sku="b"), items=items)
    held, planned = result.orders.itertuples()
    assert (held.status, planned.order_qty) == ("held", 20)
    assert np.isnan(held.order_qty) and cause in held.reason
    assert result.alerts.kind.tolist() == ["held"]
    assert len(result.diagnostics) == 2


def test_an_unusable_sales_figure_holds_its_series():
    assert order(rows([20, np.inf, 20])).status == "held"


def test_a_store_row_of_items_wins_over_the_shared_row_column_by_column():
    items = pd.DataFrame({"sku": "a", "store": [None, "t"], "price": [10, None], "cost": [3, 6]})
    result = plan(SHOP, SHOP.assign(store="t"), items=items)
    assert result.diagnostics.critical_ratio.tolist() == [0.7, 0.4]


def test_salvage_and_shortage_cost_set_the_critical_ratio():
    result = plan(SHOP, item={"salvage": 1, "shortage_cost": 11})
    assert result.diagnostics.critical_ratio[0] == pytest.approx(18 / 20)


def test_an_override_wins_and_the_models_figure_stays():
    overrides = pd.DataFrame(
        {"plan_date": [MONDAY, day(1)], "sku": "a", "order_qty": [7, 9], "note": "road works"}
    )
    found = order(rows([20] * 30), overrides=overrides)
    assert (found.order_qty, found.model_qty, found.status) == (7, 20, "overridden")
    assert "road works" in found.reason
    assert found.expected_profit == pytest.approx(7 * 7, rel=0.01)


@pytest.mark.parametrize(
    ("text", "bits"), [("Mon, Thu", 0b1001), ("fri-mon", 0b1110001), ("2 7", 0b1000010), ("x", 0)]
)
def test_order_days_are_read_as_people_write_them(text, bits):
    assert parse_weekdays(text) == bits


@pytest.mark.parametrize("policy", sorted(POLICIES))
def test_every_policy_orders_with_a_reason_a_worst_case_and_its_set(policy):
    busy = poisson(40 * weekly_pattern([1, 1, 1, 1, 1, 2, 2], 70), 70)
    result = plan(rows(busy, 85), rows([9] * 30, 6, sku="b"), policy=policy)
    orders = result.orders
    assert 30 <= orders.order_qty[0] <= 85 and orders.order_qty[1] >= 6
    assert (orders.worst_case_profit <= orders.expected_profit).all()
    assert orders.reason.str.endswith(".").all()
    assert set(result.ambiguity_sets.sku) == {"a", "b"}


def test_a_policy_with_no_answer_falls_back_and_says_so():
    result = plan(rows([9] * 30, 6), policy="kaplan_meier")
    assert result.orders.policy[0] == "minimax_regret"
    assert "`kaplan_meier` gave no order" in result.orders.reason[0]
    assert "fallback" in set(result.alerts.kind)


@pytest.mark.parametrize("reference_size", [1000, 12])
def test_any_shard_size_gives_the_same_plan(reference_size, monkeypatch):
    monkeypatch.setattr(sharding, "_REFERENCE_SERIES", reference_size)
    rng = np.random.default_rng(0)
    frames = []
    for sku in range(8):
        for store in range(4):
            days = rng.choice([5, 90, 420])
            mean = rng.uniform(0.5, 40) * weekly_pattern([1, 1, 1, 1, 1, 2, 1.5], days)
            stock = rng.poisson(mean * rng.uniform(0.6, 2))
            frames.append(rows(rng.poisson(mean), stock, sku=f"p{sku}", store=f"s{store}"))
    item = {
        "category": list("xxxxyyyy"),
        "lead_time": [0, 0, 1, 9, 0, 2, 0, 0],
        "shelf_life": [1, 1, 4, None, 1, 1, 1, 1],
        "holding_cost": [None, None, None, 0.1, None, None, None, None],
        "joint_group": ["g", None, None, None, None, None, None, "g"],
    }
    calendar = pd.concat([events("holiday", -30, -9, 5), events("promo", -20, 0, sku="p1")])
    whole, *sharded = (
        plan(*frames, item=item, calendar=calendar, settings={"shard_size": size})
        for size in (1000, 9, 1)
    )
    for result in sharded:
        assert_same(result, whole)


def test_nothing_to_plan_is_an_error():
    with pytest.raises(ShelfwiseError, match="nothing to plan"):
        shelfwise.plan(sales=SHOP[:0], items=pd.DataFrame(), date=MONDAY)


@pytest.mark.parametrize("items", [None, pd.DataFrame({"sku": ["a"], "price": [10.0]})])
def test_a_default_margin_stands_in_for_a_cost(items):
    sales = rows(poisson(20), price=[10.0] * 139 + [4.0])
    assumed = order(sales, items=items, settings={"default_margin": 0.7})
    given = order(sales)
    assert (assumed.order_qty, assumed.order_cost) == (given.order_qty, given.order_cost)
    assert "a margin of 70% is assumed" in assumed.reason
