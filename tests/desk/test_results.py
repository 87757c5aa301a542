import datetime as dt

import numpy as np
import pandas as pd
import pytest

from shelfwise.desk.screens.results import weeks
from shelfwise.desk.screens.results.changes import judge_changes
from shelfwise.desk.state import Desk
from tests.desk.uploading import words
from tests.shop import DAY, make_shop

MONDAY = DAY - dt.timedelta(7)
WEEK = [MONDAY + dt.timedelta(n) for n in range(7)]
ITEMS = pd.DataFrame(
    {"sku": ["bun", "jam"], "price": [2.0, 5.0], "cost": [0.5, 3.0], "shelf_life": [None, 200]}
)


def daily(sku, store="east", **columns):
    return pd.DataFrame({"date": WEEK, "store": store, "sku": sku, **columns})


def week_of(folder, store="", **tables):
    desk = Desk(make_shop(folder, {"items": ITEMS, **tables}))
    return weeks.figures(weeks.read_weeks(desk), store).loc[MONDAY]


def test_availability_waste_and_stock_value_are_plain_arithmetic(tmp_path):
    sales = [daily("bun", units=[10, 10, 8, 7, 10, 9, 6]), daily("jam", units=2)]
    stock = [daily("bun", stock=10), daily("jam", on_hand=[4, 2, 0, 18, 16, 13, 11])]
    # The buns that were written down are among those left over.
    thrown = [(WEEK[4], "east", "bun", "waste", 3), (WEEK[5], "east", "jam", "waste", -1)]
    desk = Desk(
        make_shop(
            tmp_path,
            {
                "items": ITEMS,
                "sales": pd.concat([*sales, daily("bun", "west", units=5)]),
                "inventory": pd.concat([*stock, daily("bun", "west", stock=5)]),
                "movements": pd.DataFrame(
                    thrown, columns=["date", "store", "sku", "kind", "units"]
                ),
            },
        )
    )
    read = weeks.read_weeks(desk)
    east, chain = (weeks.figures(read, store).loc[MONDAY] for store in ("east", ""))
    assert east.availability == pytest.approx(1 - (3 + 1) / 14)
    assert chain.availability == pytest.approx(1 - (3 + 1 + 7) / 21)
    assert (east.waste_units, east.waste_cost) == (10 + 1, 10 * 0.5 + 3)
    assert east.stock_value == 11 * 3


def test_with_no_inventory_the_deliveries_and_the_stock_book_tell(tmp_path):
    mornings = [day + dt.timedelta(1) for day in WEEK]
    book = daily("jam", plan_date=mornings, on_hand=[4, 2, 0, 0, 9, 7, 5], run_id="")
    week = week_of(
        tmp_path,
        sales=pd.concat([daily("bun", units=[10, 10, 8, 7, 10, 9, 6]), daily("jam", units=2)]),
        movements=daily("bun", kind="receipt", units=10),
        stock=book.drop(columns="date"),
    )
    assert week.availability == pytest.approx(1 - (3 + 2) / 14)
    assert (week.waste_units, week.stock_value) == (10, 5 * 3)


def test_a_week_that_knows_the_stock_of_few_products_has_no_stock_value(tmp_path):
    items = ITEMS.assign(shelf_life=200)
    earlier = daily("bun", on_hand=4, units=1).assign(date=MONDAY - dt.timedelta(1))[:1]
    rows = pd.concat([earlier, earlier.assign(sku="jam"), daily("jam", on_hand=4, units=1)])
    tables = {"sales": rows.drop(columns="on_hand"), "inventory": rows.drop(columns="units")}
    read = weeks.read_weeks(Desk(make_shop(tmp_path, {"items": items, **tables})))
    assert weeks.figures(read, "").stock_value.tolist() == pytest.approx([14, np.nan], nan_ok=True)


