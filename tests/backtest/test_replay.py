import datetime as dt

import numpy as np
import pandas as pd
import pytest

import shelfwise
from shelfwise.backtest.request import known_policies
from shelfwise.backtest.verdict import weigh_cautions
from shelfwise.settings import Settings
from tests.backtest.histories import UNTIL, replayed, simulated, tables

DEMAND = np.random.default_rng(0).poisson(20, (2, 42))
SALES = np.minimum(DEMAND, 22)
# With `seasonal` off, Kaplan-Meier stocks exactly 10 for a demand that is always 10.
RAW = {"seasonal": False}
MONEY = ["profit_low", "profit_high"]


def test_each_order_is_what_a_plan_gives_with_the_later_rows_deleted():
    frames, policies = tables(SALES, stock=22), ("auto", "scarf")
    ledger, _ = replayed(frames, 2, policies)
    for back in (2, 1):
        date = pd.Timestamp(UNTIL - dt.timedelta(back))
        known = {
            n: rows[rows.date < date] if "date" in rows else rows for n, rows in frames.items()
        }
        placed = ledger.orders.placed == ledger.record.first + 2 - back
        for quantities, policy in zip(ledger.quantities, policies, strict=True):
            planned = shelfwise.plan(**known, date=date, policy=policy).orders.order_qty
            assert quantities[placed].tolist() == planned.tolist()


def test_item_policies_overrides_and_todays_open_orders_change_nothing():
    frames = tables(SALES, stock=22)
    yesterday, key = UNTIL - dt.timedelta(1), {"store": ["s"], "sku": "0"}
    blurred = {
        **frames,
        "items": frames["items"].assign(policy="exponential"),
        "overrides": pd.DataFrame({**key, "plan_date": yesterday, "order_qty": 500}),
        "open_orders": pd.DataFrame({**key, "arrival_date": yesterday, "units": 9}),
    }
    assert np.array_equal(replayed(blurred, 2)[0].quantities, replayed(frames, 2)[0].quantities)


def test_the_real_stock_earns_what_its_records_say():
    _, rows = replayed(tables(SALES, stock=22), 3)
    actual = rows.loc[("0", "actual")]
    assert actual.profit_low == actual.profit_high == 3 * SALES[0, -3:].sum() - 3 * 22
    assert actual.uncertain_orders == (DEMAND[0, -3:] >= 22).sum()


def test_the_bounds_hold_the_profit_that_the_hidden_demand_gives():
    ledger, rows = replayed(tables(np.minimum(DEMAND, 18), stock=18), 4, ("minimax_regret",))
    stocked = ledger.quantities[0].reshape(4, 2).T
    profit = (3 * np.minimum(stocked, DEMAND[:, -4:]) - stocked).sum(axis=1)
    bounds = rows.xs("minimax_regret", level="policy")
    assert (bounds.profit_low <= profit).all() and (profit <= bounds.profit_high).all()
    assert (bounds.profit_low < profit).any()


def test_flags_score_the_policies_but_not_the_real_stock():
    _, rows = replayed(tables([10] * 20 + [4], in_stock=[True] * 20 + [False]), 2, **RAW)
    policy, actual = rows.loc[("0", "kaplan_meier")], rows.loc[("0", "actual")]
    assert policy[MONEY].tolist() == [20 + (3 * 4 - 10), 20 + 20]
    assert actual.orders == 0 and np.isnan([actual.profit_low, policy.gain_on_actual_low]).all()
    assert policy.note.startswith("Flags only")


def test_sales_with_no_inventory_are_not_taken_for_demand():
    _, rows = replayed(tables([10] * 20 + [4]), 1, **RAW)
    policy = rows.loc[("0", "kaplan_meier")]
    assert policy[MONEY].tolist() == [3 * 4 - 10, 20]
    assert policy.note.startswith("No inventory data")


def test_a_closed_day_is_not_scored_and_an_empty_shelf_is_unknown_demand():
    frames = tables([10] * 20 + [np.nan, 0, 10], stock=[12] * 21 + [0, 12])
    policy = replayed(frames, 3, **RAW)[1].loc[("0", "kaplan_meier")]
    assert (policy.orders, policy.uncertain_orders) == (2, 1)
    assert policy[MONEY].tolist() == [-10 + 20, 20 + 20]


