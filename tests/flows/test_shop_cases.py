"""Everyday data that misleads replenishment systems: one shop, planned by the real flow."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from tests.shop import DAY, fetch, make_shop, run_daily, table

SUNDAY = DAY - dt.timedelta(1)
DATES = pd.date_range(end=SUNDAY, periods=182)
# Every series meets this same demand, so that it differs from its control by its case alone.
DEMAND = np.random.default_rng(0).poisson(20, len(DATES))
FRESH = ["fresh", "no stock", "no buyers", "rows stop", "returns"]
ON_ORDER = ["coming", "arrived", "over-received", "late", "lost"]
KEEPING = ["keeps", "empty", "negative", "never booked", *ON_ORDER]
DELIVERY = 30


def days_ago(days):
    return pd.Timestamp(DAY) - pd.Timedelta(days=days)


def fresh(sku, store="town"):
    """A shelf filled to 45 each morning, which never sells out."""
    return pd.DataFrame({"date": DATES, "store": store, "sku": sku, "units": DEMAND, "stock": 45})


def keeping(sku, left=10):
    """Stock that a delivery two days ago, and none since, has brought to `left`."""
    on_hand = left + DEMAND[::-1].cumsum()[::-1] - DEMAND
    on_hand[:-2] -= DELIVERY
    return fresh(sku).drop(columns="stock").assign(on_hand=on_hand)


def history():
    rows = {sku: fresh(sku) for sku in [*FRESH, "unlisted"]}
    rows |= {sku: keeping(sku) for sku in KEEPING}
    last_month = days_ago(30) <= DATES
    rows["no stock"].loc[last_month, ["units", "stock"]] = 0
    rows["no buyers"].loc[last_month, "units"] = 0
    rows["rows stop"] = rows["rows stop"].head(90)
    for sku, count in (("empty", 0), ("negative", -40)):
        rows[sku].loc[len(DATES) - 1, "on_hand"] = count
    rows["never booked"]["on_hand"] = -DEMAND.cumsum()
    village = fresh("fresh", "village")[DATES.day_name() != "Sunday"]
    return pd.concat([*rows.values(), village], ignore_index=True)


def tables():
    rows = history()
    sales = rows[["date", "store", "sku", "units"]]
    returns = sales[sales.sku == "returns"].tail(10).assign(units=-35)
    items = pd.DataFrame({"sku": FRESH + KEEPING, "price": 2.0, "cost": 0.8})
    items.loc[items.sku.isin(KEEPING), ["holding_cost", "review_period"]] = 0.05, 5
    open_orders = [
        ("coming", days_ago(0), DELIVERY),
        ("arrived", days_ago(2), DELIVERY),
        ("over-received", days_ago(0), -DELIVERY),
        ("late", days_ago(1), DELIVERY),
        ("lost", days_ago(60), 500),
    ]
    return {
        "sales": pd.concat([sales, returns]),
        "inventory": rows.drop(columns="units"),
        "items": items,
        "open_orders": pd.DataFrame(open_orders, columns=["sku", "arrival_date", "units"]).assign(
            store="town"
        ),
    }


@pytest.fixture(scope="module")
def shop(prefect_server, tmp_path_factory):
    settings = make_shop(tmp_path_factory.mktemp("cases"), tables())
    for plan_date in (SUNDAY, DAY):
        run_daily(settings, plan_date)
    return settings


@pytest.fixture(scope="module")
def town(shop):
    return table(shop, "orders").query("store == 'town'").set_index("sku")


def exceptions(shop, sku):
    return dict(fetch(shop, "SELECT kind, detail FROM exceptions WHERE sku = ?", [sku]))


def warnings(shop, sku):
    statement = """SELECT expectation, rows_affected FROM checks
        WHERE severity = 'warn' AND plan_date = ? AND sku = ?"""
    return dict(fetch(shop, statement, [DAY, sku]))


def test_the_controls_order_what_their_demand_calls_for(town):
    # Poisson(20) reaches the critical ratio of 0.6 at 21.
    assert town.order_qty["fresh"] == pytest.approx(21, abs=2)
    assert 5 * 20 - 10 < town.order_qty["keeps"] < 5 * 20 + 20


def test_a_month_without_stock_does_not_lower_the_order(town):
    assert town.order_qty["no stock"] == pytest.approx(town.order_qty["fresh"], abs=1)


def test_a_month_of_real_zero_sales_lowers_the_order(town):
    assert town.order_qty["no buyers"] < town.order_qty["fresh"] / 4


def test_an_item_whose_rows_stopped_months_ago_is_not_ordered(shop, town):
    assert town.order_qty["rows stop"] == 0
    assert "stopped_selling" in exceptions(shop, "rows stop")


def test_a_store_closed_on_sundays_gets_no_sunday_order(shop):
    sunday = table(shop, "orders", SUNDAY).query("sku == 'fresh'").set_index("store")
    assert sunday.order_qty["village"] == 0
    assert "closed" in sunday.reason["village"]
    assert sunday.order_qty["town"] == pytest.approx(21, abs=2)


def test_closed_sundays_do_not_pull_down_the_other_days(shop, town):
    (monday,) = table(shop, "orders").query("store == 'village'").itertuples()
    assert monday.expected_demand == pytest.approx(town.expected_demand["fresh"], rel=0.05)
    assert monday.order_qty == pytest.approx(town.order_qty["fresh"], abs=1)


def test_an_order_that_has_arrived_stops_counting_as_open(shop, town):
    assert town.on_order[["coming", "arrived"]].tolist() == [DELIVERY, 0]
    assert town.order_qty["coming"] == town.order_qty["keeps"] - DELIVERY
    assert town.order_qty["arrived"] == town.order_qty["keeps"]
    costly = fetch(
        shop, "SELECT sku FROM exceptions WHERE kind = 'late_order' AND money_at_stake > 0"
    )
    assert sorted(costly) == [("late",), ("lost",)]


def test_returns_are_counted_and_leave_the_order_alone(shop, town):
    assert town.order_qty["returns"] == town.order_qty["fresh"]
    assert warnings(shop, "returns") == {"units_are_not_negative": 10}


def test_negative_stock_is_reported_and_orders_no_more_than_an_empty_shelf(shop, town):
    assert town.on_hand["negative"] == 0
    assert town.order_qty["negative"] == town.order_qty["empty"]
    assert warnings(shop, "negative") == {"stock_is_possible": 1}


def test_stock_that_is_negative_for_months_is_not_a_run_of_sell_outs(town):
    assert town.order_qty["never booked"] == pytest.approx(town.order_qty["empty"], rel=0.05)


def test_an_over_received_order_does_not_inflate_the_next(town):
    assert town.on_order["over-received"] == 0
    assert town.order_qty["over-received"] == town.order_qty["keeps"]


def test_a_late_order_is_listed_and_not_ordered_twice(shop, town):
    assert town.order_qty["late"] == town.order_qty["keeps"] - DELIVERY
    assert "late_order" in exceptions(shop, "late")


def test_an_order_two_months_late_is_listed_and_no_longer_waited_for(shop, town):
    assert town.order_qty["lost"] == town.order_qty["keeps"]
    assert "late_order" in exceptions(shop, "lost")


def test_an_item_sold_but_missing_from_items_is_reported(shop, town):
    assert town.status["unlisted"] == "held"
    assert "missing from items" in exceptions(shop, "unlisted")["held"]