def test_a_weekly_shops_override_made_after_its_plan_is_judged_over_its_week(tmp_path):
    rows = pd.DataFrame({"date": pd.date_range(end=MONDAY, periods=8, freq="7D"), "sku": "bun"})
    order = {"plan_date": MONDAY, "arrival_date": MONDAY, "store": "main", "sku": "bun"}
    order |= {"order_qty": 80, "model_qty": 80, "status": "planned", "cover_periods": 1}
    tables = {"sales": rows.assign(units=90), "inventory": rows.assign(stock=100), "items": ITEMS}
    orders = pd.DataFrame([order]).assign(run_id="")
    tables["overrides"] = orders[["plan_date", "sku"]].assign(order_qty=100)
    desk = Desk(make_shop(tmp_path, {**tables, "orders": orders}, period="week"))
    read = weeks.read_weeks(desk)
    (change,) = judge_changes(desk, "", read.mondays[0], read.last_sale).itertuples()
    assert change.low == change.high == 10 * 1.5 - 10 * 0.5
    assert weeks.figures(read, "").waste_units[MONDAY] == 10
    assert not any(read.parts)


def test_a_log_of_sell_outs_alone_leaves_the_other_days_in_stock(tmp_path):
    sales = pd.concat([daily("bun", units=3), daily("jam", units=2)])
    week = week_of(tmp_path, sales=sales, inventory=daily("bun", in_stock=False)[:2])
    assert week.availability == pytest.approx(1 - 2 / 14)
    assert np.isnan([week.waste_units, week.stock_value]).all()


def test_lost_sales_and_error_add_up_over_stores_with_the_days_of_an_empty_shelf(tmp_path):
    scores = pd.DataFrame(
        [("east", 1, 110, 60, 100, 30), ("west", 1, 10, 15, 20, 12)],
        columns=["store", "sold_out", "expected_demand", "units_sold", "demand", "absolute_error"],
    ).assign(date=WEEK[1], forecasts=2, run_id="")
    forecasts = daily("jam", expected_demand=[50, 8] * 3 + [50], plan_date=MONDAY, run_id="")
    week = week_of(
        tmp_path,
        sales=pd.concat([daily("bun", units=3), daily("bun", "west", units=3)]),
        inventory=daily("jam", on_hand=[3, 0, 3, 3, 3, 3, 3]),
        forecast_scores=scores,
        forecasts=pd.concat(
            [forecasts, forecasts.assign(plan_date=MONDAY - dt.timedelta(1), expected_demand=99)]
        ),
    )
    assert week.lost == 40 + 5 + 8
    assert week.lost_share == pytest.approx(53 / 128)
    assert (week.error, week.bias) == pytest.approx((42 / 120, 0))


def test_what_the_records_cannot_tell_is_not_shown_as_a_number(tmp_path, open_desk):
    scores = pd.DataFrame(
        {"date": WEEK, "store": "east", "forecasts": 1, "sold_out": 0, "run_id": ""}
    ).assign(expected_demand=4, units_sold=3, demand=3, absolute_error=1)
    shop = make_shop(tmp_path, {"sales": daily("bun", units=3), "forecast_scores": scores})
    page = words(open_desk(shop).get("/results"))
    for figure in ("Availability", "Waste", "Lost sales"):
        assert f"{figure} Not known" in page
    assert "Forecast error 33%" in page


PRICE, COST, HOLDING, DAYS = 3.0, 1.0, 0.05, 70


def trade(shelf, delivery, demand, life):
    """One day, a unit at a time and the oldest first. A unit is its days left and whose it is."""
    shelf = sorted(shelf + [(life, True)] * delivery)
    left = shelf[demand:]
    kept = [(days - 1, is_new) for days, is_new in left if days > 1]
    return len(shelf) - len(left), left, kept


def profit(shelf, quantity, demand, life, cover):
    """Margin less holding in the days covered, and the cost of whatever of this order expires."""
    shelf, total = [(days, False) for days, _ in shelf], 0
    for day, wanted in enumerate(demand[:life]):
        sold, left, shelf = trade(shelf, quantity * (day == 0), wanted, life)
        total += (day < cover) * (sold * (PRICE - COST) - HOLDING * len(left) * (life > 1))
        total -= COST * left.count((1, True))
    return total