@pytest.mark.parametrize("step", [1, 7])
def test_weeks_are_scored_alike_from_daily_and_weekly_rows(step):
    frames = tables([10 * step] * (140 // step), step, on_hand=5)
    _, rows = replayed(frames, 2, period="week", **RAW)
    assert rows.loc[("0", "kaplan_meier"), ["orders", *MONEY]].tolist() == [2, 280, 280]
    assert rows.loc[("0", "actual"), "profit_low"] == 280 - 2 * 5


def test_an_order_meets_the_demand_of_its_arrival_day():
    frames = tables([10] * 20 + [10, 10, 6], stock=12, item={"lead_time": 2})
    policy = replayed(frames, 3, **RAW)[1].loc[("0", "kaplan_meier")]
    assert (policy.orders, policy.profit_low) == (1, 3 * 6 - 10)


def test_goods_that_keep_count_the_real_stock_and_the_deliveries_on_their_way():
    # Ten come and ten go each day, over a buffer of four. The policy needs just six more.
    frames = tables([10] * 30, on_hand=4, item={"lead_time": 2, "holding_cost": 0.5})
    ledger, rows = replayed(frames, 4, **RAW)
    assert ledger.quantities.tolist() == [[6, 6]]
    assert rows.loc[("0", "kaplan_meier"), MONEY].tolist() == [40, 40]
    assert rows.loc[("0", "actual"), "profit_low"] == 2 * (20 - 4 * 0.5)


def test_orders_fall_due_on_order_days_and_cover_the_days_between():
    left = [25, 15, 5, 35, 25, 15, 5] * 5
    frames = tables([10] * 35, on_hand=left, item={"order_days": "Mon, Thu"})
    ledger, rows = replayed(frames, 7, **RAW)
    assert (ledger.orders.cover.tolist(), ledger.quantities.tolist()) == ([3, 4], [[30, 40]])
    assert rows.profit_low.tolist() == [140, 140 - 2 * 5]


def test_real_waste_is_charged_when_the_shelf_life_ends():
    # Twenty come each day and ten sell, all of them yesterday's, so ten perish.
    item = {"shelf_life": 2, "holding_cost": 0.1}
    actual = replayed(tables([10] * 30, on_hand=30, item=item), 5, **RAW)[1].loc[("0", "actual")]
    assert (actual.orders, actual.units) == (4, 80)
    assert actual.profit_low == pytest.approx(4 * (2 * 10 - 0.1 * 30 - 10))


def test_what_cannot_be_scored_says_why():
    item = {"cost": [5, 1, 1], "lead_time": [0, 9, 0], "shelf_life": [1, 1, 90]}
    _, rows = replayed(tables([[10] * 20] * 3, stock=12, item=item), 2)
    rows = rows.xs("kaplan_meier", level="policy")
    assert rows.orders.tolist() == [0, 0, 2] and rows.profit_low.isna().tolist() == [1, 1, 0]
    for note, words in zip(rows.note, ["its price", "too short", "Waste is not"], strict=True):
        assert words in note


def test_dates_that_a_gap_in_the_feed_would_have_failed_are_left_out(caplog):
    frames = tables([10] * 20 + [np.nan] * 9 + [10, 10], stock=12)
    assert replayed(frames, 2)[1].orders.tolist() == [1, 1]
    assert "1 dates are left out" in caplog.text


@pytest.mark.parametrize("run", [replayed, simulated])
@pytest.mark.parametrize("item", [{"cost": 5}, {"lead_time": 9, "holding_cost": 1}])
def test_a_backtest_with_nothing_to_score_still_says_so(run, item):
    result = run(tables([10] * 20, stock=12, item=item), 2)
    rows = result[1] if run is replayed else result
    assert (rows.orders == 0).all() and rows.note.str.startswith("Not scored").all()


def test_a_shop_that_counts_once_is_replayed_from_its_order_lines_as_they_stood():
    frames = tables(DEMAND[:1], item={"holding_cost": 0.05, "lead_time": 2})
    days = frames["sales"][["date", "store", "sku"]]
    lines = days.rename(columns={"date": "ordered_on"}).assign(units=DEMAND[1], order_id=range(42))
    lines["due_date"] = lines.ordered_on + pd.Timedelta(days=2)
    frames |= {"inventory": days[:1].assign(on_hand=70), "order_lines": lines}
    ledger, rows = replayed(frames, 5, ("auto",))

    assert rows.orders["0", "auto"] == 3
    for back, quantity in zip((5, 4, 3), ledger.quantities[0], strict=True):
        date = pd.Timestamp(UNTIL - dt.timedelta(back))
        known = frames | {"sales": frames["sales"][:-back], "order_lines": lines[:-back]}
        assert quantity == shelfwise.plan(**known, date=date).orders.order_qty[0]
    assert ledger.record.left[0, -1] == 70 + DEMAND[1, :-2].sum() - DEMAND[0, 1:].sum()


@pytest.mark.parametrize("loop", [False, True])
def test_a_backtest_adds_up_what_caution_costs_and_gains(loop):
    frames, cautious = tables(DEMAND[:, :16] * 10.5), "auto at caution 1"
    policies = known_policies(None, Settings(), [1])
    rows = simulated(frames, 1, policies) if loop else replayed(frames, 1, policies)[1]
    orders = shelfwise.plan(**frames, date=UNTIL - dt.timedelta(1), settings={"caution": 1}).orders
    expected, worst = weigh_cautions(rows.reset_index(), "auto").loc[cautious]
    assert expected == pytest.approx(-orders.caution_cost.sum(), abs=1e-4) and expected < 0
    assert worst == pytest.approx(orders.caution_gain.sum(), abs=1e-4) and worst > 0
    assert loop or rows.p_value[:, cautious].isna().all()


def test_a_cautious_shop_is_shown_no_caution_too_and_a_wrong_weight_is_refused():
    assert known_policies(["kl"], Settings(caution=0.5)) == ("auto", "kl", "auto at caution 0")
    with pytest.raises(shelfwise.ShelfwiseError, match="Give 0 to 1"):
        known_policies(None, Settings(), [50])
