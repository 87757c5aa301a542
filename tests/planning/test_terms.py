"""min_stock, service_level, last_date, reservations, overstock and trials, by plain arithmetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.planning.history import beside_another, day, due, events, order, plan, rows

KEEPS = {"holding_cost": 0.1}
WEEKLY = KEEPS | {"review_period": 7}


def steady(on_hand=0, a_day=10):
    """Exactly so many a day, with this much on the shelf last night."""
    return rows(np.full(70, a_day), on_hand=[*[np.nan] * 69, on_hand], in_stock=True)


def by_the_week(on_hand=0):
    return rows(
        np.full(40, 70), end=-7, freq="7D", on_hand=[*[np.nan] * 39, on_hand], in_stock=True
    )


def poisson(mean, days=364):
    """Exactly Poisson, in a shuffled order."""
    sales = stats.poisson.ppf((np.arange(days) + 0.5) / days, mean)
    return rows(np.random.default_rng(3).permutation(sales), on_hand=0, in_stock=True)


def reserved(units_by_day):
    dates = [day(offset) for offset in units_by_day]
    return pd.DataFrame({"date": dates, "sku": "a", "units": units_by_day.values()})


def overstock(result):
    return " ".join(result.alerts.detail[result.alerts.kind == "overstock"])


@pytest.mark.parametrize(
    ("on_hand", "item", "expected"),
    [
        (0, {}, 10 + 5),
        (30, WEEKLY, 70 + 5 - 30),
        (30, WEEKLY | {"lead_time": 2}, 70 + 5 - 10),
        (30, WEEKLY | {"pack_size": 20}, 60),
        (80, WEEKLY, 0),
        (0, WEEKLY | {"max_stock": 72}, 72),
        (0, WEEKLY | {"last_date": day(6)}, 70),
        (0, WEEKLY | {"order_days": "Tue"}, 0),
    ],
)
def test_min_stock_is_left_when_the_cover_ends(on_hand, item, expected):
    assert order(steady(on_hand), item=item | {"min_stock": 5}).order_qty == expected


def test_a_promise_that_there_is_no_room_for_is_explained():
    found = order(steady(), item=WEEKLY | {"min_stock": 5, "max_stock": 72})
    assert "Its min_stock of 5 needs 75, which max_stock rules out." in found.reason


@pytest.mark.parametrize(("cover", "service"), [(1, 0.95), (1, 0.9999), (3, 0.97)])
def test_a_service_level_is_the_chance_of_not_selling_out(cover, service):
    found = order(poisson(4), item={"service_level": service, "review_period": cover})
    assert found.order_qty == pytest.approx(stats.poisson.ppf(service, 4 * cover) + 1, abs=1)
    assert found.sellout_chance <= 1 - service


def test_the_reason_says_what_a_service_level_costs():
    def profit(stock):
        return stats.poisson(4).expect(lambda demand: 10 * np.minimum(demand, stock)) - 3 * stock

    reason = order(poisson(4), item={"service_level": 0.97}).reason
    assert "Its service_level of 97% raises the order from 5 to 9, which costs " in reason
    stated = float(reason.split("which costs ")[1].split()[0])
    assert stated == pytest.approx(profit(5) - profit(9), abs=0.3)


def test_a_service_level_below_what_the_margin_pays_for_changes_nothing():
    found = order(poisson(4), item={"service_level": 0.2})
    assert found.order_qty == stats.poisson.ppf(0.7, 4)
    assert "service_level" not in found.reason


def test_a_service_level_is_rounded_up_to_a_pack():
    assert order(steady(), item={"service_level": 0.9, "pack_size": 10}).order_qty == 20


@pytest.mark.parametrize(
    ("item", "remedy"),
    [
        ({"service_level": 95}, "Write 95% as 0.95"),
        ({"service_level": 1}, "Write 95% as 0.95"),
        ({"min_stock": -1}, "min_stock is negative"),
        ({"min_stock": 9, "max_stock": 8}, "min_stock is above its max_stock"),
    ],
)
def test_a_faulty_term_holds_the_item(item, remedy):
    found = order(steady(), item=item)
    assert found.status == "held"
    assert remedy in found.reason


@pytest.mark.parametrize(
    ("last", "on_hand", "item", "expected"),
    [
        (2, 0, WEEKLY, 30),
        (4, 25, WEEKLY | {"lead_time": 2}, 30 - 5),
        (0, 0, {}, 10),
        (400, 0, WEEKLY, 70),
        # A pack of 200 would sell 50 at a margin of 7, and leave 150 at a cost of 3.
        (4, 0, WEEKLY | {"pack_size": 200}, 0),
        (4, 0, WEEKLY | {"pack_size": 200, "salvage": 2}, 200),
    ],
)
def test_nothing_is_ordered_for_after_the_last_date(last, on_hand, item, expected):
    assert order(steady(on_hand), item=item | {"last_date": day(last)}).order_qty == expected


@pytest.mark.parametrize(("last", "lead"), [(-5, 0), (2, 3)])
def test_no_order_arrives_after_the_last_date(last, lead):
    found = order(
        steady(), item=WEEKLY | {"last_date": day(last), "lead_time": lead, "min_stock": 5}
    )
    assert found.order_qty == 0
    assert found.reason == f"No order: it would arrive after its last_date, {day(last):%Y-%m-%d}."


def test_the_last_order_is_a_newsvendors():
    found = order(poisson(4), item=WEEKLY | {"last_date": day(4)})
    assert found.order_qty == pytest.approx(stats.poisson.ppf(0.7, 5 * 4), abs=1)


def test_a_week_is_covered_only_up_to_the_last_date():
    found = order(by_the_week(), item=KEEPS | {"last_date": day(2)}, period="week")
    assert found.order_qty == 30


@pytest.mark.parametrize(
    ("units_by_day", "on_hand", "item", "expected"),
    [
        ({0: 50}, 0, {}, 10 + 50),
        ({0: 50, 1: 8}, 0, {"lead_time": 1}, 10 + 8),
        ({3: 50, 7: 99}, 0, WEEKLY, 70 + 50),
        # 15 of the 40 go before the order comes, beside the usual 20.
        ({1: 15}, 40, WEEKLY | {"lead_time": 2}, 70 - 5),
        ({3: 50}, 0, WEEKLY | {"shelf_life": 9, "freshest_first": 0.4}, 70 + 50),
        # By margin alone, a pack would not pay.
        ({0: 2}, 0, {"pack_size": 100}, 100),
    ],
)
def test_reservations_come_on_top_of_the_usual_demand(units_by_day, on_hand, item, expected):
    found = order(steady(on_hand), item=item, reservations=reserved(units_by_day))
    assert found.order_qty == pytest.approx(expected, abs=0.5)


def test_a_reservation_counts_in_its_week():
    found = order(by_the_week(), item=KEEPS, period="week", reservations=reserved({5: 9, 7: 50}))
    assert found.order_qty == order(by_the_week(), item=KEEPS, period="week").order_qty + 9
    assert "includes 9 reserved" in found.reason


def test_a_reservation_for_a_closed_day_is_still_ordered():
    found = order(steady(), reservations=reserved({0: 50}), calendar=events("closed", 0))
    assert found.order_qty == 50
    assert found.reason == "The store is closed then, but 50 are reserved."


def test_past_reservations_are_not_learnt_from_but_leave_the_shelf():
    sales = np.r_[np.full(67, 10), 60, 60, 60]
    history = rows(sales, on_hand=[*[np.nan] * 66, 200, *[np.nan] * 3], in_stock=True)
    found = order(history, item=WEEKLY, reservations=reserved({-3: 50, -2: 50, -1: 50}))
    assert found.on_hand == 200 - 180
    assert found.expected_demand == pytest.approx(70, abs=1)


@pytest.mark.parametrize(
    ("on_hand", "item", "said"),
    [
        (3000, WEEKLY, "The 3,000 in stock or on order will last about 10 months"),
        (0, {"holding_cost": 0.001, "min_order": 9000}, "its stock will last about 2.5 years"),
        (500, WEEKLY | {"last_date": day(9)}, "About 400 of the 500"),
        (0, KEEPS | {"shelf_life": 3, "min_order": 60}, "about 30 more will not sell in time"),
    ],
)
def test_overstock_says_how_long_it_lasts_or_how_much_is_lost(on_hand, item, said):
    assert said in overstock(plan(steady(on_hand), item=item))


def test_stock_that_will_expire_is_overstock():
    history = rows(np.full(70, 10), on_hand=[*[0] * 69, 200], in_stock=True)
    assert "About 160 of the 200" in overstock(plan(history, item={"shelf_life": 5}))


@pytest.mark.parametrize(
    ("on_hand", "item"),
    [(0, {"pack_size": 6}), (900, WEEKLY), (3000, WEEKLY | {"min_stock": 2900})],
)
def test_ordinary_stock_is_not_overstock(on_hand, item):
    assert overstock(plan(steady(on_hand), item=item)) == ""


def out_after(sales, days_out, **arguments):
    """Six were on the shelf each day of `sales`, and none have been since."""
    stock = np.r_[np.full(len(sales), 6), np.zeros(days_out)]
    history = rows(np.r_[sales, np.zeros(days_out)], stock=stock)
    return beside_another(history, **arguments).orders.iloc[0]


LAST_PACK = np.r_[np.zeros(100), 6]


@pytest.mark.parametrize("item", [{"pack_size": 6}, {"min_order": 6, "shelf_life": 4}])
def test_a_product_that_sold_its_last_pack_is_tried_again_in_time(item):
    assert out_after(LAST_PACK, 1, item=item).order_qty == 0
    found = out_after(LAST_PACK, 20, item=item)
    assert found.order_qty == 6
    assert "6 are tried" in found.reason


def test_a_trial_that_did_not_sell_is_not_soon_repeated():
    assert out_after(np.r_[LAST_PACK, np.zeros(4)], 60, item={"pack_size": 6}).order_qty == 0


def test_no_trial_is_made_of_a_lot_that_could_never_pay():
    assert out_after(LAST_PACK, 200, item={"min_order": 600}).order_qty == 0


def test_no_second_trial_is_made_while_one_is_on_its_way():
    item = {"pack_size": 6, "shelf_life": 4, "lead_time": 3}
    assert out_after(LAST_PACK, 20, item=item, open_orders=due({2: 6})).order_qty == 0


def test_two_freak_days_do_not_set_a_high_service_level():
    sales = np.r_[stats.poisson.ppf((np.arange(180) + 0.5) / 180, 20), 37, 38]
    history = rows(np.random.default_rng(0).permutation(sales))
    assert 32 <= order(history, item={"service_level": 0.99}).order_qty < 37