@pytest.mark.parametrize(("life", "cover"), [(1, 1), (5, 3)])
def test_the_range_of_a_changes_gain_holds_what_it_truly_gained(tmp_path, life, cover):
    rng, shelf, days, orders, truth = np.random.default_rng(3), [], [], [], {}
    demand = rng.poisson(10, DAYS + life).tolist()
    for number in range(DAYS):
        date, chosen = DAY - dt.timedelta(DAYS - number), 0
        if number % cover == 0:
            advised = max(10 * cover - len(shelf), 0) + 2
            chosen = max(advised + int(rng.choice([-6, -3, 4, 8])) * cover, 0)
            if number >= 14:
                orders.append((date, advised, chosen))
                yours, advice = (
                    profit(shelf, q, demand[number:], life, cover) for q in (chosen, advised)
                )
                truth[date] = yours - advice
        sold, left, shelf = trade(shelf, chosen, demand[number], life)
        days.append((date, sold, len(left), chosen))
    days = pd.DataFrame(days, columns=["date", "units", "on_hand", "came"]).assign(sku="a")
    orders = pd.DataFrame(orders, columns=["plan_date", "model_qty", "order_qty"]).assign(
        store="main", sku="a", status="overridden", cover_periods=cover, run_id=""
    )
    terms = {"shelf_life": life, "holding_cost": HOLDING} if life > 1 else {}
    tables = {
        "sales": days[["date", "sku", "units"]],
        "inventory": days[["date", "sku", "on_hand"]],
        "movements": days[["date", "sku"]].assign(kind="receipt", units=days.came),
        "items": pd.DataFrame([{"sku": "a", "price": PRICE, "cost": COST, **terms}]),
        "orders": orders.assign(arrival_date=orders.plan_date),
    }
    desk = Desk(make_shop(tmp_path, tables))
    found = judge_changes(desk, "", DAY - dt.timedelta(DAYS), DAY - dt.timedelta(1))
    judged = found[~found.is_early]
    true = judged.plan_date.dt.date.map(truth)
    assert len(judged) >= len(truth) - 1
    assert ((judged.low - 1e-9 <= true) & (true <= judged.high + 1e-9)).all()
    is_exact = np.isclose(judged.low, judged.high)
    assert 0.3 < is_exact.mean() < 0.9
    # Nothing can be gained or lost but the units of difference, each a margin or a cost.
    width = (judged.chosen - judged.advised).abs() * (PRICE + HOLDING * cover)
    assert (judged.high - judged.low <= width + 1e-9).all()


def test_a_quantity_changed_at_approval_counts_and_an_override_never_ordered_does_not(
    tmp_path, open_desk
):
    orders = daily("bun", order_qty=10, model_qty=[10, 10, 4, 10, 10, 10, 10], run_id="")
    orders = orders.assign(plan_date=WEEK, arrival_date=WEEK, cover_periods=1).drop(columns="date")
    orders["status"] = np.where(orders.model_qty == 10, "planned", "overridden")
    approvals = pd.DataFrame(
        {"plan_date": WEEK[:3], "sku": ["bun", "bun", "jam"], "chosen_qty": [14, 6, None]}
    ).assign(
        store="east", advised_qty=10, units=1, confirmed=False, automatic=False, approved_at=DAY
    )
    tables = {
        "sales": daily("bun", units=[13, 6, 5, 5, 5, 5, 5]),
        "inventory": daily("bun", stock=[14, 6, 9, 9, 9, 9, 9]),
    }
    shop = make_shop(tmp_path, {**tables, "items": ITEMS, "orders": orders, "approvals": approvals})
    # Three more sold and one wasted: 4.00. Then four fewer, either not wasted or not sold: 2 or -6.
    page = words(open_desk(shop).get("/results"))
    assert "Too close to call \N{MINUS SIGN}2.00 to +6.00" in page
